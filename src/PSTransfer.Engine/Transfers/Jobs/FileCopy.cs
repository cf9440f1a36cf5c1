using PSTransfer.Engine.Files;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>The steps for one file, in either direction: decide, ask, copy, give it its time, and only then remove or move.</summary>
/// <param name="source">Null for an upload of something that is no file.</param>
/// <param name="entry">What is known of the source.</param>
/// <param name="request">The plain transfer.</param>
internal sealed class FileCopy(FileJob job, FilePlace? source, RemoteEntry? entry, FilePlace target, TransferRequest request)
{
    private readonly TransferRequest _options = job.Request;
    private readonly ExistingFileAction _ifExists = job.Request.Output.IfExists ?? ExistingFileAction.Replace;
    private RemoteEntry? _entry = entry;
    private Listed? _existing;
    private SourceGuard? _guard;

    /// <summary>For a file of a tree.</summary>
    public TargetFolder? Folder { get; init; }

    /// <summary>Where the remote file goes afterwards.</summary>
    public RemotePlace? Archive { get; init; }

    public bool IsNewest { get; init; }

    private RemotePlace Remote => target as RemotePlace ?? (RemotePlace)source!;

    private LocalPlace? Local => target as LocalPlace ?? (LocalPlace?)source;

    private bool IsUpload => target is RemotePlace;

    // A file URL is always written beside its name and renamed.
    private bool IsAtomic => IsUpload && _options.RemoteFile.Atomic && !job.Url.Can(Abilities.Local);

    private bool KeepsTime => _options.Update || _options.Output.RemoteTime;

    private string? Afterwards => (_options.RemoveSource, Archive) switch
    {
        (true, null) => "delete the source",
        (true, _) => $"move it to {Archive}, and delete the source",
        (false, not null) => $"move {(IsUpload ? "it" : "the source")} to {Archive}",
        _ => null,
    };

    public async Task RunAsync()
    {
        // Several URLs may be saved under one name, as long as nothing depends on which of them stands.
        var isExclusive = _ifExists == ExistingFileAction.Replace && !_options.RemoteFile.Append
            && (_options.TakesSource() || _options.Update || (IsUpload && _options.IsOneOfMany));
        Copy? copy;
        using (await job.Memory.ClaimAsync(job, source, target, isExclusive))
        {
            copy = await CopyAsync();
        }

        if (copy is null)
        {
            return;
        }

        try
        {
            await (copy.Result.Wire.WasSkipped ? Task.CompletedTask : TidyAsync(copy));
        }
        finally
        {
            // Last, so that whatever it is piped into finds the job done. The copy stands even if its source does too.
            job.Output(copy.Result);
        }
    }

    /// <summary>Null if there is nothing to do, or the user has declined.</summary>
    private async Task<Copy?> CopyAsync()
    {
        await LookAsync();
        if (_options.Update && !_options.TakesSource() && Check() is { } check && await check.IsCurrentAsync(IsNewest))
        {
            job.Log.Info($"{target} is up to date");
            return null;
        }

        _guard = _options.TakesSource() ? await SourceGuard.BeginAsync(source!, _entry!) : null;
        _entry = _guard?.Entry ?? _entry;
        var isCopied = _guard is not null && _options.Update && Check() is { } proof && await proof.IsSameContentAsync();
        if (!isCopied && _existing?.Entry is not null && _ifExists == ExistingFileAction.Skip)
        {
            return new(await SkipAsync(), Remote);
        }

        if (!await MayAsync(isCopied))
        {
            return null;
        }

        if (_guard is not null && _existing?.Entry is { } existing && (existing.IsLink || existing.Size == _guard.Entry.Size))
        {
            await SourceGuard.RequireTwoFilesAsync(Local!, Remote);
        }

        return isCopied ? new(Unmoved(), Remote) : await (IsUpload ? UploadAsync() : DownloadAsync());
    }

    private async Task LookAsync()
    {
        var mustKnow = _ifExists != ExistingFileAction.Replace;
        _existing = Folder is null ? null : await Folder.FindAsync(target);

        // Since the listing, another source or a numbered copy may have taken the name.
        _existing = mustKnow && _existing is { Entry: null } && Folder!.Exists ? null : _existing;
        if (_existing is null && _options.Update && !mustKnow && IsUpload && await job.Memory.FindOftenAsync(Remote) is { } listed)
        {
            _existing = new(listed);
        }

        try
        {
            _existing ??= mustKnow || IsAtomic || _options.Update || _options.TakesSource() ? new(await target.DescribeAsync()) : null;
        }
        catch (TransferException refusal) when (FileJob.IsRefusal(refusal) && (!mustKnow || _options.RemoteFile.CreateFolders))
        {
            // A drop box shows nothing, and neither does a folder that is yet to be made.
            job.Log.Info(refusal.Cause);
        }

        if (IsUpload && _existing?.Entry is { IsLink: true } && (Folder is not null || IsAtomic || _options.RemoveSource))
        {
            throw TargetFolder.NotCopied(source, target, "is a link, which may lead out of the target");
        }

        if (_existing?.Entry is { IsFolder: true, IsLink: false } && _ifExists != ExistingFileAction.Number)
        {
            throw TargetFolder.NotCopied(source, target, "is a folder");
        }

        if (_options.TakesSource() && (_existing?.Entry is { IsSpecial: true } || (!IsUpload && FileKinds.IsDevice(target.Key))))
        {
            throw TargetFolder.NotCopied(source, target, "is no file, and would keep no copy");
        }

        // A link that the user named stands for its file, as long as nothing is removed.
        if (KeepsTime && Folder is null && !_options.TakesSource())
        {
            _entry = _entry is { IsLink: true } ? await source!.FollowAsync() : _entry;
            _existing = _existing?.Entry is { IsLink: true } ? new(await target.FollowAsync() ?? _existing.Entry) : _existing;
        }
    }

