namespace PSTransfer.Engine.Transfers.Resuming;

/// <summary>Ends a download that is not of the local bytes that it is compared with.</summary>
internal sealed class DifferenceException : Exception;
