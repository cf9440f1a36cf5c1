using PSTransfer.Engine.Files;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Folders;

/// <summary>
/// Lists, downloads or uploads a tree by ordinary transfers, and passes on an entry, a result or a failure for each.
/// It follows no link on either side, which keeps it inside its source and its target.
/// </summary>
internal sealed class Tree(TransferRunner runner, TransferRequest request, TransferUrl root, TransferLog log, CancellationToken cancel)
{
    private const int DeepestLevel = 64;

    // An HTTP proxy that fetches FTP for us answers with a page, not with entries.
    private readonly TransferRequest _each = request with { Recurse = false, Query = null, Route = request.Route with { ProxyTunnel = true } };
    private readonly HashSet<string> _ancestors = [];

    public async Task<TransferResult> RunAsync()
    {
        RefuseWhatCannotWork();
        var folder = Listing.Child(root, "");
        if (request.Body is not null)
        {
            if (request.Body.Path is not { } source || !Directory.Exists(source))
            {
                return await runner.RunAsync(_each, log, cancel);
            }

            await UploadAsync(new(source), folder, level: 0);
        }
        else
        {
            List<RemoteEntry> entries;
            try
            {
                entries = await ListAsync(folder);
            }
            catch (TransferException failure) when (!root.Path.EndsWith('/')
                && failure.Code is RemoteAccessDenied or RemoteFileNotFound or CouldNotReadFile)
            {
                // It may be a file, as some of a folder's piped entries are.
                return await runner.RunAsync(_each, log, cancel);
            }

            await VisitAsync(entries, request.Output.Folder is { } target ? MakeFolder(target) : null, level: 0);
        }

        return new() { Wire = { GaveObjects = true } };
    }

    private static string MakeFolder(string path) => FileErrors.Writing(path, () => Directory.CreateDirectory(path).FullName);

    /// <param name="earlier">The names before it in the same folder, without regard to case.</param>
    private static void RequireOwnName(RemoteEntry entry, string target, HashSet<string> earlier)
    {
        // Windows and macOS take names that differ in case for one, and Windows also knows a file by a short name with a tilde.
        var fault = FileNames.Safe(entry.Name) != entry.Name ? "is not safe as a name here"
            : (!earlier.Add(entry.Name) || entry.Name.Contains('~')) && IsAlias(target, entry.Name) ? "names another file here"
            : null;
        if (fault is not null)
        {
            throw new TransferException(WriteError, $"{entry.Uri} was not saved, because '{PrintableText.Line(entry.Name)}' {fault}.");
        }
    }

    private static bool IsAlias(string folder, string name) =>
        Path.Exists(Path.Join(folder, name)) && !Read(new(folder)).Any(item => item.Name == name);

    private static FileSystemInfo[] Read(DirectoryInfo folder)
    {
        try
        {
            return [.. folder.EnumerateFileSystemInfos().OrderBy(each => each.Name, StringComparer.Ordinal)];
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(Path.Join(folder.FullName, "*"), error);
        }
    }

    private void RefuseWhatCannotWork()
    {
        var unused = request switch
        {
            _ when log.OnObject is null || Schemes.Find(root.Scheme)?.Can(Abilities.Folders) != true => $"{root.Scheme} URLs",
            { Range: not null } or { ResumeFrom: not null } => "-Range",
            { Output.Checksum: not null } => "-Checksum",
            { Output.Path: not null } => "one output file",
            { Method: not (null or "GET" or "PUT") } => "-Method",
            { RemoteFile.Quote: [_, ..] } => "quote commands",
            { Body: not null, Output.Folder: not null } => "both an upload and -OutFile",
            _ when root.Scheme == "file" && IsCopyIntoItself() => "a target inside its source",
            _ => null,
        };
        if (unused is not null)
        {
            throw new TransferException(InvalidUsage, $"-Recurse cannot work with {unused}.");
        }
    }

    private bool IsCopyIntoItself()
    {
        var path = root.ToLocalPath();
        var (source, target) = request.Body?.Path is { } uploaded ? (uploaded, path) : (path, request.Output.Folder);
        return target is not null && Path.GetRelativePath(source, target) is var way
            && !Path.IsPathRooted(way) && way.Split(Path.DirectorySeparatorChar)[0] != "..";
    }

    /// <param name="target">The local folder to download into, or null to list.</param>
    private async Task VisitAsync(List<RemoteEntry> entries, string? target, int level)
    {
        RequireShallow(level);
        if (target is null)
        {
            entries.ForEach(entry => log.OnObject!(request.RemoteFile.ListOnly ? entry.Name : entry));
        }

        HashSet<string> names = new(StringComparer.InvariantCultureIgnoreCase);
        foreach (var entry in entries)
        {
            var url = TransferUrl.Parse(entry.Uri, root.Scheme, keepDots: true) with { UserInfo = root.UserInfo };
            if (entry.IsLink || entry.IsSpecial)
            {
                PassOver(target is null ? null : entry.Uri, entry.IsLink);
            }
            else if (target is not null)
            {
                var output = request.Output with { Folder = target, DecodeFileName = true, UseServerFileName = false };
                await AttemptAsync(url, () =>
                {
                    RequireOwnName(entry, target, names);
                    return entry.IsFolder ? EnterAsync(entry, url, target, level + 1) : MoveAsync(_each with { Uri = url.FullText, Output = output });
                });
            }
            else if (entry.IsFolder)
            {
                await AttemptAsync(url, () => EnterAsync(entry, url, parent: null, level + 1));
            }
        }
    }

