namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>Uploads under a work name and renames, so that the target's name only ever shows a whole file.</summary>
internal sealed class AtomicUpload(FileJob job, RemotePlace target, TransferRequest request)
{
    private readonly RemotePlace _work = target.Parent.Child(WorkFiles.NewName(target.Name));

    /// <param name="stamp">Gives the file its time, before it has its name.</param>
    public async Task<TransferResult> RunAsync(RemoteEntry? old, Func<RemotePlace, Task> stamp)
    {
        var before = await job.Memory.ListOnceAsync(target.Parent);
        var mode = old is null ? null : ModeOf(old.Permissions ?? before.ByKey.GetValueOrDefault(target.Key)?.Permissions);
        TransferResult result;
        try
        {
            result = (await job.TransferAsync(WorkRequest(mode)))!;
            if (mode is not null)
            {
                await _work.TryChangeAsync(new FileOperation.SetMode(mode.Value));
            }

            await stamp(_work);
            var mayReplace = old is not null || job.Request.Output.IfExists is null or ExistingFileAction.Replace;
            await (mayReplace ? Occupancy.ReplaceAsync(job, _work, target) : _work.RenameAsync(target));
        }
        catch (TransferException failure)
        {
            await (FileJob.IsFatal(failure) ? Task.CompletedTask : DiscardAsync(_work));
            failure.Result?.Uri = target.Url.ToUri();
            throw;
        }

        foreach (var leftover in before.Leftovers.Where(entry => WorkFiles.IsLeftOf(target.Name, entry.Name)))
        {
            await DiscardAsync(target.Parent.Child(leftover), leftover);
        }

        result.Uri = result.EffectiveUri = target.Url.ToUri();
        return result;
    }

    // New content must not inherit the right to run as its owner, so only the nine plain bits count.
    private static int? ModeOf(string? permissions) =>
        permissions?.Aggregate(0, (mode, letter) => (mode << 1) | (letter is '-' or 'S' or 'T' ? 0 : 1));

    // From its first byte, the new file is no more readable than the old.
    private TransferRequest WorkRequest(int? mode) => request with
    {
        Uri = _work.Url.FullText,
        Listed = request.Listed is null ? null : new(null),
        RemoteFile = mode is { } bits && target.Url.Can(Abilities.Modes)
            ? request.RemoteFile with { FileMode = Convert.ToString(bits | 0b110_000_000, 8) }
            : request.RemoteFile,
    };

    /// <param name="seen">How another call's file looked earlier. One that has grown since is still being written.</param>
    private async Task DiscardAsync(RemotePlace file, RemoteEntry? seen = null)
    {
        try
        {
            var now = await file.TryDescribeAsync();
            if (now is null ? seen is null : now.Entry is { IsFolder: false } entry && (seen is null || entry.Size == seen.Size))
            {
                await file.ChangeAsync(new FileOperation.Delete());
            }
        }
        catch (TransferException failure)
        {
            job.Log.Warn($"{file} may be left. {failure.Cause}");
        }
    }
}
