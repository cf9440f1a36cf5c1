using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Connections;

/// <summary>Runs a transfer that making a connection depends on: a DoH question, or the download of a CRL or an issuer.</summary>
internal delegate Task<TransferResult> SideTransfer(TransferRequest request, TransferLog log, CancellationToken cancel);
