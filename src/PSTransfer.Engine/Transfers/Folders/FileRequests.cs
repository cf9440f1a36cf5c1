using System.Globalization;
using System.Text;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Transfers.Folders;

/// <summary>What a request means to any file server.</summary>
internal static class FileRequests
{
    /// <summary>What to store at the URL.</summary>
    public static Upload? UploadToStore(this Transfer transfer) =>
        transfer.Request is { Body.IsUpload: true } or { Conventions.SendsAnyBody: true } ? transfer.Upload : null;

    public static NameEncoding Names(this Transfer transfer) => NameEncoding.For(transfer.Request, transfer.Url.Scheme);

    /// <summary>What a listing has told of the URL. A try that failed may have changed that.</summary>
    public static Listed? Listed(this Transfer transfer) => transfer.Result.RetryCount == 0 ? transfer.Request.Listed : null;

    /// <summary>The same, for a transfer of a whole file. One that starts at a place in the file needs its present size.</summary>
    public static Listed? ListedForWholeFile(this Transfer transfer)
    {
        var request = transfer.Request;
        var continues = transfer.Upload is null ? transfer.Sink.ResumePoint is not null : request.Resume || transfer.StoredLength is not null;
        var isPlain = request is { HeadOnly: false, Range: null, ResumeFrom: null, RemoteFile: { Append: false, Quote: not [_, ..] } };
        return isPlain && !continues ? transfer.Listed() : null;
    }

    /// <summary>To be asked before anything on the server is changed.</summary>
    public static Task RequireReadableUploadAsync(this Transfer transfer) =>
        transfer.UploadToStore()?.RequireReadableAsync(transfer.Cancel) ?? Task.CompletedTask;

    /// <summary>Runs the quote commands that follow a transfer, if any. They may remove its source, so all that came is passed on first.</summary>
    public static Task RunLaterCommandsAsync(this Transfer transfer, Action emitEntries, Func<char?, Task> run)
    {
        if (!transfer.QuoteCommands('-').Any())
        {
            return Task.CompletedTask;
        }

        emitEntries();
        transfer.Commit();
        return run('-');
    }

    /// <summary>How much of an upload to leave out, because the server has it already.</summary>
    public static async Task<long> UploadOffsetAsync(this Transfer transfer, Upload upload, Func<Task<long?>> remoteSize)
    {
        var request = transfer.Request;
        if (upload.WasBegun && request is { RemoteFile.Append: true, Resume: false } or { ResumeFrom: > 0 })
        {
            throw new TransferException(
                TransferErrorCode.CouldNotRewind, $"A part of the upload may have been added to {transfer.Url} already, so it is not sent again.");
        }

        if (transfer.StoredLength is { } compared)
        {
            return compared == 0 || (await remoteSize() ?? compared) == compared
                ? compared
                : throw new TransferException(TransferErrorCode.BadResume, $"{transfer.Url} is still changing, so nothing was added to it.");
        }

        var offset = request.ResumeFrom ?? (request.Resume ? await remoteSize() : null) ?? 0;
        return offset > upload.Length
            ? throw new TransferException(
                TransferErrorCode.BadResume, $"The upload has {upload.Length} bytes, so it cannot continue {transfer.Url} from {offset}.")
            : offset;
    }

    /// <summary>The permissions for a new file, if any were asked for.</summary>
    public static int? NewFileMode(this Transfer transfer) => transfer.Request.RemoteFile.FileMode is not { } text
        ? null
        : ParseMode(text) ?? throw new TransferException(TransferErrorCode.InvalidUsage, $"The file mode '{text}' is not octal, such as 0644.");

    public static int? ParseMode(string text) =>
        text.Length > 0 && text.TrimStart('0').Length <= 4 && text.All(digit => digit is >= '0' and <= '7') ? Convert.ToInt32(text, 8) : null;

    /// <summary>The quote commands with this prefix, or with none. An asterisk after it lets the command fail.</summary>
    public static IEnumerable<(string Command, bool MayFail)> QuoteCommands(this Transfer transfer, char? prefix) =>
        from given in transfer.Request.RemoteFile.Quote ?? []
        where (given is ['-' or '+', ..] ? given[0] : (char?)null) == prefix
        let command = prefix is null ? given : given[1..]
        select command.StartsWith('*') ? (command[1..], true) : (command, false);

    /// <summary>A URL's path as wire text, so that a name which is not UTF-8 reaches the server as it was listed.</summary>
    public static string WirePath(string path)
    {
        var bytes = Encoding.UTF8.GetBytes(path.Replace("+", "%2B"));
        return Encoding.Latin1.GetString(System.Net.WebUtility.UrlDecodeToBytes(bytes, 0, bytes.Length));
    }

    /// <summary>Puts a file's size and time into the result, under HTTP's names.</summary>
    public static void Describe(this Transfer transfer, long? size, DateTimeOffset? modified)
    {
        if (size is { } length)
        {
            transfer.Result.Headers["Content-Length"] = [length.ToString(CultureInfo.InvariantCulture)];
        }

        if (modified is { } time)
        {
            transfer.Result.Headers["Last-Modified"] = [time.ToString("r", CultureInfo.InvariantCulture)];
        }
    }

    /// <summary>Gives a listing as text, a line an entry.</summary>
    public static Task DownloadLinesAsync(this Transfer transfer, IEnumerable<string> wireLines) =>
        transfer.DownloadAsync(new MemoryStream(Encoding.Latin1.GetBytes(string.Concat(wireLines.Select(line => line + "\n")))), new(null));
}
