using System.Buffers.Binary;
using System.Net.Security;

namespace PSTransfer.Engine.Tls;

/// <summary>
/// Reads along with the TLS library for as long as the server's handshake is in the clear. Up to TLS 1.2 that gives the chain
/// before we answer, and in every version it gives the evidence that SslStream keeps to itself.
/// </summary>
/// <param name="onMessage">Gets the type and body of each handshake message, after the facts have been taken from it.</param>
internal sealed class ClearHandshakeReader(HandshakeFacts facts, Action<byte, byte[]>? onMessage = null)
{
    /// <summary>Well above OpenSSL's limit for a chain, which is 100 KiB.</summary>
    public const int MaximumBytes = 256 * 1024;

    private const int ForeignSample = 80;
    private const byte AlertRecord = 21, HandshakeRecord = 22;

    private byte[] _records = [];
    private byte[] _messages = [];
    private int _total;
    private bool _isEncrypted;
    private bool _isServerDone;

    /// <summary>Whether the peer has begun something worth hearing out: its first line, or a flight with its certificates.</summary>
    public bool ExpectsMore => facts.ForeignBytes is { } foreign
        ? foreign.Length < ForeignSample && !foreign.Contains((byte)'\n')
        : facts is { Version: < TlsVersion.Tls13, Chain: [], Alert: null } && !_isEncrypted && !_isServerDone;

    /// <exception cref="InvalidDataException">The bytes are not a TLS handshake.</exception>
    public void Feed(ReadOnlySpan<byte> received)
    {
        if (_isEncrypted || received.IsEmpty)
        {
            return;
        }

        facts.HasSpoken = true;
        var isFirstRecord = _total == _records.Length;
        _records = [.. _records, .. received];
        _total += received.Length;
        if (isFirstRecord && _records is [not (AlertRecord or HandshakeRecord), ..] or [_, not 3, ..])
        {
            var isNews = facts.ForeignBytes is null;
            facts.ForeignBytes = _records[..Math.Min(_records.Length, ForeignSample)];
            Require(!isNews, "It is not TLS");
            return;
        }

        var rest = _records.AsSpan();
        while (!_isEncrypted && rest.Length >= 5 && rest.Length >= 5 + BinaryPrimitives.ReadUInt16BigEndian(rest[3..]))
        {
            var record = new Cursor(rest[3..]);
            ReadRecord(rest[0], record.Vector(2));
            rest = rest[^record.Remaining..];
        }

        _records = _isEncrypted ? [] : rest.ToArray();
        Require(_isEncrypted || _total <= MaximumBytes, $"Its handshake is longer than {MaximumBytes / 1024} KiB");
    }

    /// <summary>Takes one whole message, as a library that has decrypted it can give it.</summary>
    public void ReadMessage(byte type, ReadOnlySpan<byte> content)
    {
        const byte ServerHello = 2, Certificate = 11, CertificateRequest = 13, ServerHelloDone = 14;
        var body = new Cursor(content);
        switch (type)
        {
            case ServerHello:
                ReadServerHello(body);
                break;
            case Certificate when facts is { Version: < TlsVersion.Tls13, Chain: [] }:
                facts.Chain = new Cursor(body.Vector(3)).Vectors(3);
                break;
            case CertificateRequest when facts.Version < TlsVersion.Tls13:
                ReadCertificateRequest(body);
                break;
            case ServerHelloDone:
                _isServerDone = true;
                break;
        }

        onMessage?.Invoke(type, content.ToArray());
    }

    private static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new InvalidDataException(otherwise);
        }
    }

    private void ReadRecord(byte type, ReadOnlySpan<byte> content)
    {
        const byte ChangeCipherSpecRecord = 20, Fatal = 2;
        if (type == HandshakeRecord)
        {
            _messages = [.. _messages, .. content];
            var rest = _messages.AsSpan();
            while (rest.Length >= 4 && rest.Length >= 4 + new Cursor(rest[1..]).Number(3))
            {
                var message = new Cursor(rest[1..]);
                ReadMessage(rest[0], message.Vector(3));
                rest = rest[^message.Remaining..];
            }

            _messages = rest.ToArray();
        }
        else if (type == AlertRecord)
        {
            facts.Alert ??= content is [Fatal, var alert] ? (TlsAlert)alert : null;
        }
        else
        {
            // TLS 1.3 sends ChangeCipherSpec only for show, and may still answer our second hello in the clear.
            _isEncrypted = type != ChangeCipherSpecRecord || facts.Version != TlsVersion.Tls13;
        }
    }

    private void ReadServerHello(Cursor body)
    {
        const int SupportedVersions = 43;
        var version = body.Number(2);
        body.Bytes(32); // random
        facts.SessionId = body.Vector(1).ToArray();
        var suite = body.Number(2);
        facts.IsCompressed = body.Number(1) != 0;
        facts.Extensions = body.Remaining > 0 ? body.Extensions() : [];
        version = facts.Extensions.TryGetValue(SupportedVersions, out var chosen) ? new Cursor(chosen).Number(2) : version;
        Require(version is >= (int)TlsVersion.Ssl3 and <= (int)TlsVersion.Tls13, $"It chose the unknown version 0x{version:X4}");
        facts.Version = (TlsVersion)version;
        facts.CipherSuite = (TlsCipherSuite)suite;
    }

    private void ReadCertificateRequest(Cursor body)
    {
        facts.IsCertificateRequested = true;
        body.Vector(1); // key types
        if (facts.Version == TlsVersion.Tls12)
        {
            body.Vector(2); // signature algorithms
        }

        facts.AcceptableIssuers = body.Names();
    }
}
