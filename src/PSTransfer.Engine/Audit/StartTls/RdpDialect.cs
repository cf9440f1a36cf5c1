namespace PSTransfer.Engine.Audit.StartTls;

/// <summary>The X.224 connection request and confirm of MS-RDPBCGR, sections 2.2.1.1 and 2.2.1.2.</summary>
internal static class RdpDialect
{
    private const byte Confirm = 0xD0;
    private const byte Response = 2;
    private const byte Failure = 3;
    private const byte TlsOrCredSsp = 0x03;

    public static async Task AskAsync(Negotiation peer)
    {
        await peer.SendAsync([3, 0, 0, 19, 14, 0xE0, 0, 0, 0, 0, 0, 1, 0, 8, 0, TlsOrCredSsp, 0, 0, 0], "Connection request for TLS or CredSSP");
        var packet = await peer.ReadAsync(await peer.ReadAsync(4) is [3, _, var high, var low] ? (high << 8) + low - 4 : throw peer.Foreign());
        var negotiation = packet is [_, Confirm, _, _, _, _, _, .. var rest] ? rest : throw peer.Foreign();
        if (negotiation is not [Response, _, _, _, not 0, ..])
        {
            // Failures 2 and 3 are SSL_NOT_ALLOWED_BY_SERVER and SSL_CERT_NOT_ON_SERVER.
            throw peer.Refused(negotiation switch
            {
                [Failure, _, _, _, 3, ..] => "it has no certificate",
                [Failure, _, _, _, not 2 and var code, ..] => $"it answered with failure {code}",
                _ => "it has only the old RDP security layer",
            });
        }
    }
}
