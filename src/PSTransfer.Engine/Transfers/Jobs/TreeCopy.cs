using PSTransfer.Engine.Files;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>Copies a folder's files in either direction, and under -Recurse those of the folders in it.</summary>
internal sealed class TreeCopy
{
    private readonly FileJob _job;
    private readonly FilePlace _source;
    private readonly FilePlace _target;
    private readonly RemotePlace? _archive;
    private readonly TreeWalk _walk;
    private readonly Pruning? _pruning;

    public TreeCopy(FileJob job, FilePlace source, FilePlace target)
    {
        (_job, _source, _target) = (job, source, target);
        _archive = job.Request.MoveTo is null ? null : MoveTarget.ForTree(job, source as RemotePlace ?? (RemotePlace)target);
        _walk = new(job) { Avoided = source is RemotePlace ? _archive : null };
        _pruning = job.Request.Prune ? new(job) : null;
    }

    public async Task RunAsync(FolderListing listing)
    {
        if (_pruning is not null)
        {
            (await _job.Memory.ClaimAsync(_job, _source, _target, isExclusive: true)).Dispose();
        }

        await CopyAsync(_walk.Begin(_source, listing), await TargetFolder.OpenAsync(_job, _target), _archive);
        await (_pruning?.RunAsync(_target) ?? Task.CompletedTask);
    }

    private async Task CopyAsync(TreeFolder source, TargetFolder target, RemotePlace? archive)
    {
        await (_pruning?.PlanAsync(source, target) ?? Task.CompletedTask);
        var entries = _walk.Chosen(source);
        var localNames = target.Place is LocalPlace local ? new LocalNames(local.FullName, entries) : null;

        // Many file systems take names that differ in case for one. That shows only once the first has its file.
        HashSet<string> seen = [];
        var byTwinship = entries.ToLookup(entry => !seen.Add(FilePlace.Loosen(entry.Name)) || localNames?.MayClash(entry) == true);
        var firsts = _job.Request.Update ? NewestFirst(source, byTwinship[false]) : [.. byTwinship[false]];
        var newest = firsts.Find(entry => !entry.IsFolder);
        await _walk.VisitAsync(source, firsts, TakeAsync);
        foreach (var twin in byTwinship[true])
        {
            await _walk.VisitAsync(source, [twin], TakeAsync);
        }

        async Task TakeAsync(FilePlace from, RemoteEntry entry)
        {
            var name = localNames?.OwnName(entry) ?? entry.Name;
            if (name != entry.Name)
            {
                _job.Log.Warn(SavedNames.TwinWarning(from, entry.Name, name));
            }

            var to = target.Place.Child(name);
            var archived = archive is null ? null : (from as RemotePlace ?? (RemotePlace)to).In(archive);
            if (entry.IsFolder)
            {
                await EnterAsync(source, entry, target, to, archived);
                return;
            }

            var request = RequestFor(from, to, keepsName: name == entry.Name);
            await new FileCopy(_job, from, entry, to, request) { Folder = target, Archive = archived, IsNewest = ReferenceEquals(entry, newest) }
                .RunAsync();
        }
    }

    private async Task EnterAsync(TreeFolder parent, RemoteEntry entry, TargetFolder targetParent, FilePlace to, RemotePlace? archive)
    {
        if (await _walk.EnterAsync(parent, entry) is not { } source)
        {
            return;
        }

        TargetFolder target;
        using (await _job.Memory.ClaimAsync(_job, source.Place, to, isExclusive: false))
        {
            target = await targetParent.EnterAsync(source.Place, to);

            // Under -Include, a folder is made only for a file that goes into it.
            if (_job.Filter.Takes(parent.PathOf(entry), isFolder: true))
            {
                await target.EnsureAsync();
            }
        }

        await CopyAsync(source, target, archive);
    }

    // These are the likeliest to hide a change from a listing, and only so many files get a closer look.
    private static List<RemoteEntry> NewestFirst(TreeFolder folder, IEnumerable<RemoteEntry> entries) =>
    [
        .. entries.OrderByDescending(entry =>
            folder.Place is LocalPlace local ? FileKinds.LastChangeOf(local.Child(entry).FullName) : entry.LastWriteTime),
    ];

    private TransferRequest RequestFor(FilePlace from, FilePlace to, bool keepsName)
    {
        var plain = _job.Plain;
        return to is RemotePlace remote
            ? plain with { Uri = remote.Url.FullText, Body = plain.Body! with { Path = ((LocalPlace)from).FullName, IsUpload = true } }
            : plain with
            {
                Uri = ((RemotePlace)from).Url.FullText,
                Output = plain.Output with { Path = null, Folder = to.Parent.Key, DecodeFileName = keepsName, UseServerFileName = false },
            };
    }
}
