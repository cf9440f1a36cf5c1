namespace PSTransfer.Engine.Transfers.Jobs;

/// <param name="Gap">Why the entries are only a part of the folder.</param>
internal sealed record FolderListing(List<RemoteEntry> Entries, TransferException? Gap = null);
