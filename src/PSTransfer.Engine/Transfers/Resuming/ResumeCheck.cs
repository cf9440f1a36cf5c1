using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Sinks;
using PSTransfer.Engine.Transfers.Uploads;
using PSTransfer.Engine.Urls;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Resuming;

/// <summary>
/// Shows, before a transfer is continued, that what one side holds is the start of what the other has. Sizes and clocks cannot,
/// so the bytes that both have are read back by an ordinary download, and compared.
/// </summary>
internal sealed class ResumeCheck(TransferRunner runner, TransferRequest request, TransferUrl url, TransferLog log, CancellationToken cancel)
{
    // How much is compared at each end: little where the size and the time are still those that were recorded at the start.
    private const int RecordedWindow = 32 * 1024;
    private const int UnrecordedWindow = 4 * 1024 * 1024;

    private TransferRequest Reading => request.ForReading(url.FullText) with
    {
        Resume = true,
        Output = new() { RemoteTime = true },
        Conventions = request.Conventions with { RefusesUnusedOptions = false },
    };

    // A command of the user's own must not run twice, and may change what the URL names.
    private bool CanRead => request.Method is null or "GET" or "PUT" && request.RemoteFile.Quote?.All(command => command.StartsWith('-')) != false;

    /// <summary>Has a download start afresh unless what it holds is proved. A strong ETag or a checksum is proof by itself.</summary>
    public async Task CheckDownloadAsync(FileSink? sink)
    {
        if (request.MustResume || request.HeadOnly || request.Output.Checksum is not null
            || sink?.ResumePoint is not { HasStrongValidator: false } point)
        {
            return;
        }

        if (point.Validator is not null && url.Can(Abilities.OpenEndedRanges))
        {
            // A short read would cost a login, and all that the server sends before it notices.
            await sink.RepeatEndAsync(RecordedWindow);
            return;
        }

        var file = CanRead ? await CompareEndsAsync(sink, point) : null;
        log.Info(file is null
            ? "What is there is not known to be of the remote file, so that is fetched afresh"
            : "What is there matches the remote file");
        sink.ContinueFrom(file);
    }

    /// <summary>How much of an upload the server has already; null where that is not for us to find out.</summary>
    public async Task<long?> CheckUploadAsync(Upload? upload)
    {
        if (upload is null || request is not { Resume: true, MustResume: false } || !url.Can(Abilities.Folders))
        {
            return null;
        }

        if ((CanRead && upload.Length is not null ? await CompareUploadAsync(upload) : null) is { } stored)
        {
            return stored;
        }

        if (request.RemoteFile.Append)
        {
            throw new TransferException(
                BadResume, $"{url} is not known to be the start of the upload, so nothing was added. Without Append, -Resume replaces it.");
        }

        log.Info("The remote file is not known to be the start of the upload, so that is sent afresh");
        return 0;
    }

    private static bool IsUnreadable(TransferException failure) =>
        failure.Code is RemoteFileNotFound or RemoteAccessDenied or CouldNotReadFile or FtpCouldNotRetrieve or BadFileList or SshError;

    /// <summary>Gives the remote file if it matches.</summary>
    private async Task<RemoteFile?> CompareEndsAsync(FileSink sink, ResumePoint point)
    {
        var window = point.Validator is null ? UnrecordedWindow : RecordedWindow;
        var isShort = point.Offset <= 2 * window;
        ByteRange[] ends = isShort ? [new(0, point.Offset)] : [new(0, window), new(point.Offset - window, window)];

        // A time proves nothing, but one later than the local file's speaks against the middle, which is not compared.
        var written = isShort ? null : sink.Written;
        RemoteFile? match = null;
        foreach (var range in ends)
        {
            using var comparing = new ComparingSink(Reading, sink.ReadKept, range, IsExpected);
            try
            {
                await runner.RunAsync(Reading, comparing, log with { OnProgress = null }, cancel);
            }
            catch (Exception error) when (error is DifferenceException || IsForTheUser(error))
            {
                return null;
            }

            (match, point) = (comparing.File!, point with { Validator = comparing.File!.Validator, TotalLength = comparing.File.TotalLength });
        }

        return match;

        // A validator ties the next request to this one. None is needed where all is compared and nothing is left to join.
        bool IsExpected(RemoteFile file) =>
            file.TotalLength is { } total && (file.Validator is not null || (isShort && total == point.Offset))
            && point.IsOf(file.Validator, file.TotalLength)
            && (written is null || file.Modified <= written);

        bool IsForTheUser(Exception error) => error is TransferException { Code: HttpError } && request.Http.OnError != HttpErrorAction.Fail;
    }

    // Nothing records what an upload began as, so all that is stored is compared.
    private async Task<long?> CompareUploadAsync(Upload upload)
    {
        using var comparing = new ComparingSink(
            Reading,
            offset => new ChunkStream((upload with { }).Skip(offset).Read(cancel)),
            range: null,
            file => !(file.Offset + file.Length > upload.Length));
        try
        {
            await runner.RunAsync(Reading, comparing, log, cancel);
            return comparing.Position;
        }
        catch (DifferenceException)
        {
            return null;
        }
        catch (TransferException failure) when (IsUnreadable(failure))
        {
            // FTP gives one reply for a file that is missing and one that may not be read.
            var isMissing = failure is { Code: RemoteFileNotFound, Result.StatusCode: 0 } || (request.RemoteFile.Append && await IsUnlistedAsync());
            return isMissing ? 0 : null;
        }
    }

    private async Task<bool> IsUnlistedAsync()
    {
        var slash = url.Path.LastIndexOf('/') + 1;
        var name = NameEncoding.For(request, url.Scheme).FromSegment(url.Path[slash..]);
        var listing = Reading with
        {
            Uri = (url with { Path = url.Path[..slash] }).FullText,
            RemoteFile = Reading.RemoteFile with { CreateFolders = request.RemoteFile.CreateFolders },
        };
        var isListed = false;
        try
        {
            await runner.RunAsync(
                listing, entry => isListed |= name.Equals(((RemoteEntry)entry).Name, StringComparison.OrdinalIgnoreCase), log, cancel);
            return !isListed;
        }
        catch (TransferException failure) when (IsUnreadable(failure))
        {
            return false;
        }
    }
}
