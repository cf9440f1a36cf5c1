using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tls.Faults;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Audit.StartTls;

/// <summary>The talk in the clear before TLS. It holds no login, and whatever stops it is a finding.</summary>
/// <param name="serverName">The name whose certificate is wanted.</param>
internal sealed class Negotiation(
    Dialect dialect, TransferUrl url, string serverName, Connection connection, TransferLog log, CancellationToken cancel)
{
    /// <summary>No message before TLS comes near this.</summary>
    public const int LongestMessage = 64 * 1024;

    public LineChannel Channel { get; } = new(connection, log);

    public string ServerName => serverName;

    public TransferLog Log => log;

    public CancellationToken Cancel => cancel;

    /// <summary>Leaves the connection ready for a ClientHello.</summary>
    public async Task RunAsync()
    {
        try
        {
            await dialect.AskAsync(this);
            if (!Channel.Stream.Buffered.IsEmpty)
            {
                throw TextAfterGoAhead();
            }
        }
        catch (Exception error) when (NetworkErrors.IsNetworkError(error))
        {
            cancel.ThrowIfCancellationRequested();
            throw Foreign(error is EndOfStreamException ? "It closed the connection." : $"The talk broke off: {NetworkErrors.Describe(error)}.");
        }
        catch (TransferException failure) when (failure.Findings is [])
        {
            throw Foreign(failure.Message);
        }
    }

    public ValueTask SendAsync(byte[] message, string shownAs)
    {
        log.Sent(shownAs);
        return Channel.Stream.WriteAsync(message, cancel);
    }

    /// <param name="count">As the peer gave it, so it may be anything.</param>
    public async Task<byte[]> ReadAsync(int count)
    {
        var bytes = new byte[count is >= 0 and <= LongestMessage ? count : throw Foreign()];
        await Channel.Stream.ReadExactlyAsync(bytes, cancel);
        return bytes;
    }

    /// <summary>It speaks the protocol, and will not switch.</summary>
    public TransferException Refused(string reason) => Failure(TransferErrorCode.TlsUnavailable, Fault.Of(
        FindingCode.StartTlsRefused,
        $"{url.HostAndPort} speaks {dialect.Name}, but does not switch to TLS: {(reason.Length > 200 ? reason[..200] : reason).TrimEnd('.')}.",
        "Its owner must give it a certificate and turn TLS on. If that is done, a firewall on the way may be removing the offer."));

    /// <summary>It speaks something else.</summary>
    public TransferException Foreign(string evidence = "") => Failure(TransferErrorCode.UnexpectedReply, Fault.Of(
        FindingCode.NotTls,
        $"{url.HostAndPort} does not answer as {dialect.Name} servers do. {evidence}".TrimEnd(),
        "Check the port number and the protocol. For TLS from the start, give the host and the port with no scheme and no -StartTls."));

    private TransferException TextAfterGoAhead() =>
        Failure(TransferErrorCode.UnexpectedReply, NotTlsFault.AfterUpgrade(url.HostAndPort, Channel.Stream.Buffered));

    private static TransferException Failure(TransferErrorCode code, Finding finding) => new(code, finding.Message) { Findings = [finding] };
}
