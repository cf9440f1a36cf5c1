using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers.Folders;

/// <summary>How a protocol reports a folder's entries, after <see cref="Transfer.BeginItems"/>.</summary>
internal static class Listing
{
    private const int MostEntries = 1_000_000;

    // Text takes twice its size in memory.
    private const int LargestListing = 128 * 1024 * 1024;

    /// <summary>Gives an entry of the folder at the transfer's URL its Uri, and passes it on, unless it is the folder or its parent.</summary>
    /// <param name="wireName">The name a byte to a character, where the server's names need not be UTF-8.</param>
    public static void EmitEntry(this Transfer transfer, RemoteEntry entry, string? wireName = null)
    {
        if (entry.Name is "" or "." or "..")
        {
            return;
        }

        var segment = wireName is null ? Uri.EscapeDataString(entry.Name) : NameEncoding.Escape(wireName);
        var url = Child(transfer.Url, entry.IsFolder ? segment + "/" : segment) with { UserInfo = transfer.Url.UserInfo?.Split(':')[0] };
        transfer.Emit(
            transfer.Request.RemoteFile.ListOnly ? entry.Name : entry with { Uri = url.FullText, Size = entry.IsFolder ? null : entry.Size });
    }

    /// <summary>Keeps an endless listing from using up the memory.</summary>
    public static void AddEntry<T>(this List<T> entries, T entry) => entries.AddEntry(entry, size: 0);

    /// <param name="size">The bytes of the listing so far.</param>
    public static void AddEntry<T>(this List<T> entries, T entry, long size)
    {
        RequireRoom(entries.Count, size);
        entries.Add(entry);
    }

    /// <summary>Ends a listing that is past its limits with one more entry.</summary>
    public static void RequireRoom(int count, long size)
    {
        if (count >= MostEntries || size > LargestListing)
        {
            throw new TransferException(
                TransferErrorCode.TooLarge, $"The listing has more than {MostEntries} entries or {LargestListing >> 20} MiB.");
        }
    }

    public static TransferUrl Child(TransferUrl folder, string segment)
    {
        // A first folder with a tilde would be a home. This slash is escaped, so that no parser of URLs drops the dot.
        var step = folder.Path == "/" && segment is ['~', .., '/'] ? ".%2F" + segment : segment;
        return folder with { Path = folder.Path.EndsWith('/') ? folder.Path + step : $"{folder.Path}/{step}", Query = null, Fragment = null };
    }

    /// <summary>The nine letters that ls shows for a Unix mode.</summary>
    public static string PermissionsOf(int mode) => string.Concat("rwxrwxrwx".Select((letter, index) => (mode & (256 >> index)) != 0 ? letter : '-'));
}
