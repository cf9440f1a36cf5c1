using System.Collections.Concurrent;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>Deletes for -Method Delete and -Prune. It lists first, takes a link as itself, and leaves a folder in which anything stays.</summary>
internal sealed class TreeRemoval(FileJob job)
{
    private readonly TreeWalk _walk = new(job) { Destroys = true };

    /// <summary>Removes a folder itself, and under -Recurse what is in it.</summary>
    public async Task RemoveFolderAsync(RemotePlace place)
    {
        var listing = await place.ListAsync();
        var entry = job.Request.Recurse ? (await job.Memory.ListOnceAsync(place.Parent)).ByKey.GetValueOrDefault(place.Key) : null;
        if (entry is not null && listing.MayBeBehindLink(entry))
        {
            throw new TransferException(
                TransferErrorCode.RemoteAccessDenied,
                [$"{place} was not removed: it is {FolderListing.HiddenLink}.", "  -Include * removes what is in it all the same."]);
        }

        var folder = _walk.Begin(place, listing);
        if (!job.Request.Recurse && folder.Entries.Count > 0)
        {
            throw new TransferException(
                TransferErrorCode.RemoteAccessDenied,
                [$"The folder {place} was not removed, because it is not empty.", "  -Recurse removes all that is in it, and -Include some files."]);
        }

        var items = await PlanAsync(folder);
        await RemoveAsync(new(place) { Inner = items, Stays = !IsEmptied(folder, items) });
    }

    /// <summary>Removes what the filters choose in a folder.</summary>
    public async Task EmptyAsync(RemotePlace place, FolderListing listing) =>
        await job.ForEachAsync(await PlanAsync(_walk.Begin(place, listing)), TryRemoveAsync);

    public async Task<List<Item>> PlanAsync(TreeFolder folder)
    {
        ConcurrentQueue<Item> items = [];
        await _walk.VisitAsync(folder, folder.Entries.Where(IsChosen), async (place, entry) =>
        {
            if (entry is not { IsFolder: true, IsLink: false })
            {
                items.Enqueue(new(place));
            }
            else if (await _walk.EnterAsync(folder, entry) is { } inner)
            {
                var inside = await PlanAsync(inner);
                var isTaken = job.Filter.Takes(folder.PathOf(entry), isFolder: true) || (job.Request.Prune && inside.Count > 0);
                items.Enqueue(new(place) { Inner = inside, Stays = !isTaken || !IsEmptied(inner, inside) });
            }
        });
        return [.. items];

        // A work file may be another call's, or all that is left of an old file.
        bool IsChosen(RemoteEntry entry) => entry is { IsFolder: true, IsLink: false }
            ? _walk.Enters(folder, entry)
            : job.Filter.Takes(folder.PathOf(entry), entry.IsFolder) && !(job.Request.Prune && WorkFiles.IsOurs(entry.Name));
    }

    public Task<bool> TryRemoveAsync(Item item) => job.AttemptAsync(item.Place, () => RemoveAsync(item));

    public async Task RemoveAsync(Item item)
    {
        await job.ForEachAsync(item.Inner ?? [], async inner =>
        {
            if (!await TryRemoveAsync(inner) || inner.Stays)
            {
                item.Stays = true;
            }
        });
        if (item.Stays || !await job.MayAsync(item.Place, item.Inner is null ? "Delete" : "Remove folder"))
        {
            return;
        }

        var result = await item.Place.ChangeAsync(item.Inner is null ? new FileOperation.Delete() : new FileOperation.RemoveFolder());
        if (job.Request.Prune)
        {
            job.Log.Info($"Pruned {item.Place}");
        }
        else
        {
            job.Output(result);
        }
    }

    private static bool IsEmptied(TreeFolder folder, List<Item> items) =>
        folder.IsWhole && items.Count == folder.Entries.Count && !items.Exists(item => item.Stays);

    public sealed record Item(FilePlace Place)
    {
        /// <summary>For a folder, what is to go from it.</summary>
        public List<Item>? Inner { get; init; }

        public bool Stays { get; set; }
    }
}
