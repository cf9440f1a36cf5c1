using System.Collections.Immutable;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Folders;

/// <summary>
/// Lists, downloads or uploads a tree by ordinary transfers, and passes on an entry, a result or a failure for each.
/// It follows no link on either side, which keeps it inside its source and its target.
/// </summary>
internal sealed class Tree(TransferScheduler scheduler, TransferRequest request, TransferUrl root, TransferOutput output, TransferLog log)
{
    private const int DeepestLevel = 64;

    // An HTTP proxy that fetches FTP for us answers with a page, not with entries.
    private readonly TransferRequest _each = request with { Recurse = false, Query = null, Route = request.Route with { ProxyTunnel = true } };

    public async Task RunAsync(CancellationToken cancel)
    {
        RefuseWhatCannotWork();
        var folder = Listing.Child(root, "");
        if (request.Body is not null)
        {
            await (request.Body.Path is { } source && Directory.Exists(source)
                ? UploadAsync(new(source), folder, level: 0, cancel)
                : MoveAsync(_each, cancel));
            return;
        }

        List<RemoteEntry> entries;
        try
        {
            entries = await ListAsync(folder, create: false, cancel);
        }
        catch (TransferException failure) when (!root.Path.EndsWith('/')
            && failure.Code is RemoteAccessDenied or RemoteFileNotFound or CouldNotReadFile)
        {
            // It may be a file, as some of a folder's piped entries are.
            await MoveAsync(_each, cancel);
            return;
        }

        await WalkAsync(entries, request.Output.Folder is { } target ? MakeFolder(target) : null, ancestors: [], cancel);
    }

    private static string MakeFolder(string path) => FileErrors.Writing(path, () => Directory.CreateDirectory(path).FullName);

    /// <summary>
    /// The entries that may be another's second name. Windows and macOS take names that differ in case for one,
    /// and Windows also knows a file by a short name with a tilde.
    /// </summary>
    private static HashSet<RemoteEntry> PossibleAliases(List<RemoteEntry> entries)
    {
        HashSet<string> names = new(StringComparer.InvariantCultureIgnoreCase);
        return [.. entries.Where(entry => !names.Add(entry.Name) || entry.Name.Contains('~'))];
    }

