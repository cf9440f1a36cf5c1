using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Rtsp;

internal sealed class RtspProtocol(Transfer transfer) : IProtocol
{
    public Task RunAsync() => throw new TransferException(TransferErrorCode.UnsupportedProtocol, $"The scheme '{transfer.Url.Scheme}' is not available yet.");
}
