using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Sessions;

/// <summary>The file that a cookie jar or a cache is saved to. Nothing in it that could not be read is lost.</summary>
/// <param name="Kind">What it should hold, for messages.</param>
/// <param name="CountUnread">Gives the number of lines that are neither entries nor comments.</param>
internal sealed record StoreFile(string Path, string Kind, Func<string[], int> CountUnread, Func<byte[]> Content)
{
    public void Save() => AtomicFile.Write(Path, [.. Content(), .. DamagedLines()], isPrivate: true);

    /// <summary>The lines to carry over. Where most are not entries, the file is something else, and is refused.</summary>
    private byte[] DamagedLines()
    {
        if (FileKinds.IsDevice(Path) || TextFile.ReadExactLines(Path) is not { } lines || CountUnread(lines) == 0)
        {
            return [];
        }

        var damaged = Array.FindAll(lines, line => CountUnread([line]) > 0);
        var entries = lines.Count(IsMeantAsEntry) - damaged.Count(IsMeantAsEntry);
        return damaged.Length <= entries
            ? ArgumentBytes.Encode(string.Concat(damaged.Select(line => line + "\n")))
            : throw new TransferException(
                TransferErrorCode.WriteError,
                $"'{Path}' could not be read as {Kind}, so it is left as it is, and nothing is saved. Name another file, or delete this one.");
    }

    private static bool IsMeantAsEntry(string line) =>
        SavedText.TrimStart(line) is [not '#', ..] || line.StartsWith(NetscapeCookies.HttpOnlyMark, StringComparison.Ordinal);
}
