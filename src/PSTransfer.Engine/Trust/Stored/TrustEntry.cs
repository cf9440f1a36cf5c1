using System.Globalization;

namespace PSTransfer.Engine.Trust.Stored;

/// <summary>An entry as the engine keeps it. Scripts get copies, since they can set any property.</summary>
/// <param name="Host">A <see cref="HostPattern"/>.</param>
internal sealed record TrustEntry(TransferTrustKind Kind, string Host, int? Port, string Fingerprint, string Subject)
{
    public string? Pin { get; init; }

    public CertificateInfo? Anchor { get; init; }

    public DateTimeOffset Added { get; init; } = DateTimeOffset.UtcNow;

    /// <summary>The file that it was read from.</summary>
    public string? Path { get; init; }

    public string Day => Added.UtcDateTime.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);

    /// <summary>Equal for two entries that say the same.</summary>
    public (TransferTrustKind, string, int?, string) Identity => (Kind, Host, Port, Fingerprint);

    public static TrustEntry PinOf(CertificateInfo leaf, string host, int port) =>
        new(TransferTrustKind.Pin, host, port, leaf.Sha256Fingerprint, leaf.Subject) { Pin = PinSet.Of(leaf) };

    public static TrustEntry AnchorOf(CertificateInfo authority, string pattern) =>
        new(TransferTrustKind.Anchor, pattern, null, authority.Sha256Fingerprint, authority.Subject) { Anchor = new(authority.Der) };

    public TransferTrustInfo ToInfo() => new()
    {
        Kind = Kind,
        HostName = Host,
        Port = Port,
        Subject = Subject,
        Fingerprint = Fingerprint,
        PublicKeyPin = Pin,
        Added = Added.LocalDateTime,
        Path = Path,
    };

    public override string ToString() => ToInfo().ToString();
}
