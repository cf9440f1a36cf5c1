using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>What becomes of a remote file whose name is wanted for another.</summary>
internal static class Occupancy
{
    private const int HighestNumber = 99;

    /// <summary>The name to use under IfExists, for one that is taken. Null if the file is to be skipped.</summary>
    public static async Task<RemotePlace?> ResolveAsync(RemotePlace taken, ExistingFileAction action) => action switch
    {
        ExistingFileAction.Replace => taken,
        ExistingFileAction.Skip => null,
        ExistingFileAction.Number => await NumberAsync(taken),
        _ => throw Taken(taken),
    };

    /// <summary>
    /// Gives a file a name that another may have. Where the server cannot do that in one step, the old file steps aside under a work name,
    /// and is deleted only once the new one has its place. At no moment are both gone.
    /// </summary>
    public static async Task<TransferResult> ReplaceAsync(FileJob job, RemotePlace source, RemotePlace target)
    {
        try
        {
            return await source.RenameAsync(target, replaces: true);
        }
        catch (TransferException refusal) when (FileJob.IsRefusal(refusal))
        {
            if (await target.TryDescribeAsync() is not { Entry.IsFolder: false } || await source.TryDescribeAsync() is not { Entry: not null })
            {
                throw;
            }
        }

        var aside = target.Parent.Child(WorkFiles.OldName(target.Name));
        TransferResult result;
        try
        {
            await target.RenameAsync(aside);
            result = await source.RenameAsync(target);
        }
        catch (TransferException failure)
        {
            if (!FileJob.IsFatal(failure) && await TryPutBackAsync(aside, target))
            {
                throw;
            }

            throw new TransferException(failure.Code, [.. failure.Lines, $"  The old file may be left as {aside}."], failure.InnerException);
        }

        if (await aside.TryChangeAsync(new FileOperation.Delete()) is { } kept)
        {
            job.Log.Warn($"{target} was replaced, but its old content is left. {kept.Cause}");
        }

        return result;
    }

    // After a cut, either rename may or may not have happened.
    private static async Task<bool> TryPutBackAsync(RemotePlace aside, RemotePlace target)
    {
        try
        {
            if (await target.DescribeAsync() is null)
            {
                await aside.RenameAsync(target);
            }

            return await aside.DescribeAsync() is null;
        }
        catch (TransferException)
        {
            return false;
        }
    }

    private static async Task<RemotePlace> NumberAsync(RemotePlace taken)
    {
        for (var number = 1; number <= HighestNumber; number++)
        {
            if (taken.In(taken.Parent, $".{number}") is var numbered && await numbered.DescribeAsync() is null)
            {
                return numbered;
            }
        }

        throw Taken(taken);
    }

    private static TransferException Taken(RemotePlace taken) => new(
        RemoteFileExists,
        [$"{taken} exists already, and was left as it is.", "  -OutputOption @{ IfExists = 'Number' } keeps both files, and 'Replace' the new one."]);
}
