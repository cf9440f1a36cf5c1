namespace PSTransfer.Engine.Transfers.Jobs;

/// <param name="Gap">Why the entries are only a part of the folder.</param>
internal sealed record FolderListing(List<RemoteEntry> Entries, TransferException? Gap = null)
{
    public const string HiddenLink = "a folder that the server shows in two places, so it may be a link";

    /// <summary>
    /// Whether the folder may have been reached by a link that its server shows as a folder, as Samba does.
    /// Its ".." is then not the folder that listed it, or that folder lists it twice.
    /// </summary>
    public bool MayBeBehindLink(RemoteEntry folder) => folder.HasDouble
        || (folder.FolderIds is { } outer && Entries is [{ FolderIds: { } inner }, ..] && inner.Parent != outer.Own && inner.Parent != inner.Own);
}