    private static void RequireOwnName(RemoteEntry entry, string target, bool mayBeAlias)
    {
        if (FileNames.Safe(entry.Name) != entry.Name)
        {
            throw NotSaved("is not safe as a name here");
        }

        if (mayBeAlias && IsAlias(target, entry.Name))
        {
            throw NotSaved("names another file here");
        }

        TransferException NotSaved(string fault) =>
            new(WriteError, $"{entry.Uri} was not saved, because '{PrintableText.Line(entry.Name)}' {fault}.");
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
            _ when Schemes.Find(root.Scheme)?.Can(Abilities.Folders) != true => $"{root.Scheme} URLs",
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
    /// <param name="ancestors">The identities of the folders that lead here.</param>
    private async Task WalkAsync(List<RemoteEntry> entries, string? target, ImmutableHashSet<string> ancestors, CancellationToken cancel)
    {
        RequireShallow(ancestors.Count);
        if (target is null)
        {
            entries.ForEach(entry => output(request.RemoteFile.ListOnly ? entry.Name : entry));
        }

        // A second name shows only once the first has its file, so those wait, and go one by one.
        var aliases = target is null ? [] : PossibleAliases(entries);
        await scheduler.ForEachAsync(entries.Where(entry => !aliases.Contains(entry)), TakeAsync, cancel);
        foreach (var entry in entries.Where(aliases.Contains))
        {
            await TakeAsync(entry, cancel);
        }

        Task TakeAsync(RemoteEntry entry, CancellationToken cancel)
        {
            if (entry.IsLink || entry.IsSpecial)
            {
                PassOver(target is null ? null : entry.Uri, entry.IsLink);
                return Task.CompletedTask;
            }

            var url = TransferUrl.Parse(entry.Uri, root.Scheme, keepDots: true) with { UserInfo = root.UserInfo };
            return AttemptAsync(url, async () =>
            {
                if (target is not null)
                {
                    RequireOwnName(entry, target, aliases.Contains(entry));
                }

                if (entry.IsFolder)
                {
                    await EnterAsync(entry, url, target, ancestors, cancel);
                }
                else if (target is not null)
                {
                    var file = request.Output with { Folder = target, DecodeFileName = true, UseServerFileName = false };
                    await MoveAsync(_each with { Uri = url.FullText, Output = file }, cancel);
                }
            });
        }
    }

    private async Task EnterAsync(RemoteEntry folder, TransferUrl url, string? parent, ImmutableHashSet<string> ancestors, CancellationToken cancel)
    {
        var target = parent is null ? null : Path.Join(parent, folder.Name);
        if (target is not null && new DirectoryInfo(target).LinkTarget is not null)
        {
            throw new TransferException(WriteError, $"{folder.Uri} was not saved, because '{target}' is a link, which may lead out of the target.");
        }

        var identity = folder.Identity ?? folder.Uri;
        if (ancestors.Contains(identity))
        {
            PassOver(folder.Uri, isLink: true);
            return;
        }

        var entries = await ListAsync(url, create: false, cancel);
        await WalkAsync(entries, target is null ? null : MakeFolder(target), ancestors.Add(identity), cancel);
    }

    private async Task UploadAsync(DirectoryInfo source, TransferUrl folder, int level, CancellationToken cancel)
    {
        RequireShallow(level);
        var items = Read(source);
        var links = await MakeRemoteFolderAsync(folder, mayBeUnreadable: items.Length > 0, cancel);
        await scheduler.ForEachAsync(items, SendAsync, cancel);

        Task SendAsync(FileSystemInfo item, CancellationToken cancel)
        {
            if (item.LinkTarget is not null || FileKinds.IsSpecial(item.FullName))
            {
                PassOver($"'{item.FullName}'", item.LinkTarget is not null);
                return Task.CompletedTask;
            }

            var url = Listing.Child(folder, Uri.EscapeDataString(item.Name) + (item is DirectoryInfo ? "/" : ""));
            return AttemptAsync(url, () => item switch
            {
                _ when links.Contains(item.Name) =>
                    throw new TransferException(
                        UploadFailed, $"'{item.FullName}' was not sent, because {url} is a link, which may lead out of the target."),
                DirectoryInfo inner => UploadAsync(inner, url, level + 1, cancel),
                _ => MoveAsync(_each with { Uri = url.FullText, Body = request.Body! with { Path = item.FullName, IsUpload = true } }, cancel),
            });
        }
    }

    /// <summary>Gives the names of the links that are in it already.</summary>
    private async Task<HashSet<string>> MakeRemoteFolderAsync(TransferUrl folder, bool mayBeUnreadable, CancellationToken cancel)
    {
        try
        {
            var entries = await ListAsync(folder, create: true, cancel);
            return entries.Where(entry => entry.IsLink).Select(entry => entry.Name).ToHashSet(StringComparer.OrdinalIgnoreCase);
        }
        catch (TransferException failure) when (mayBeUnreadable && failure.Code is RemoteAccessDenied or FtpCouldNotRetrieve or BadFileList)
        {
            // A drop box takes files and shows none.
            log.Warn($"{failure.Message} The upload goes on, without a check for links there.");
            return [];
        }
    }

    private async Task<List<RemoteEntry>> ListAsync(TransferUrl folder, bool create, CancellationToken cancel)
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
        await scheduler.TransferAsync(listing, entry => entries.AddEntry((RemoteEntry)entry), log, cancel);

        // A listing that was retried has given some of them twice.
        return [.. entries.DistinctBy(entry => entry.Uri).OrderBy(entry => entry.Name, StringComparer.Ordinal)];
    }

    private async Task MoveAsync(TransferRequest file, CancellationToken cancel) =>
        output((await scheduler.TransferAsync(file, items: null, log, cancel))!);

    // What would fail for every file ends the walk: a refused password must not be tried a thousand times.
    private async Task AttemptAsync(TransferUrl url, Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (TransferException failure)
            when (failure.Code is not (LoginDenied or PeerVerificationFailed or CouldNotConnect or CouldNotResolveHost or InvalidUsage or TooLarge))
        {
            failure.Result ??= new() { Uri = url.ToUri() };
            output(failure);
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
