using Org.BouncyCastle.Tls;
using PSTransfer.Engine.Audit.Scanning.Probes;
using PSTransfer.Engine.Tls;

namespace PSTransfer.Engine.Audit.Scanning;

/// <summary>What a server shows in passing, gathered from every hello that it accepts.</summary>
internal sealed class Sightings
{
    /// <summary>A server has one for each kind of key. More than that come from the nodes behind a load balancer.</summary>
    public const int MaximumChains = 16;

    private readonly List<HandshakeFacts> _chains = [];

    /// <summary>A handshake for each certificate. SSL 3 names no site, so its certificate counts only where there is no other.</summary>
    public HandshakeFacts[] Chains
    {
        get
        {
            lock (_chains)
            {
                return _chains.FindAll(facts => facts.Version > TlsVersion.Ssl3) is [_, ..] named ? [.. named] : [.. _chains];
            }
        }
    }

    /// <summary>It showed more certificates than are kept.</summary>
    public bool HasMoreChains { get; private set; }

    public int? DiffieHellmanBits { get; private set; }

    public bool? HasSecureRenegotiation { get; private set; }

    public bool? HasStaple { get; private set; }

    public bool? IsCertificateRequested { get; private set; }

    public IReadOnlyList<string> Issuers { get; private set; } = [];

    public void Add(Reply reply)
    {
        var facts = reply.Facts;
        lock (_chains)
        {
            DiffieHellmanBits = new[] { DiffieHellmanBits, reply.DiffieHellmanBits }.Min();
            if (facts.Version is > TlsVersion.Ssl2 and < TlsVersion.Tls13)
            {
                HasSecureRenegotiation = HasSecureRenegotiation == true || facts.Extensions.ContainsKey(ExtensionType.renegotiation_info);
            }

            if (reply is not { HasWholeFlight: true, Hello.Depth: Depth.Flight })
            {
                return;
            }

            HasStaple = HasStaple == true || facts.Staple is not null;
            IsCertificateRequested = IsCertificateRequested == true || facts.IsCertificateRequested;
            Issuers = facts.AcceptableIssuers.Count > Issuers.Count ? facts.AcceptableIssuers : Issuers;
            if (facts.Chain is [var leaf, ..])
            {
                Keep(facts, _chains.FindIndex(known => known.Chain[0].AsSpan().SequenceEqual(leaf)));
            }
        }
    }

    private void Keep(HandshakeFacts facts, int known)
    {
        HasMoreChains |= known < 0 && _chains.Count == MaximumChains;
        if (known < 0 && _chains.Count < MaximumChains)
        {
            _chains.Add(facts);
        }
        else if (known >= 0 && (facts.Staple is not null || _chains[known].Version == TlsVersion.Ssl3))
        {
            _chains[known] = facts;
        }
    }
}
