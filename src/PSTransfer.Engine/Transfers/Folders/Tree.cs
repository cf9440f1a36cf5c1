using System.Collections.Immutable;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Sinks;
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

    // Below this, sibling folders are entered one by one. A tree that holds itself would else grow too wide ever to meet the limit.
    private const int ParallelLevels = 3;

    // An HTTP proxy that fetches FTP for us answers with a page, not with entries.
    private readonly TransferRequest _each = request with { Recurse = false, Query = null, Route = request.Route with { ProxyTunnel = true } };
    private readonly NameEncoding _encoding = NameEncoding.For(request, root.Scheme);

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
            entries = await ListAsync(folder, create: false, gap => output(gap), cancel);
        }
        catch (TransferException failure) when (!root.Path.EndsWith('/')
            && failure.Code is RemoteAccessDenied or RemoteFileNotFound or CouldNotReadFile)
        {
            // It may be a file, as some of a folder's piped entries are.
            try
            {
                await MoveAsync(_each, cancel);
                return;
            }
            catch (TransferException asFile) when (asFile.Code == SshError)
            {
                throw failure;
            }
        }

        await WalkAsync(entries, request.Output.Folder is { } target ? MakeFolder(target) : null, ancestors: [], cancel);
    }

    private static string MakeFolder(string path) => FileErrors.Writing(path, () => Directory.CreateDirectory(path).FullName);

    /// <summary>The path without the links in it, as far as it exists.</summary>
    private static string Resolve(string path)
    {
        var folder = new DirectoryInfo(Path.TrimEndingDirectorySeparator(path));
        if (folder.Exists && folder.LinkTarget is not null)
        {
            return Resolve(folder.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
        }

        return folder.Parent is { } parent ? Path.Join(Resolve(parent.FullName), folder.Name) : folder.FullName;
    }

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
        return target is not null && Path.GetRelativePath(Resolve(source), Resolve(target)) is var way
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

        var names = target is null ? null : new LocalNames(target, entries);
        bool MustWait(RemoteEntry entry) => names?.MayClash(entry) == true || (entry.IsFolder && ancestors.Count >= ParallelLevels);
        await scheduler.ForEachAsync(entries.Where(entry => !MustWait(entry)), TakeAsync, cancel);
        foreach (var entry in entries.Where(MustWait))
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
                var name = names?.OwnName(entry) ?? entry.Name;
                if (name != entry.Name)
                {
                    log.Warn(SavedNames.TwinWarning(url, entry.Name, name));
                }

                if (entry.IsFolder)
                {
                    await EnterAsync(entry, url, target is null ? null : Path.Join(target, name), ancestors, cancel);
                }
                else if (target is not null)
                {
                    var file = request.Output with { Folder = target, DecodeFileName = name == entry.Name, UseServerFileName = false };
                    await MoveAsync(_each with { Uri = url.FullText, Output = file, Listed = new(entry) }, cancel);
                }
            });
        }
    }

    private async Task EnterAsync(RemoteEntry folder, TransferUrl url, string? target, ImmutableHashSet<string> ancestors, CancellationToken cancel)
    {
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

        var entries = await ListAsync(url, create: false, gap => output(gap), cancel, new(folder));
        await WalkAsync(entries, target is null ? null : MakeFolder(target), ancestors.Add(identity), cancel);
    }

    private async Task UploadAsync(DirectoryInfo source, TransferUrl folder, int level, CancellationToken cancel)
    {
        RequireShallow(level);
        var items = Read(source);
        var links = await MakeRemoteFolderAsync(folder, mayBeUnreadable: items.Length > 0, cancel);

        // Many servers take names that differ in case for one. That shows only once the first has its file.
        HashSet<string> seen = new(StringComparer.OrdinalIgnoreCase);
        var byTwinship = items.Where(CanBeNamed).ToLookup(item => !seen.Add(item.Name));
        await scheduler.ForEachAsync(byTwinship[false], SendAsync, cancel);
        foreach (var twin in byTwinship[true])
        {
            await AttemptAsync(UrlOf(twin), async () =>
            {
                await RequireOwnRemoteNameAsync(twin, folder, UrlOf(twin), cancel);
                await SendAsync(twin, cancel);
            });
        }

        TransferUrl UrlOf(FileSystemInfo item) => Listing.Child(folder, _encoding.ToSegment(item.Name) + (item is DirectoryInfo ? "/" : ""));

        bool CanBeNamed(FileSystemInfo item)
        {
            try
            {
                _encoding.ToWire(item.Name);
                return true;
            }
            catch (TransferException failure)
            {
                failure.Result = new() { Uri = folder.ToUri() };
                output(failure);
                return false;
            }
        }

        Task SendAsync(FileSystemInfo item, CancellationToken cancel)
        {
            if (item.LinkTarget is not null || FileKinds.IsSpecial(item.FullName))
            {
                PassOver($"'{item.FullName}'", item.LinkTarget is not null);
                return Task.CompletedTask;
            }

            var url = UrlOf(item);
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

    private async Task RequireOwnRemoteNameAsync(FileSystemInfo item, TransferUrl folder, TransferUrl url, CancellationToken cancel)
    {
        try
        {
            var found = await scheduler.TransferAsync(Reading(url) with { HeadOnly = true }, items: null, log, cancel);
            var isThere = item is DirectoryInfo || found!.Headers.ContainsKey("Content-Length");
            if (!isThere || (await ListAsync(folder, create: false, onGap: null, cancel)).Exists(entry => entry.Name == item.Name))
            {
                return;
            }
        }
        catch (TransferException missing) when (missing.Code is RemoteFileNotFound or RemoteAccessDenied or CouldNotReadFile)
        {
            return;
        }

        throw new TransferException(UploadFailed, $"'{item.FullName}' was not sent, because the server takes {url} for another file's name.");
    }

    /// <summary>Gives the names of the links that are in it already.</summary>
    private async Task<HashSet<string>> MakeRemoteFolderAsync(TransferUrl folder, bool mayBeUnreadable, CancellationToken cancel)
    {
        try
        {
            void Warn(TransferException gap) => log.Warn($"{gap.Cause} The upload goes on, and may meet a link there.");
            var entries = await ListAsync(folder, create: true, Warn, cancel);
            return entries.Where(entry => entry.IsLink).Select(entry => entry.Name).ToHashSet(StringComparer.OrdinalIgnoreCase);
        }
        catch (TransferException failure) when (mayBeUnreadable && failure.Code is RemoteAccessDenied or FtpCouldNotRetrieve or BadFileList)
        {
            // A drop box takes files and shows none.
            log.Warn($"{failure.Cause} The upload goes on, without a check for links there.");
            return [];
        }
    }

    /// <summary>A request that only looks at a URL.</summary>
    private TransferRequest Reading(TransferUrl url, bool create = false) => _each with
    {
        Uri = url.FullText,
        Method = null,
        Body = null,
        Resume = false,
        IfModifiedSince = null,
        IfUnmodifiedSince = null,
        Output = new(),
        Limits = request.Limits with { MaximumSize = default },
        RemoteFile = new() { CreateFolders = create, NameEncoding = request.RemoteFile.NameEncoding },
    };

    /// <param name="onGap">Is told of a listing that shows only a part of its folder, which is then given.</param>
    private async Task<List<RemoteEntry>> ListAsync(
        TransferUrl folder, bool create, Action<TransferException>? onGap, CancellationToken cancel, Listed? listed = null)
    {
        List<RemoteEntry> entries = [];
        try
        {
            await scheduler.TransferAsync(Reading(folder, create) with { Listed = listed }, entry => entries.AddEntry((RemoteEntry)entry), log, cancel);
        }
        catch (TransferException gap) when (gap.Code == BadFileList && entries.Count > 0 && onGap is not null)
        {
            onGap(gap);
        }

        // A listing that was retried has given some of them twice. Of names that read alike, the longer is the one in UTF-8.
        return [.. entries.DistinctBy(entry => entry.Uri).OrderBy(entry => entry.Name, StringComparer.Ordinal).ThenBy(entry => -entry.Uri.Length)];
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
