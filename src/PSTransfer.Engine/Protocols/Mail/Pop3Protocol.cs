using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Mail;

internal sealed class Pop3Protocol(Transfer transfer) : IProtocol
{
    public Task RunAsync() => throw new TransferException(TransferErrorCode.UnsupportedProtocol, $"The scheme '{transfer.Url.Scheme}' is not available yet.");
}
