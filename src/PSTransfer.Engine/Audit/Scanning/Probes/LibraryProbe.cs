using Org.BouncyCastle.Tls;
using Org.BouncyCastle.Tls.Crypto;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;
using PSTransfer.Engine.Audit.Scanning.Registries;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tls.Managed;

namespace PSTransfer.Engine.Audit.Scanning.Probes;

/// <summary>Has BouncyCastle make the handshake, for what needs keys: the encrypted flight of TLS 1.3, and a session to resume.</summary>
internal sealed class LibraryProbe : HalfClosingProtocol, IProbe
{
    private readonly Reply _reply;
    private readonly Client _client;
    private readonly ClearHandshakeReader _reader;
    private readonly List<byte> _transcript = [];
    private byte[] _keyShares = [];
    private int _total;

    public LibraryProbe(Reply reply, string? serverName, ClientIdentity? identity) =>
        (_reply, _client, _reader) = (reply, new(reply, serverName, identity), new(reply.Facts, reply.Read));

    public bool IsAnswered => _reply.Hello.Depth == Depth.Flight ? _reply.HasWholeFlight : _reply.HasSession && IsClosed;

    /// <summary>Narrows a hello to what the library can go on with. Null where that leaves nothing.</summary>
    public static Hello? Narrow(Hello hello)
    {
        var (crypto, version) = (new BcTlsCrypto(), ProtocolVersion.Get(3, (byte)hello.Version));
        int[] suites = [.. hello.Suites.Where(SuiteRegistry.IsUsable)];
        int[] groups =
            [.. hello.Groups.Where(group => TlsUtilities.IsSupportedNamedGroup(crypto, group) && NamedGroup.CanBeNegotiated(group, version))];
        return suites is [] || groups is [] ? null : hello with { Suites = suites, Groups = groups };
    }

    public byte[] Start()
    {
        Connect(_client);
        _keyShares = TlsUtilities.GetExtensionData(m_clientExtensions, ExtensionType.key_share) ?? [];
        return Output();
    }

    public byte[] Receive(ReadOnlySpan<byte> received)
    {
        if ((_total += received.Length) > ClearHandshakeReader.MaximumBytes)
        {
            throw new InvalidDataException($"It sent more than {ClearHandshakeReader.MaximumBytes / 1024} KiB");
        }

        var hadSession = _reply.HasSession;
        try
        {
            OfferInput(received.ToArray());
        }
        catch (IOException) when (_reply is { Hello.Depth: Depth.Flight, HasWholeFlight: true })
        {
            // A server may follow its flight at once with records under the next keys.
        }

        if (_reply.HasSession && !hadSession)
        {
            SendCloseNotify();
        }

        return IsAnswered ? [] : Output();
    }

    protected override void HandleHandshakeMessage(short type, HandshakeMessageInput buf)
    {
        var message = buf.ToArray();
        _reader.ReadMessage((byte)type, message.AsSpan(4));
        if (!_reply.HasSession)
        {
            _transcript.AddRange(message);
        }
        else if (_reply is { Tls13Ticket: null, NewTicket: { } ticket, Facts.Version: TlsVersion.Tls13 })
        {
            _reply.Tls13Ticket = new(ticket, _client.Master!, _client.Hash, [.. _transcript]) { KeyShares = _keyShares };
        }

        // To look at a flight, the library need only decrypt it. So the server may sign with an algorithm that it lacks.
        if (type == HandshakeType.server_hello || _reply.Hello.Depth == Depth.Session)
        {
            base.HandleHandshakeMessage(type, buf);
        }
    }

    protected override void SafeWriteRecord(short type, ReadOnlySpan<byte> buffer)
    {
        if (type == ContentType.handshake)
        {
            _transcript.AddRange(buffer);
        }

        base.SafeWriteRecord(type, buffer);
    }

    private byte[] Output()
    {
        var output = new byte[GetAvailableOutputBytes()];
        ReadOutput(output, 0, output.Length);
        return output;
    }

    private sealed class Client(Reply reply, string? serverName, ClientIdentity? identity) : UnjudgingClient(reply.Facts), TlsAuthentication
    {
        public TlsSecret? Master { get; private set; }

        public int Hash { get; private set; }

        public override TlsAuthentication GetAuthentication() => this;

        public void NotifyServerCertificate(TlsServerCertificate serverCertificate)
        {
            // The reply has the chain, and nothing but a handshake is sent.
        }

        public TlsCredentials? GetClientCredentials(CertificateRequest certificateRequest) =>
            identity is null ? null : IdentitySigner.For(identity, certificateRequest, m_context);

        public override void NotifySecureRenegotiation(bool secureRenegotiation)
        {
            // Its lack is a finding, and no reason to stop.
        }

        public override void NotifyHandshakeComplete()
        {
            var agreed = m_context.SecurityParameters;
            (Master, Hash, reply.HasSession) = (Crypto.AdoptSecret(agreed.MasterSecret), agreed.PrfCryptoHashAlgorithm, true);
        }

        public override TlsDHGroupVerifier GetDHGroupVerifier() => new GroupSizeVerifier(512);

        public override IDictionary<int, byte[]> GetClientExtensions() => HelloWriter.Extensions(reply.Hello, serverName);

        public override IList<int> GetEarlyKeyShareGroups() => [reply.Hello.Groups[0]];

        protected override ProtocolVersion[] GetSupportedVersions() => ProtocolVersion.Get(3, (byte)reply.Hello.Version).Only();

        protected override int[] GetSupportedCipherSuites() => reply.Hello.Suites;
    }
}
