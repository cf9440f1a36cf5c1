using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Transfers.Folders;

/// <summary>Sees to it that each entry of a remote folder gets a file of its own in a local one.</summary>
internal sealed class LocalNames
{
    private readonly string _folder;
    private readonly HashSet<RemoteEntry> _suspects = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<RemoteEntry> _repeats = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<string> _listed = [];
    private HashSet<string> _present = [];

    public LocalNames(string folder, List<RemoteEntry> entries)
    {
        _folder = folder;

        // Windows and macOS take names that differ in case for one, and Windows also knows a file by a short name with a tilde.
        // A download clears away what looks like its own partial file.
        HashSet<string> alike = new(StringComparer.InvariantCultureIgnoreCase);
        _suspects.UnionWith(entries.Where(entry =>
            !alike.Add(entry.Name) || entry.Name.Contains('~') || entry.Name.Contains(".pstransfer-partial", StringComparison.Ordinal)));

        // One name may be there both in UTF-8 and in Latin-1.
        _repeats.UnionWith(entries.Where(entry => !_listed.Add(entry.Name)));
    }

    /// <summary>A clash shows only once the other entry has its file, so these must wait for the rest, and go one by one.</summary>
    public bool MayClash(RemoteEntry entry) => _suspects.Contains(entry);

    /// <summary>The name that the entry was listed by, or its URL's escaped one if an earlier entry has that.</summary>
    public string OwnName(RemoteEntry entry)
    {
        var isRepeat = _repeats.Contains(entry);
        var name = isRepeat ? entry.Uri.TrimEnd('/').Split('/')[^1] : entry.Name;
        if (FileNames.Safe(entry.Name) != entry.Name)
        {
            throw NotSaved("is not safe as a name here");
        }

        var isTaken = (isRepeat && _listed.Contains(name)) || (MayClash(entry) && IsAlias(name));
        return isTaken ? throw NotSaved("names another file here") : name;

        TransferException NotSaved(string fault) =>
            new(TransferErrorCode.WriteError, $"{entry.Uri} was not saved, because '{PrintableText.Line(entry.Name)}' {fault}.");
    }

    private bool IsAlias(string name)
    {
        if (_present.Contains(name) || !Path.Exists(Path.Join(_folder, name)))
        {
            return false;
        }

        _present = FileErrors.Writing(_folder, () => new DirectoryInfo(_folder).EnumerateFileSystemInfos().Select(item => item.Name).ToHashSet());
        return !_present.Contains(name);
    }
}
