using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>Renames one remote file or folder. What has the new name already is replaced only if IfExists says so.</summary>
internal sealed class FileMove(FileJob job, RemotePlace source, RemotePlace target)
{
    private readonly ExistingFileAction _ifExists = job.Request.Output.IfExists ?? ExistingFileAction.Fail;

    public async Task RunAsync()
    {
        await PrepareAsync();
        if (await job.MayAsync(source, $"Move to {target}") && await MoveAsync() is { } result)
        {
            job.Output(result);
        }
    }

    /// <summary>Makes the folder that is moved into, if the user agrees.</summary>
    public Task PrepareAsync()
    {
        if (source.Key == target.Key || (MoveTarget.Holds(source, target) && source.LooseKey != target.LooseKey))
        {
            throw new TransferException(BadArgument, $"{source} cannot be moved onto or into itself.");
        }

        var folder = target.Parent;
        var mayCreate = MoveTarget.MayMakeFolder(job);
        return !mayCreate || folder.Key == source.Parent.Key ? Task.CompletedTask : job.Memory.MakeOnceAsync(folder, () => MakeAsync(folder));
    }

    /// <summary>Null if it was skipped.</summary>
    public async Task<TransferResult?> MoveAsync()
    {
        using var turn = await job.Memory.ClaimAsync(job, source, target, isExclusive: _ifExists == ExistingFileAction.Replace);
        var existing = await FindOccupantAsync();
        if (existing is not null && source.LooseKey == target.LooseKey && !await IsListedAsync())
        {
            // It is the source itself, under another case.
            existing = null;
        }

        if (existing is { IsFolder: true })
        {
            throw new TransferException(
                RemoteFileExists, $"{source} was not moved, because {target} is a folder. To move into a folder, end -MoveTo in a slash.");
        }

        if ((existing is null ? target : await Occupancy.ResolveAsync(target, _ifExists)) is not { } place)
        {
            job.Log.Info($"{source} is not moved, as {target} exists");
            return null;
        }

        var result = await (existing is not null && place == target ? Occupancy.ReplaceAsync(job, source, place) : source.RenameAsync(place));
        result.EffectiveUri = place.Url.ToUri();
        return result;
    }

    private async Task<RemoteEntry?> FindOccupantAsync()
    {
        try
        {
            return await target.DescribeAsync();
        }
        catch (TransferException hidden) when (FileJob.IsRefusal(hidden))
        {
            // A drop box shows nothing, so a file may be there.
            return _ifExists == ExistingFileAction.Replace ? new() : throw new TransferException(
                hidden.Code,
                [
                    $"{source} was not moved, because it is not known whether {target} is free. {hidden.Cause}",
                    "  Where the folder exists and hides its files, -OutputOption @{ IfExists = 'Replace' } moves it over whatever has that name.",
                ]);
        }
    }

    private async Task<bool> IsListedAsync() =>
        await target.Parent.ListAsync() is var (entries, gap) && (gap is not null || entries.Exists(entry => entry.Name == target.Name));

    private async Task MakeAsync(RemotePlace folder)
    {
        try
        {
            if (await folder.DescribeAsync() is not null)
            {
                return;
            }
        }
        catch (TransferException noParent) when (FileJob.IsRefusal(noParent))
        {
            job.Log.Info(noParent.Cause);
        }

        if (!await job.MayAsync(folder, "Create folder"))
        {
            return;
        }

        try
        {
            await folder.ListAsync(create: true);
        }
        catch (TransferException unlisted) when (unlisted.Code is FtpCouldNotRetrieve or BadFileList)
        {
            job.Log.Info(unlisted.Cause);
        }
    }
}
