using PSTransfer.Engine.Transfers.Sinks;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>Finds out whether a job is about a file or a folder, and sets the steps for that going.</summary>
internal sealed class JobPlan(FileJob job)
{
    private readonly TransferRequest _request = job.Request;
    private readonly RemotePlace _remote = RemotePlace.Of(job);

    private bool NamesFolder => _remote.IsFolder;

    private bool Changes => _request.HasOutFile() || _request.IsDelete() || _request.MoveTo is not null;

    /// <summary>Whether one delete or rename is all that is asked for.</summary>
    private bool IsOneStep => !NamesFolder && !_request.Recurse && !_request.HasOutFile() && job.Filter.IsEmpty
        && (_request.IsDelete() || (_request.MoveTo is not null && !MoveTarget.MayMakeFolder(job)));

    public Task RunAsync() => _request switch
    {
        { Body: { } body } => UploadAsync(body.Path is { } path ? new(path) : null),
        { Recurse: true } when !_request.IsDelete() && !_request.TakesSource() && (!_request.IsOneOfMany || _request.JobOption() is null) =>
            ReadTreeAsync(),
        _ => ActOnRemoteAsync(),
    };

    private async Task UploadAsync(LocalPlace? source)
    {
        var entry = source is null ? null : await source.DescribeAsync();
        var isFolder = Directory.Exists(source?.FullName);
        if (source is not null && IsPassedOver(source, isFolder, entry))
        {
            return;
        }

        if (isFolder && (_request.Recurse || _request.JobOption() is not null))
        {
            await CopyFolderAsync(source!, _request.IsOneOfMany ? _remote.Child(source!.Name) : _remote, listing: null);
            return;
        }

        if (source is not null && entry is null)
        {
            throw new TransferException(ReadError, $"Cannot read {source}: there is no such file or folder.");
        }

        RequireNoPrune();
        var isIntoFolder = NamesFolder || (_request.IsOneOfMany && await _remote.TryDescribeAsync() is { Entry.IsFolder: true });
        var target = !isIntoFolder ? _remote
            : source is not null ? _remote.Child(source.Name)
            : throw new TransferException(MalformedUrl, $"{_remote} has no file name to upload to.");
        var request = job.Plain with { Uri = target.Url.FullText };
        await new FileCopy(job, source, entry, target, request) { Archive = ArchiveFor(target) }.RunAsync();
    }

    // The listing comes first, since most often the URL is a folder's, and that saves asking.
    private async Task ReadTreeAsync()
    {
        JobRules.RequireWorkableForFolder(_request);
        FolderListing listing;
        try
        {
            listing = await _remote.ListAsync();
        }
        catch (TransferException failure) when (!NamesFolder && failure.Code is RemoteAccessDenied or RemoteFileNotFound or CouldNotReadFile)
        {
            if (await _remote.DescribeAsync() is not { IsFolder: false } file)
            {
                throw;
            }

            await (IsPassedOver(_remote, isFolder: false, file) ? Task.CompletedTask : ActOnFileAsync(file));
            return;
        }

        await ActOnContentAsync(listing);
    }

    private async Task ActOnRemoteAsync()
    {
        // What is to be removed or renamed as a whole must be known not to be a link, even where the URL ends in a slash.
        var isAboutContent = _request.HasOutFile() || !Changes || (!job.Filter.IsEmpty && (_request.Recurse || !_request.IsOneOfMany));
        var isTakenOnTrust = NamesFolder && isAboutContent && !_request.IsOneOfMany;
        var entry = isTakenOnTrust ? new() { IsFolder = true } : await FindSourceAsync();
        var isFolder = (entry.IsFolder && !entry.IsLink) || (NamesFolder && isAboutContent);
        if (IsPassedOver(_remote, isFolder, entry))
        {
            return;
        }

        if (isFolder && _request.IsOneOfMany && ArchiveFor(_remote) is { } archive && MoveTarget.Holds(_remote, archive))
        {
            job.Log.Info($"{_remote} is what the others are moved into, so it stays");
            return;
        }

        if (NamesFolder && entry is { IsFolder: false, IsLink: false })
        {
            throw new TransferException(RemoteFileNotFound, $"{_remote} is a file, and its URL must not end in a slash.");
        }

        await (!isFolder ? ActOnFileAsync(entry) : isAboutContent ? ActOnContentAsync(await _remote.ListAsync()) : ActOnFolderAsync());
    }

    private async Task<RemoteEntry> FindSourceAsync()
    {
        var listed = _request.Update && !_request.TakesSource() ? await job.Memory.FindOftenAsync(_remote) : null;
        if (_request.TakesSource() && _request.HasOutFile() && job.Url.Can(Abilities.HidesLinks) && !_remote.IsRoot)
        {
            listed = (await job.Memory.ListOnceAsync(_remote.Parent)).ByKey.GetValueOrDefault(_remote.Key) is { IsLink: true } link ? link : null;
        }

        // A server may let a file be deleted or renamed, and tell nothing of it.
        var found = IsOneStep ? await _remote.TryDescribeAsync() ?? new(new RemoteEntry()) : new Listed(listed ?? await _remote.DescribeAsync());
        return found.Entry
            ?? throw new TransferException(RemoteFileNotFound, $"There is no file or folder {_remote}.") { Result = new() { Uri = job.Url.ToUri() } };
    }

