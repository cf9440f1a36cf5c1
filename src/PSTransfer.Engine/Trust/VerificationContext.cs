using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Trust.Paths;

namespace PSTransfer.Engine.Trust;

/// <summary>One verification in progress: what its checks share, and how they put things into words.</summary>
internal sealed class VerificationContext(Peer peer, ParsedCertificate leaf, TrustPolicy policy, Fetch fetch, CancellationToken cancel)
{
    // The peer chooses the URLs, so it must not be able to choose many.
    private const int MaxFetches = 16;

    private readonly Dictionary<string, Task<byte[]>> _fetched = [];
    private long _comparisonsLeft = NameConstraintCheck.MaxComparisons;

    public Peer Peer => peer;

    public ParsedCertificate Leaf => leaf;

    public TrustPolicy Policy => policy;

    public CancellationToken Cancel => cancel;

    public DateTimeOffset Time { get; } = peer.Time ?? DateTimeOffset.UtcNow;

    /// <summary>The peer, as the subject of a sentence.</summary>
    public string Who => peer is { Target: not null, HostName: { } host }
        ? (peer.Target.IsProxy ? "The proxy " : "") + PrintableText.Line(host)
        : leaf.Subject.ToString();

    public static Finding Error(FindingCode code, ParsedCertificate? certificate, string message) =>
        new() { Code = code, Severity = FindingSeverity.Error, Certificate = certificate?.Info, Message = message };

    /// <summary>A certificate, as the subject of a sentence.</summary>
    public string Title(ParsedCertificate certificate) =>
        certificate.Id != leaf.Id ? $"The {(certificate.IsRoot ? "root" : "intermediate")} {certificate.Subject}"
        : peer is { Target: not null, HostName: { } host }
            ? $"The certificate of {(peer.Target.IsProxy ? "the proxy " : "")}{PrintableText.Line(host)}"
        : $"The certificate {certificate.Subject}";

    /// <param name="predicate">The rest of a sentence about the certificate.</param>
    public Finding Fault(FindingCode code, ParsedCertificate certificate, string predicate) =>
        Error(code, certificate, $"{Title(certificate)} {predicate}");

    public Finding Warning(FindingCode code, ParsedCertificate certificate, string predicate) =>
        Fault(code, certificate, predicate) with { Severity = FindingSeverity.Warning };

    /// <summary>Whether a finding stands in the way, skipping aside.</summary>
    public bool Blocks(Finding finding) => finding.Severity == FindingSeverity.Error && !policy.Excuses(finding.Code);

    public bool TrySpendComparisons(long count)
    {
        var isAffordable = count <= _comparisonsLeft;
        _comparisonsLeft -= isAffordable ? count : 0;
        return isAffordable;
    }

    /// <summary>Asks each question once, however many paths raise it.</summary>
    public Task<byte[]> FetchAsync(Uri url, byte[]? ocspRequest = null)
    {
        var key = $"{url} {Convert.ToHexString(ocspRequest ?? [])}";
        if (!_fetched.TryGetValue(key, out var reply))
        {
            reply = _fetched[key] = _fetched.Count < MaxFetches
                ? fetch(url, ocspRequest, cancel)
                : throw new TransferException(TransferErrorCode.TooLarge, $"The certificates name more than {MaxFetches} things to fetch.");
        }

        return reply;
    }
}