    private async Task EnterAsync(RemoteEntry folder, TransferUrl url, string? parent, int level)
    {
        var target = parent is null ? null : Path.Join(parent, folder.Name);
        if (target is not null && new DirectoryInfo(target).LinkTarget is not null)
        {
            throw new TransferException(WriteError, $"{folder.Uri} was not saved, because '{target}' is a link, which may lead out of the target.");
        }

        var identity = folder.Identity ?? folder.Uri;
        if (!_ancestors.Add(identity))
        {
            PassOver(folder.Uri, isLink: true);
            return;
        }

        try
        {
            await VisitAsync(await ListAsync(url), target is null ? null : MakeFolder(target), level);
        }
        finally
        {
            _ancestors.Remove(identity);
        }
    }

    private async Task UploadAsync(DirectoryInfo source, TransferUrl folder, int level)
    {
        RequireShallow(level);
        var items = Read(source);
        var links = await MakeRemoteFolderAsync(folder, mayBeUnreadable: items.Length > 0);
        foreach (var item in items)
        {
            if (item.LinkTarget is not null || FileKinds.IsSpecial(item.FullName))
            {
                PassOver($"'{item.FullName}'", item.LinkTarget is not null);
                continue;
            }

            var url = Listing.Child(folder, Uri.EscapeDataString(item.Name) + (item is DirectoryInfo ? "/" : ""));
            await AttemptAsync(url, () => item switch
            {
                _ when links.Contains(item.Name) =>
                    throw new TransferException(
                        UploadFailed, $"'{item.FullName}' was not sent, because {url} is a link, which may lead out of the target."),
                DirectoryInfo inner => UploadAsync(inner, url, level + 1),
                _ => MoveAsync(_each with { Uri = url.FullText, Body = request.Body! with { Path = item.FullName, IsUpload = true } }),
            });
        }
    }

    /// <summary>Gives the names of the links that are in it already.</summary>
    private async Task<HashSet<string>> MakeRemoteFolderAsync(TransferUrl folder, bool mayBeUnreadable)
    {
        try
        {
            var entries = await ListAsync(folder, create: true);
            return entries.Where(entry => entry.IsLink).Select(entry => entry.Name).ToHashSet(StringComparer.OrdinalIgnoreCase);
        }
        catch (TransferException failure) when (mayBeUnreadable && failure.Code is RemoteAccessDenied or FtpCouldNotRetrieve or BadFileList)
        {
            // A drop box takes files and shows none.
            log.Warn($"{failure.Message} The upload goes on, without a check for links there.");
            return [];
        }
    }

    private async Task<List<RemoteEntry>> ListAsync(TransferUrl folder, bool create = false)
    {
        List<RemoteEntry> entries = [];
        var listing = _each with
        {
            Uri = folder.FullText,
            Method = null,
            Body = null,
            Resume = false,
            IfModifiedSince = null,
            IfUnmodifiedSince = null,
            Output = new(),
            Limits = request.Limits with { MaximumSize = default },
            RemoteFile = new() { CreateFolders = create },
        };
        await runner.RunAsync(listing, log with { OnObject = entry => entries.AddEntry((RemoteEntry)entry) }, cancel);

        // A listing that was retried has given some of them twice.
        return [.. entries.DistinctBy(entry => entry.Uri).OrderBy(entry => entry.Name, StringComparer.Ordinal)];
    }

    private async Task MoveAsync(TransferRequest file) => log.OnObject!(await runner.RunAsync(file, log with { OnObject = null }, cancel));

    // What would fail for every file ends the walk: a refused password must not be tried a thousand times.
    private async Task AttemptAsync(TransferUrl url, Func<Task> work)
    {
        try
        {
            cancel.ThrowIfCancellationRequested();
            await work();
        }
        catch (TransferException failure)
            when (failure.Code is not (LoginDenied or PeerVerificationFailed or CouldNotConnect or CouldNotResolveHost or InvalidUsage or TooLarge))
        {
            failure.Result ??= new() { Uri = url.ToUri() };
            log.OnObject!(failure);
        }
    }

    private void PassOver(string? name, bool isLink)
    {
        if (name is not null)
        {
            log.Warn($"{name} was passed over: it is {(isLink ? "a link, and -Recurse follows none" : "neither a file nor a folder")}.");
        }
    }

    private void RequireShallow(int level)
    {
        if (level > DeepestLevel)
        {
            throw new TransferException(TooLarge, $"The tree at {root} is more than {DeepestLevel} folders deep. It may hold a link to itself.");
        }
    }
}
