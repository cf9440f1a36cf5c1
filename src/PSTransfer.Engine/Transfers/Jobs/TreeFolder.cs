using System.Collections.Immutable;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>A folder that a walk has listed.</summary>
/// <param name="Path">From the job's folder, with a slash at its end; empty for that folder itself.</param>
/// <param name="Ancestors">The identities of the folders that lead here.</param>
internal sealed record TreeFolder(FilePlace Place, string Path, ImmutableHashSet<string> Ancestors, List<RemoteEntry> Entries, bool IsWhole)
{
    public string PathOf(RemoteEntry entry) => Path + entry.Name;
}
