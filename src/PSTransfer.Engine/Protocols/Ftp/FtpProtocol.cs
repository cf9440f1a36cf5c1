using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Ftp;

internal sealed class FtpProtocol(Transfer transfer) : IProtocol
{
    public Task RunAsync() => throw new TransferException(TransferErrorCode.UnsupportedProtocol, $"The scheme '{transfer.Url.Scheme}' is not available yet.");
}