    private async Task ActOnFileAsync(RemoteEntry entry)
    {
        RequireNoPrune();
        var request = job.Plain with { Uri = _remote.Url.FullText };
        if (_request.IsDelete())
        {
            await new TreeRemoval(job).RemoveAsync(new(_remote));
        }
        else if (_request.HasOutFile())
        {
            var path = OutputTarget.PathFor(request, _remote.Url)
                ?? throw new TransferException(WriteError, $"{_remote} has no file name to save under. Name the output file.");
            await new FileCopy(job, _remote, entry, new LocalPlace(path), request) { Archive = ArchiveFor(_remote) }.RunAsync();
        }
        else if (_request.MoveTo is not null)
        {
            await new FileMove(job, _remote, ArchiveFor(_remote)!).RunAsync();
        }
        else
        {
            job.Output((await job.TransferAsync(request))!);
        }
    }

    private Task ActOnFolderAsync()
    {
        if (_remote.IsRoot)
        {
            throw new TransferException(
                InvalidUsage, $"{_remote} is a top folder, which is neither deleted nor moved. -Include * acts on the files in it.");
        }

        return _request.IsDelete() ? new TreeRemoval(job).RemoveFolderAsync(_remote) : new FileMove(job, _remote, ArchiveFor(_remote)!).RunAsync();
    }

    private Task ActOnContentAsync(FolderListing listing)
    {
        JobRules.RequireWorkableForFolder(_request);
        return _request switch
        {
            _ when _request.IsDelete() => new TreeRemoval(job).EmptyAsync(_remote, listing),
            _ when _request.HasOutFile() => CopyFolderAsync(_remote, new LocalPlace((_request.Output.Folder ?? _request.Output.Path)!), listing),
            { MoveTo: not null } => MoveFilesAsync(listing),
            _ => ListAsync(listing),
        };
    }

    private async Task CopyFolderAsync(FilePlace source, FilePlace target, FolderListing? listing)
    {
        JobRules.RequireWorkableForFolder(_request);
        if (job.Url.Can(Abilities.Local))
        {
            static LocalPlace OnDisk(FilePlace place) => place as LocalPlace ?? new(((RemotePlace)place).Url.ToLocalPath());
            var (from, to) = (OnDisk(source), OnDisk(target));
            if (to.IsWithin(from) && (_request.Recurse || from.IsWithin(to)))
            {
                throw JobRules.Refusal(_request.Recurse ? "-Recurse" : _request.JobOption()!, "a target inside its source");
            }

            if (_request.Prune && from.IsWithin(to))
            {
                throw JobRules.Refusal("-Prune", "a source inside its target");
            }
        }

        await new TreeCopy(job, source, target).RunAsync(listing ?? await source.ListAsync());
    }

    private Task MoveFilesAsync(FolderListing listing)
    {
        var archive = MoveTarget.ForTree(job, _remote);
        var walk = new TreeWalk(job) { Avoided = archive };
        return MoveAsync(walk.Begin(_remote, listing), archive);

        Task MoveAsync(TreeFolder folder, RemotePlace target) => walk.VisitAsync(folder, walk.Chosen(folder), async (place, entry) =>
        {
            var source = (RemotePlace)place;
            if (!entry.IsFolder)
            {
                await new FileMove(job, source, source.In(target)).RunAsync();
            }
            else if (await walk.EnterAsync(folder, entry) is { } inner)
            {
                await MoveAsync(inner, source.In(target));
            }
        });
    }

    private Task ListAsync(FolderListing listing)
    {
        var walk = new TreeWalk(job);
        return ShowAsync(walk.Begin(_remote, listing));

        Task ShowAsync(TreeFolder folder)
        {
            foreach (var entry in folder.Entries.Where(entry => job.Filter.Takes(folder.PathOf(entry), entry.IsFolder)))
            {
                job.Output(_request.RemoteFile.ListOnly ? entry.Name : entry);
            }

            return walk.VisitAsync(folder, folder.Entries.Where(entry => walk.Enters(folder, entry)), async (_, entry) =>
                await (await walk.EnterAsync(folder, entry) is { } inner ? ShowAsync(inner) : Task.CompletedTask));
        }
    }

    /// <summary>For what the user named or piped in.</summary>
    private bool IsPassedOver(FilePlace place, bool isFolder, RemoteEntry? entry)
    {
        var isCopied = _request.Body is not null || _request.HasOutFile();
        if (isFolder && !_request.IsOneOfMany)
        {
            return false;
        }

        var isEntered = isFolder && (_request.Recurse || (!isCopied && !Changes));
        if (isEntered ? job.Filter.Excludes(place.Name, isFolder) : !job.Filter.Takes(place.Name, isFolder))
        {
            return true;
        }

        var reason = _request.IsOneOfMany switch
        {
            true when isFolder && entry?.IsLink == true && (Changes || isCopied) => "a link, and no job follows one",
            true when isFolder && isCopied && !_request.Recurse => "a folder, which only -Recurse enters",
            true when !_request.IsDelete() && WorkFiles.IsOurs(place.Name) => WorkFiles.Description,
            _ => null,
        };
        if (reason is not null)
        {
            job.Log.Warn($"{place} was passed over: it is {reason}.");
        }

        return reason is not null;
    }

    private RemotePlace? ArchiveFor(RemotePlace file) => _request.MoveTo is null ? null : MoveTarget.ForItem(job, file);

    private void RequireNoPrune()
    {
        if (_request.Prune)
        {
            throw JobRules.Refusal("-Prune", "a source that is not a folder");
        }
    }
}
