using System.Numerics;
using System.Text;
using Org.BouncyCastle.Tls;
using PSTransfer.Engine.Audit.Scanning.Registries;
using PSTransfer.Engine.Tls;

namespace PSTransfer.Engine.Audit.Scanning.Probes;

/// <summary>What a server said to one hello. It reads the messages that only a scan needs, and leaves the rest to the common reader.</summary>
internal sealed class Reply(Hello hello)
{
    public Hello Hello => hello;

    public HandshakeFacts Facts { get; } = new();

    public int? Suite => (int?)Facts.CipherSuite;

    public int? Group { get; private set; }

    public int? Signature { get; private set; }

    public int? DiffieHellmanBits { get; private set; }

    /// <summary>SSL 2 alone lists its suites, and lets the client choose.</summary>
    public int[] Ssl2Suites { get; set; } = [];

    /// <summary>The body of the first NewSessionTicket.</summary>
    public byte[]? NewTicket { get; private set; }

    public Tls13Ticket? Tls13Ticket { get; set; }

    public bool HasWholeFlight { get; private set; }

    public bool HasSession { get; set; }

    /// <summary>No answer came, or only a part of one. What is missing from it is not known to be refused.</summary>
    public bool IsCutShort { get; set; }

    public bool IsAccepted => Facts.Version == hello.Version && (hello.Version == TlsVersion.Ssl2 || hello.Suites.Contains(Suite ?? 0));

    /// <summary>The server has said no in a way that leaves no doubt: by an alert, or by choosing what was not offered.</summary>
    public bool IsRefused => Facts.Alert is not null || (Facts.Version is not null && !IsAccepted);

    public void Read(byte type, byte[] message)
    {
        var body = new Cursor(message);
        switch ((short)type, Facts.Version == TlsVersion.Tls13)
        {
            case (HandshakeType.server_hello, _):
                // A HelloRetryRequest has the group in the same place.
                Group = Facts.Extensions.TryGetValue(ExtensionType.key_share, out var share) ? new Cursor(share).Number(2) : null;
                ReadAlpn(Facts.Extensions);
                break;
            case (HandshakeType.encrypted_extensions, true):
                ReadAlpn(body.Extensions());
                break;
            case (HandshakeType.certificate_request, true):
                body.Vector(1); // context
                Facts.IsCertificateRequested = true;
                Facts.AcceptableIssuers =
                    body.Extensions().TryGetValue(ExtensionType.certificate_authorities, out var names) ? new Cursor(names).Names() : [];
                break;
            case (HandshakeType.certificate, true):
                ReadTls13Chain(body);
                break;
            case (HandshakeType.certificate_verify, true):
                Signature = body.Number(2);
                break;
            case (HandshakeType.certificate_status, false):
                Facts.Staple = StapleIn(body);
                break;
            case (HandshakeType.server_key_exchange, false) when Suite is { } suite:
                ReadKeyExchange(body, suite);
                break;
            case (HandshakeType.server_hello_done, false) or (HandshakeType.finished, true):
                HasWholeFlight = true;
                break;
            case (HandshakeType.new_session_ticket, _):
                NewTicket ??= message;
                break;
        }
    }

    private static byte[] StapleIn(Cursor status)
    {
        status.Bytes(1); // kind
        return status.Vector(3).ToArray();
    }

    private void ReadAlpn(Dictionary<int, byte[]> extensions) =>
        Facts.Alpn = extensions.TryGetValue(ExtensionType.application_layer_protocol_negotiation, out var names)
            ? Encoding.Latin1.GetString(new Cursor(new Cursor(names).Vector(2)).Vector(1))
            : null;

    private void ReadTls13Chain(Cursor body)
    {
        body.Vector(1); // context
        var chain = new List<byte[]>();
        for (var entries = new Cursor(body.Vector(3)); entries.Remaining > 0;)
        {
            chain.Add(entries.Vector(3).ToArray());
            if (entries.Extensions().TryGetValue(ExtensionType.status_request, out var status) && chain.Count == 1)
            {
                Facts.Staple = StapleIn(new(status));
            }
        }

        Facts.Chain = chain;
    }

    private void ReadKeyExchange(Cursor body, int suite)
    {
        if (SuiteRegistry.NameOf(suite).Contains("PSK", StringComparison.Ordinal))
        {
            body.Vector(2); // hint
        }

        if (SuiteRegistry.IsDhe(suite))
        {
            var prime = body.Vector(2).TrimStart((byte)0);
            DiffieHellmanBits = (int)new BigInteger(prime, isUnsigned: true, isBigEndian: true).GetBitLength();
            Group = GroupRegistry.FiniteFieldOf(prime);
            body.Vector(2); // generator
            body.Vector(2); // public value
        }
        else if (SuiteRegistry.IsEcdhe(suite) && body.Number(1) == ECCurveType.named_curve)
        {
            Group = body.Number(2);
            body.Vector(1); // point
        }
        else
        {
            return;
        }

        Signature = Facts.Version == TlsVersion.Tls12 && SuiteRegistry.IsSigned(suite) ? body.Number(2) : null;
    }
}
