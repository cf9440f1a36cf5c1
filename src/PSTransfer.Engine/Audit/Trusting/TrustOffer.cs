using PSTransfer.Engine.Trust.Stored;

namespace PSTransfer.Engine.Audit.Trusting;

/// <summary>What Add-TransferTrust has found to store.</summary>
internal sealed record TrustOffer(TrustEntry[] Entries)
{
    /// <summary>What the server showed, where no fingerprint or file vouches for it, so that the user must. Else empty.</summary>
    public string[] Unconfirmed { get; init; } = [];

    /// <summary>The server's earlier keys, which go.</summary>
    public TrustEntry[] Replaced { get; init; } = [];

    /// <summary>The server has none of the keys that are stored for it.</summary>
    public bool HasKeyChanged { get; init; }

    /// <summary>What else is on record for this host and refuses the server. It stays, and the new entries would win over it.</summary>
    public string[] Overruled { get; init; } = [];

    public string[] Warnings { get; init; } = [];

    public static TransferException Refusal(string cause, params IEnumerable<string> details) =>
        new(TransferErrorCode.PeerVerificationFailed, [$"{cause} Nothing was stored.", .. details.Select(line => "  " + line)]);
}
