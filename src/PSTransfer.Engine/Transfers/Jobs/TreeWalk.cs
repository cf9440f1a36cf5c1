using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>Goes through the folders of one side, many at once. It follows no link, which keeps a job inside its source and its target.</summary>
internal sealed class TreeWalk(FileJob job)
{
    private const int DeepestLevel = 64;

    // Other folders enter theirs one by one. A tree that holds itself would else grow too wide ever to meet the limit.
    private const int MostFoldersSpreading = 16;

    private int _spreading;

    /// <summary>Where files are moved to. The folder that leads there is not entered, or the archive would be collected again.</summary>
    public RemotePlace? Avoided { get; init; }

    /// <summary>Whether what it finds is removed or moved, so that even the suspicion of a link stops it.</summary>
    public bool Destroys { get; init; } = job.Request.TakesSource();

    public TreeFolder Begin(FilePlace root, FolderListing listing) => new(root, "", [], listing.Entries, IsWhole(listing));

    public bool Enters(TreeFolder folder, RemoteEntry entry) => job.Request.Recurse && entry is { IsFolder: true, IsLink: false }
        && !job.Filter.Excludes(folder.PathOf(entry), isFolder: true)
        && (Avoided is null || !MoveTarget.Holds(folder.Place.Child(entry), Avoided));

    /// <summary>The files to copy or move, and the folders to enter for more.</summary>
    public List<RemoteEntry> Chosen(TreeFolder folder) => folder.Entries.FindAll(entry =>
    {
        if (entry is { IsFolder: true, IsLink: false })
        {
            return Enters(folder, entry);
        }

        var isTaken = job.Filter.Takes(folder.PathOf(entry), entry.IsFolder);
        var reason = entry switch
        {
            { IsLink: true } => "a link, and no job follows one",
            { IsSpecial: true } => "neither a file nor a folder",
            _ => WorkFiles.IsOurs(entry.Name) ? WorkFiles.Description : null,
        };
        if (isTaken && reason is not null)
        {
            job.Log.Warn($"{folder.Place.Child(entry)} was passed over: it is {reason}.");
        }

        return isTaken && reason is null;
    });

    /// <summary>Null for a folder that turns out to be a link after all.</summary>
    public async Task<TreeFolder?> EnterAsync(TreeFolder parent, RemoteEntry entry)
    {
        var place = parent.Place.Child(entry);
        var identity = entry.Identity ?? place.Key;
        if (parent.Ancestors.Contains(identity))
        {
            job.Log.Warn($"{place} was passed over: it is a link, and no job follows one.");
            return null;
        }

        if (parent.Ancestors.Count == DeepestLevel)
        {
            throw new TransferException(TooLarge, $"The tree at {job.Url} is more than {DeepestLevel} folders deep. It may hold a link to itself.");
        }

        try
        {
            var listing = await place.ListAsync(listed: new(entry));
            if (Destroys && listing.MayBeBehindLink(entry))
            {
                job.Log.Warn($"{place} was passed over: it is {FolderListing.HiddenLink}.");
                return null;
            }

            return new(place, $"{parent.PathOf(entry)}/", parent.Ancestors.Add(identity), listing.Entries, IsWhole(listing));
        }
        catch (TransferException)
        {
            job.HasGap = true;
            throw;
        }
    }

    /// <summary>Works on files and folders side by side. One that fails is reported, and the others go on.</summary>
    public Task VisitAsync(TreeFolder folder, IEnumerable<RemoteEntry> entries, Func<FilePlace, RemoteEntry, Task> work)
    {
        var kinds = entries.ToLookup(entry => entry.IsFolder).OrderBy(kind => kind.Key);
        return job.ForEachAsync(kinds, kind => kind.Key ? SpreadAsync([.. kind], AttemptAsync) : job.ForEachAsync(kind, AttemptAsync));

        Task AttemptAsync(RemoteEntry entry)
        {
            var place = folder.Place.Child(entry);

            // A server may list any name. With a slash, it would be a path to somewhere else.
            return job.AttemptAsync(place, () => entry.Name.Contains('/')
                ? throw new TransferException(WriteError, $"{place} was left alone, because '{entry.Name}' is not safe as a name.")
                : work(place, entry));
        }
    }

    private async Task SpreadAsync(List<RemoteEntry> folders, Func<RemoteEntry, Task> work)
    {
        if (folders.Count > 1)
        {
            try
            {
                if (Interlocked.Increment(ref _spreading) <= MostFoldersSpreading)
                {
                    await job.ForEachAsync(folders, work);
                    return;
                }
            }
            finally
            {
                Interlocked.Decrement(ref _spreading);
            }
        }

        foreach (var folder in folders)
        {
            await work(folder);
        }
    }

    private bool IsWhole(FolderListing listing)
    {
        if (listing.Gap is { } gap)
        {
            job.HasGap = true;
            job.Output(gap);
        }

        return listing.Gap is null;
    }
}
