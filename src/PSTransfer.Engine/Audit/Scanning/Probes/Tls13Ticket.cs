using Org.BouncyCastle.Tls.Crypto;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;
using PSTransfer.Engine.Tls;
using static PSTransfer.Engine.Audit.Scanning.Probes.HelloWriter;

namespace PSTransfer.Engine.Audit.Scanning.Probes;

/// <summary>
/// A ticket to offer again, which BouncyCastle's client cannot do. The library's key derivation proves that it is ours
/// (RFC 8446 sections 4.2.11 and 7.1). Only the server's hello is read after that, so no data depends on it.
/// </summary>
internal sealed class Tls13Ticket
{
    private readonly BcTlsCrypto _crypto = new();
    private readonly long _received = Environment.TickCount64;
    private readonly int _hash;
    private readonly int _ageOffset;
    private readonly byte[] _identity;
    private readonly TlsSecret _binderKey;

    /// <param name="message">The body of a NewSessionTicket.</param>
    /// <param name="transcript">The messages of the handshake that it followed.</param>
    public Tls13Ticket(byte[] message, TlsSecret master, int hash, byte[] transcript)
    {
        var body = new Cursor(message);
        body.Bytes(4); // lifetime
        (_hash, _ageOffset) = (hash, body.Number(4));
        var nonce = body.Vector(1).ToArray();
        _identity = body.Vector(2).ToArray();
        var key = Expand(Expand(master, "res master", Hash(transcript)), "resumption", nonce);
        _binderKey = Expand(Expand(_crypto.HkdfInit(hash).HkdfExtract(hash, key), "res binder", Hash([])), "finished", []);
    }

    /// <summary>The key shares of the first handshake, which the server is known to take.</summary>
    public required byte[] KeyShares { get; init; }

    private int HashLength => TlsCryptoUtilities.GetHashOutputSize(_hash);

    /// <summary>The last extension of a hello. It ends in a blank, which <see cref="Bind"/> fills in.</summary>
    public byte[] ToOffer() =>
    [
        .. Vector(2, [.. Vector(2, _identity), .. Numbers(4, _ageOffset + (int)(Environment.TickCount64 - _received))]),
        .. Vector(2, Vector(1, new byte[HashLength])),
    ];

    public void Bind(byte[] hello) =>
        _binderKey.CalculateHmac(_hash, Hash(hello[..^(HashLength + 3)]), 0, HashLength).CopyTo(hello.AsSpan(^HashLength));

    private TlsSecret Expand(TlsSecret secret, string label, byte[] context) =>
        TlsCryptoUtilities.HkdfExpandLabel(secret, _hash, label, context, HashLength);

    private byte[] Hash(byte[] content)
    {
        var hash = _crypto.CreateHash(_hash);
        hash.Update(content);
        return hash.CalculateHash();
    }
}
