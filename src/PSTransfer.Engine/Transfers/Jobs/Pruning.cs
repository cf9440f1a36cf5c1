using System.Collections.Concurrent;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Transfers.Folders;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>Notes what the target has and the source lacks, and removes it at the end, if every listing on both sides was whole.</summary>
internal sealed class Pruning(FileJob job)
{
    private readonly TreeRemoval _removal = new(job);
    private readonly ConcurrentQueue<TreeRemoval.Item> _extras = [];

    /// <summary>To be called before anything is copied into the folder.</summary>
    public async Task PlanAsync(TreeFolder source, TargetFolder target)
    {
        if (!source.IsWhole || !target.IsListed || target.Entries.Count == 0)
        {
            return;
        }

        if (target.MayBeBehindLink)
        {
            job.Log.Warn($"Nothing is pruned from {target.Place}: it is, or lies in, {FolderListing.HiddenLink}.");
            return;
        }

        // Whatever the source has counts, even what is not copied: links, and names that are refused or saved as others.
        var names = source.Entries.SelectMany(NamesOf).ToLookup(FilePlace.Loosen);
        var present = target.Entries.Select(entry => entry.Name).ToHashSet();
        List<RemoteEntry> extras = [];
        foreach (var entry in target.Entries)
        {
            if (!await MayStandForAsync(entry, names[FilePlace.Loosen(entry.Name)]))
            {
                extras.Add(entry);
            }
        }

        foreach (var unlisted in source.Entries.Where(entry => target.MayBeListedShort(entry.Name) && !present.Contains(entry.Name)))
        {
            if (extras.Exists(IsShort) && await MayExistAsync(target.Place, unlisted.Name)
                && await target.Place.Child(unlisted.Name).TryDescribeAsync() is { Entry: { } copy })
            {
                extras.RemoveAll(extra => IsShort(extra) && extra.IsFolder == copy.IsFolder && (copy.IsFolder || extra.Size == copy.Size));
            }
        }

        var folder = source with { Place = target.Place, Ancestors = [], Entries = extras };
        await job.ForEachAsync(await _removal.PlanAsync(folder), async extra =>
        {
            // FTP's listings may hide names, and one that is cut on its way can end as a whole one does. So each name is asked for.
            var name = extra.Place.Name;
            if (source.Place is RemotePlace { Url.Scheme: "ftp" or "ftps" } && !names.Contains(FilePlace.Loosen(name))
                && (await MayExistAsync(source.Place, name) || (extra.Inner is not null && await CanEnterAsync(source.Place, name))))
            {
                job.Log.Warn($"{extra.Place} is not pruned: {source.Place} does not list it, but may still have it.");
                return;
            }

            _extras.Enqueue(extra);
        });

        // A name in another case or form is another file only if the target says so.
        async Task<bool> MayStandForAsync(RemoteEntry entry, IEnumerable<string> alike)
        {
            foreach (var name in alike.OrderBy(name => name != entry.Name))
            {
                if (name == entry.Name || (!present.Contains(name) && await MayExistAsync(target.Place, name)))
                {
                    return true;
                }
            }

            return false;
        }
    }

    public Task RunAsync(FilePlace target) => job.HasGap
        ? throw new TransferException(TransferErrorCode.BadFileList, $"Nothing was pruned from {target}, because not every folder was listed whole.")
        : job.ForEachAsync(_extras, _removal.TryRemoveAsync);

    private static bool IsShort(RemoteEntry entry) => entry.Name.Contains('~');

    private static IEnumerable<string> NamesOf(RemoteEntry entry) =>
        new[] { entry.Name, FileNames.Safe(entry.Name), PureFtpdNames.Stored(entry.Name), entry.Uri.TrimEnd('/').Split('/')[^1] }
            .OfType<string>().Where(name => name != "").Distinct();

    private static async Task<bool> CanEnterAsync(FilePlace folder, string name)
    {
        try
        {
            await folder.Child(name).ListAsync();
            return true;
        }
        catch (TransferException failure) when (!FileJob.IsFatal(failure))
        {
            return failure.Code is not (TransferErrorCode.RemoteAccessDenied or TransferErrorCode.BadArgument or TransferErrorCode.MalformedUrl);
        }
    }

    private static async Task<bool> MayExistAsync(FilePlace folder, string name)
    {
        try
        {
            return await folder.Child(name).DescribeAsync() is not null;
        }
        catch (TransferException failure) when (!FileJob.IsFatal(failure))
        {
            // A name that cannot even be sent is not there.
            return failure.Code is not (TransferErrorCode.BadArgument or TransferErrorCode.MalformedUrl);
        }
    }
}
