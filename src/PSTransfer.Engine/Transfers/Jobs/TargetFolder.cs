using PSTransfer.Engine.Files;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>A folder that a tree is copied into: what was in it, and its making once it is needed.</summary>
internal sealed class TargetFolder
{
    private readonly FileJob _job;
    private readonly TargetFolder? _parent;
    private readonly Lazy<Task<bool>> _made;
    private Content _content = new([], IsWhole: false);

    private TargetFolder(FileJob job, FilePlace place, TargetFolder? parent) => (_job, Place, _parent, _made) = (job, place, parent, new(MakeAsync));

    public FilePlace Place { get; }

    public List<RemoteEntry> Entries => _content.Entries;

    public bool Exists { get; private set; }

    public bool MayBeBehindLink { get => field || _parent?.MayBeBehindLink == true; private set; }

    public bool IsListed => _content.IsWhole;

    public static async Task<TargetFolder> OpenAsync(FileJob job, FilePlace place)
    {
        var folder = new TargetFolder(job, place, parent: null);
        try
        {
            folder.Take(await place.ListAsync());
        }
        catch (TransferException refusal) when (FileJob.IsRefusal(refusal))
        {
            // It may be missing or unreadable, and FTP has one answer for both. Making it will show.
            job.Log.Info(refusal.Cause);
        }

        await folder.EnsureAsync();
        return folder;
    }

    public async Task<TargetFolder> EnterAsync(FilePlace source, FilePlace place)
    {
        var folder = new TargetFolder(_job, place, this);
        var found = await FindAsync(place);
        switch (found?.Entry)
        {
            case { IsLink: true }:
                throw NotCopied(source, place, "is a link, which may lead out of the target");
            case { IsFolder: false }:
                throw NotCopied(source, place, "is a file. Remove or rename that first");
            case { }:
                await folder.ReadAsync(create: false, found);
                break;
            case null when found is not null:
                folder._content = new([], IsWhole: true);
                break;
        }

        return folder;
    }

    public static TransferException NotCopied(FilePlace? source, FilePlace target, string fault) => target is LocalPlace
        ? new(WriteError, $"{source} was not saved, because {target} {fault}.")
        : new(UploadFailed, $"{source?.ToString() ?? "The body"} was not sent, because {target} {fault}.");

    /// <summary>Tells whether it exists, which it does not if the user has declined to make it.</summary>
    public Task<bool> EnsureAsync() => _made.Value;

    /// <summary>Samba stores a name that Windows cannot use, such as aux.c, and lists it as a short one with a tilde.</summary>
    public bool MayBeListedShort(string name) =>
        Place is RemotePlace remote && remote.Url.Can(Abilities.Shares) && FileNames.Safe(name, isForWindows: true) != name;

    /// <summary>What has a name in it; null if that cannot be told.</summary>
    public async Task<Listed?> FindAsync(FilePlace child)
    {
        var content = _content;
        var alike = content.ByLooseName[FilePlace.Loosen(child.Name)];
        if (alike.FirstOrDefault(entry => Place.Child(entry).Key == child.Key) is { } same)
        {
            return new(same);
        }

        if (!alike.Any())
        {
            var isAbsent = content.IsWhole && !(Exists && MayBeListedShort(child.Name));
            return isAbsent ? new(null) : content.IsWhole || child is LocalPlace ? new(await child.DescribeAsync()) : null;
        }

        // Only the target can tell whether it takes the two names for one.
        var found = await child.DescribeAsync();
        return new(found is null ? null : alike.FirstOrDefault(entry => entry.IsLink) ?? found);
    }

    private async Task<bool> MakeAsync()
    {
        if (Exists)
        {
            return true;
        }

        var hasParent = _parent is null || await _parent.EnsureAsync();
        if (!await _job.MayAsync(Place, "Create folder") || !hasParent)
        {
            _content = new([], IsWhole: true);
            return false;
        }

        await ReadAsync(create: true, IsListed ? new(null) : null);
        return true;
    }

    private async Task ReadAsync(bool create, Listed? listed)
    {
        try
        {
            var listing = await Place.ListAsync(create, listed);
            MayBeBehindLink = listed?.Entry is { } entry && listing.MayBeBehindLink(entry);
            Take(listing);
        }
        catch (TransferException failure)
        {
            // A drop box takes files and shows none.
            _job.HasGap = true;
            if (failure.Code is not (RemoteAccessDenied or FtpCouldNotRetrieve or BadFileList or ReadError or CouldNotReadFile)
                || await Place.TryDescribeAsync() is { Entry: null })
            {
                throw;
            }

            Take(new([], failure));
        }
    }

    private void Take(FolderListing listing)
    {
        (_content, Exists) = (new(listing.Entries, listing.Gap is null), true);
        if (listing.Gap is { } gap)
        {
            _job.HasGap = true;
            _job.Log.Warn($"The copy goes on without a check for links. {gap.Cause}");
        }
    }

    private sealed record Content(List<RemoteEntry> Entries, bool IsWhole)
    {
        public ILookup<string, RemoteEntry> ByLooseName { get; } = Entries.ToLookup(entry => FilePlace.Loosen(entry.Name));
    }
}