    private UpdateCheck? Check() => (_entry, _existing?.Entry) is ({ IsLink: false } from, { IsLink: false, IsFolder: false, IsSpecial: false } to)
        ? new(job, Local!, IsUpload ? from : to, Remote, IsUpload ? to : from)
        : null;

    private async Task<TransferResult> SkipAsync()
    {
        if (_options.TakesSource())
        {
            job.Log.Warn($"{source} was not copied, because {target} exists, so it stays where it is.");
        }

        // A download that is skipped sends nothing, and still holds the file to a checksum.
        var result = IsUpload ? Unmoved() : (await job.TransferAsync(request))!;
        result.Wire.WasSkipped = true;
        return result;
    }

    private TransferResult Unmoved() => new() { Uri = Remote.Url.ToUri(), EffectiveUri = Remote.Url.ToUri(), Path = Local?.FullName };

    private async Task<bool> MayAsync(bool isCopied)
    {
        var hasFolder = Folder is null || await Folder.EnsureAsync();
        await (Archive is null ? Task.CompletedTask : new FileMove(job, Remote, Archive).PrepareAsync());
        var copy = isCopied ? $"Keep the copy {target}" : !IsUpload ? $"Save to {target}" : $"Upload {source?.ToString() ?? "the body"}";
        var may = await job.MayAsync(Remote, Afterwards is null ? copy : $"{copy}, then {Afterwards}");
        return may && !hasFolder ? throw TargetFolder.NotCopied(source, target, "is in a folder that was not made") : may;
    }

    private async Task TidyAsync(Copy copy)
    {
        if (_guard is not null)
        {
            // A server was told to flush by the upload itself.
            if (!IsUpload || job.Url.Can(Abilities.Local))
            {
                LocalFiles.Flush(IsUpload ? copy.Remote.Url.ToLocalPath() : copy.Result.Path!);
            }

            // Text changes its length on the way.
            await _guard.RequireUnchangedAsync(_options is { RemoteFile.Ascii: true } or { Body.ConvertLineEnds: true } ? null : copy.Length);
        }

        var moved = Archive is null ? null : await new FileMove(job, copy.Remote, Archive).MoveAsync();
        if (IsUpload && moved is not null)
        {
            copy.Result.EffectiveUri = moved.EffectiveUri;
        }

        if (_options.RemoveSource && (Archive is null || moved is not null))
        {
            await source!.ChangeAsync(new FileOperation.Delete());
        }
    }

    private async Task<Copy> DownloadAsync()
    {
        var download = request with
        {
            Output = request.Output with { RemoteTime = KeepsTime },
            Listed = Folder is null ? null : new(_entry),

            // A file that is there would be continued on the evidence of its ends, which is too little here.
            Resume = request.Resume && (_existing?.Entry is null || !(_options.Update || _guard is not null)),
        };
        var result = (await job.TransferAsync(download))!;
        if (_options.Update && _entry is { IsLink: false, LastWriteTime: { } time } && result is { Path: { } path, Wire.WasSkipped: false })
        {
            // The listing may tell the time more closely than the download did, or be alone in telling it.
            var isCloser = !_entry.HasRoughTime && UpdateCheck.IsSameTime(time.ToUniversalTime(), File.GetLastWriteTimeUtc(path));
            if (isCloser || !result.Headers.ContainsKey("Last-Modified"))
            {
                await new LocalPlace(path).ChangeAsync(new FileOperation.SetTime(time));
            }
        }

        return new(result, Remote, result.Size);
    }

    private async Task<Copy> UploadAsync()
    {
        var place = _existing?.Entry is null ? Remote : (await Occupancy.ResolveAsync(Remote, _ifExists))!;
        var old = place == Remote ? _existing?.Entry : null;
        var upload = request with
        {
            Uri = place.Url.FullText,
            Output = request.Output with { IfExists = null, RemoteTime = false },
            Listed = Folder is not null && _existing is not null ? new(old) : null,
            MustFlush = _options.RemoveSource,
        };
        var result = IsAtomic ? await new AtomicUpload(job, place, upload).RunAsync(old, StampAsync) : (await job.TransferAsync(upload))!;
        await (IsAtomic ? Task.CompletedTask : StampAsync(place));
        result.NoteUpload(Local?.FullName);
        return new(result, place, request.Resume ? null : result.UploadSize);
    }

    private async Task StampAsync(RemotePlace file)
    {
        if (!KeepsTime || _entry?.LastWriteTime is not { } time || await file.TryChangeAsync(new FileOperation.SetTime(time)) is null)
        {
            return;
        }

        job.Memory.ClockOf(job).KeepsTimes ??= false;
        if (_options.Output.RemoteTime)
        {
            job.Log.Warn($"{job.Url.HostAndPort} does not let a file's time be set, so uploads have the time of their arrival.");
        }
    }

    /// <param name="Remote">The file on the server, which an upload may have stored under a number.</param>
    /// <param name="Length">Null unless all of it was transferred.</param>
    private sealed record Copy(TransferResult Result, RemotePlace Remote, long? Length = null);
}
