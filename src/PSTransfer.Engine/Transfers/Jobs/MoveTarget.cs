using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>Reads -MoveTo: a path on the same server, in which every character but the slash stands for itself.</summary>
internal static class MoveTarget
{
    /// <summary>The new place of one file or folder. The path starts from the folder that it is in.</summary>
    public static RemotePlace ForItem(FileJob job, RemotePlace item) =>
        NamesFolder(job) ? item.In(Follow(job, item.Parent)) : Follow(job, item.Parent);

    /// <summary>The folder that takes the files of a tree. The path starts from the tree's own folder.</summary>
    public static RemotePlace ForTree(FileJob job, RemotePlace root) => NamesFolder(job)
        ? Follow(job, root)
        : throw new TransferException(InvalidUsage, "-MoveTo must name a folder here, since many files go there. End it in a slash.");

    public static bool NamesFolder(FileJob job) => Steps(job)[^1] is "" or "." or "..";

    public static bool MayMakeFolder(FileJob job) => NamesFolder(job) || job.Request.RemoteFile.CreateFolders;

    public static bool Holds(FilePlace folder, FilePlace inner) => $"{inner.LooseKey}/".StartsWith($"{folder.LooseKey}/", StringComparison.Ordinal);

    private static string[] Steps(FileJob job)
    {
        var takesBackslash = job.Url.Can(Abilities.Shares) || (job.Url.Can(Abilities.Local) && OperatingSystem.IsWindows());
        return job.Request.MoveTo!.Split(takesBackslash ? ['/', '\\'] : ['/']);
    }

    private static RemotePlace Follow(FileJob job, RemotePlace start)
    {
        var steps = Steps(job);
        if (job.Request.MoveTo is "" || steps is [[_, _, .., ':'], "", ..])
        {
            throw new TransferException(InvalidUsage, "-MoveTo takes a path on the same server, such as 'archive/', and no URL.");
        }

        // From the top, a path reads as that of a URL does, so a tilde is the home.
        var (top, rest) = steps switch
        {
            ["", "~", .. var inHome] => ("/~", inHome),
            ["", ..] or [[_, ':'], ..] when steps[0] == "" || job.Url.Can(Abilities.Local) => ("/", steps),
            _ => (start.Url.Path, steps),
        };
        var place = new RemotePlace(job, start.Url with { Path = top });
        foreach (var step in rest.Where(step => step is not ("" or ".")))
        {
            place = step != ".." ? place.Child(step)
                : !place.IsRoot ? place.Parent
                : throw new TransferException(InvalidUsage, $"-MoveTo leads above {place}, which is the top of this URL.");
        }

        return place;
    }
}
