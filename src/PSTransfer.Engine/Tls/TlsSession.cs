using System.Net.Security;
using PSTransfer.Engine.Tls.Faults;
using PSTransfer.Engine.Tls.Managed;
using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Tls;

/// <summary>A finished handshake.</summary>
internal sealed class TlsSession(Stream stream, Handshake handshake)
{
    /// <summary>Owns the transport. Where SslStream made the handshake it is the SslStream itself, as HTTP/2 needs.</summary>
    public Stream Stream => stream;

    public TlsInfo Info { get; } = handshake.Info;

    /// <summary>For <see cref="TlsTarget.Resumes"/>. SslStream keeps its sessions to itself.</summary>
    public ResumableSession? Resumable => handshake.Resumable;

    /// <summary>Once a read has given nothing: whether the connection just ended, which anyone on the way can bring about.</summary>
    public bool EndedWithoutNotice => handshake.Facts.HasHungUp;

    /// <summary>Tells the peer that we send no more. Reading goes on.</summary>
    public Task ShutdownAsync() => stream is SslStream system ? system.ShutdownAsync() : ((ManagedTlsStream)stream).ShutdownAsync();

    /// <summary>
    /// Call this when an exchange fails or ends in silence. A server can refuse our certificate, or the lack of one, after the handshake,
    /// and some say their last words in the clear. It gives null where neither is what happened.
    /// </summary>
    public TransferException? Explain(Exception? failure) => RefusalIn(failure) switch
    {
        null => null,
        { Code: FindingCode.NotTls } clearText => FindingList.ToException([clearText], TransferErrorCode.ReceiveError, failure),
        var refusal => TlsClient.ToException([.. Info.Findings, refusal], failure),
    };

    /// <param name="isHangUpExpected">We have closed our side, so only an alert is a refusal.</param>
    public Finding? RefusalIn(Exception? failure, bool isHangUpExpected = false)
    {
        var alert = handshake.AlertIn(failure);
        var isRefusal = handshake.Facts.IsCertificateRequested
            && failure is not OperationCanceledException
            && (alert is not null || (handshake.Facts is { HasHungUp: true, HasSentData: false } && !isHangUpExpected));
        return handshake.Facts switch
        {
            { CertificateChange: { } change } => change,
            { ClearText: { } text } => NotTlsFault.OfClearText(handshake.Target, text),
            { WasDeniedRenegotiation: true } => ClientCertificateFault.OfRenegotiation(handshake),
            _ => isRefusal ? ClientCertificateFault.Of(handshake, alert) : null,
        };
    }
}
