using System.Net.Security;
using System.Numerics;
using PSTransfer.Engine.Streams;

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

    public const int MaximumChainLength = 256;

    private const int ForeignSample = 80;
    private const byte AlertRecord = 21, HandshakeRecord = 22;

    private readonly ByteQueue _records = new();
    private readonly ByteQueue _messages = new();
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
        var isFirstRecord = _total == _records.Bytes.Length;
        _records.Add(received);
        _total += received.Length;
        if (isFirstRecord && _records.Bytes is [not (AlertRecord or HandshakeRecord), ..] or [_, not 3, ..])
        {
            var isNews = facts.ForeignBytes is null;
            facts.ForeignBytes = _records.Bytes[..Math.Min(_total, ForeignSample)].ToArray();
            Require(!isNews, "It is not TLS");
            return;
        }

        while (!_isEncrypted && TakeWhole(_records, headerLength: 5, lengthWidth: 2) is [var type, _, _, _, _, .. var content])
        {
            ReadRecord(type, content);
        }

        Require(_isEncrypted || _total <= MaximumBytes, $"Its handshake is longer than {MaximumBytes / 1024} KiB");
    }

    /// <summary>Takes one whole message, as a library that has decrypted it can give it.</summary>
    public void ReadMessage(byte type, ReadOnlySpan<byte> content)
    {
        const byte ServerHello = 2, Certificate = 11, ServerKeyExchange = 12, CertificateRequest = 13, ServerHelloDone = 14;
        var body = new Cursor(content);
        switch (type)
        {
            case ServerHello:
                ReadServerHello(body);
                break;
            case Certificate when facts is { Version: < TlsVersion.Tls13, Chain: [] }:
                facts.Chain = new Cursor(body.Vector(3)).Vectors(3) is { Count: <= MaximumChainLength } chain
                    ? chain
                    : throw new InvalidDataException($"Its chain has more than {MaximumChainLength} certificates");
                break;
            case ServerKeyExchange when facts.CipherSuite is { } suite && Offers.CipherSuites.IsDhe(suite):
                facts.DiffieHellmanBits = (int)new BigInteger(body.Vector(2), isUnsigned: true, isBigEndian: true).GetBitLength();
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

    /// <summary>The next record or message, whose header ends in its length. Empty until all of it has come.</summary>
    private static ReadOnlySpan<byte> TakeWhole(ByteQueue queue, int headerLength, int lengthWidth)
    {
        if (queue.Bytes.Length < headerLength)
        {
            return [];
        }

        var length = headerLength + new Cursor(queue.Bytes[(headerLength - lengthWidth)..]).Number(lengthWidth);
        return length <= queue.Bytes.Length ? queue.Take(length) : [];
    }

    private void ReadRecord(byte type, ReadOnlySpan<byte> content)
    {
        const byte ChangeCipherSpecRecord = 20, Fatal = 2;
        if (type == HandshakeRecord)
        {
            _messages.Add(content);
            while (TakeWhole(_messages, headerLength: 4, lengthWidth: 3) is [var messageType, _, _, _, .. var body])
            {
                ReadMessage(messageType, body);
            }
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
