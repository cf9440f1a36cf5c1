using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Trust.Advice;
using PSTransfer.Engine.Trust.Stored;
using PSTransfer.Engine.Urls;
using static PSTransfer.FindingCode;

namespace PSTransfer.Engine.Audit.Trusting;

/// <summary>Finds what to store for a TLS server: a pin for its own certificate, or an anchor for a CA that this really chains to.</summary>
internal sealed class CertificateOffer
{
    private readonly ProbeResult _probed;
    private readonly CancellationToken _cancel;
    private readonly string[] _patterns;
    private readonly string _host;
    private readonly TrustEntry[] _pins;
    private readonly TrustEntry[] _ownAnchors;

    private CertificateOffer(ProbeResult probed, string[] patterns, StoredTrust stored, CancellationToken cancel)
    {
        (_probed, _cancel, _host) = (probed, cancel, HostPattern.Parse(probed.Node.ServerName));
        _patterns = patterns.Length > 0 ? patterns : [_host];
        _pins = stored.For(TransferTrustKind.Pin, _host, Port);
        _ownAnchors = Array.FindAll(stored.For(TransferTrustKind.Anchor, _host, port: null), entry => entry.Host == _host);
    }

    private int Port => _probed.Node.Url.Port;

    private string Server => $"{TransferUrl.Bracketed(_host)}:{Port}";

    private IReadOnlyList<CertificateInfo> Sent => _probed.ShownChain;

    private CertificateInfo Leaf => Sent[0];

    private Verdict Verdict => _probed.ServerIdentity!.Verdict;

    private TlsOptions Options => _probed.Handshake.Context.Options;

    private bool IsForHostAlone => _patterns is [var only] && only == _host;

    private bool HasKeyChanged => _pins.Length > 0 && !Array.Exists(_pins, entry => entry.Pin == PinSet.Of(Leaf));

    private string[] Overruled => Errors(Verdict.Findings).Exists(finding => TrustPolicy.AdmitsAnyone(finding.Code))
        ? Array.ConvertAll(_ownAnchors, entry => $"It may have CHANGED: its CA {entry.Fingerprint}, trusted on {entry.Day}, does not vouch for it.")
        : [];

    /// <param name="tls">Its CAs are candidates to store, and are not trusted for the look at the server.</param>
    public static async Task<TrustOffer> FindAsync(
        TransferUrl url, TlsOptions tls, RouteOptions route, string[] fingerprints, string[] patterns, TransferLog log, CancellationToken cancel)
    {
        var wanted = Array.ConvertAll(fingerprints, CertificateMatcher.Parse);
        var given = TrustStore.IsGiven(tls) ? AuthorityOffer.Given(tls) : [];
        var probe = new EndpointProbe(tls with { CaFile = null, CaPath = null, CaCertificate = null }, route, log);
        var probed = await probe.ProbeAsync(probe.NodeOf(url), isChainEnough: true, cancel);
        if (probed.ShownChain is [] || probed.ServerIdentity is null)
        {
            throw probed.ToException();
        }

        var finder = new CertificateOffer(probed, patterns, StoredTrust.Load(), cancel);
        var offer = await (wanted.Length > 0 || given.Count > 0 ? finder.NamedAsync(wanted, given) : finder.UnconfirmedAsync());
        return offer with { Overruled = finder.Overruled };
    }

    private static bool BreaksChain(Finding finding) =>
        finding.Code is SelfSigned or UntrustedRoot or UnknownIssuer or BadSignature or NotACertificateAuthority;

    private static List<Finding> Errors(IEnumerable<Finding> findings) => [.. findings.Where(finding => finding.Severity == FindingSeverity.Error)];

    private bool IsLeaf(CertificateInfo certificate) => certificate.Sha256Fingerprint == Leaf.Sha256Fingerprint;

    private async Task<TrustOffer> NamedAsync(CertificateMatcher[] wanted, List<CertificateInfo> given)
    {
        var seen = Sent.Concat(Verdict.Path).Concat(given).DistinctBy(each => each.Sha256Fingerprint).ToList();
        var named = wanted.Length == 0 ? given : seen.FindAll(each => Array.Exists(wanted, one => one.Matches(each)));
        if (named.Count == 0)
        {
            throw TrustOffer.Refusal(
                $"No certificate of the chain of {Server} has the fingerprint {string.Join<CertificateMatcher>(" or ", wanted)}.",
                [
                    .. seen.Select(AuthorityOffer.Describe),
                    "Most servers do not send their root: get it from its owner as a file, and give that as -CaFile.",
                    "If the fingerprint is right and should be among these, someone is posing as the server.",
                ]);
        }

        // Of several that are named, a root outlasts the others.
        foreach (var authority in named.Where(each => !IsLeaf(each)).OrderBy(each => !each.IsSelfSigned))
        {
            if (await AnchorAsync(authority) is { } offer)
            {
                return wanted.Length == 0 && authority.IsFromUnverifiedServer ? offer with { Unconfirmed = Facts(authority) } : offer;
            }
        }

        if (named.Find(IsLeaf) is not { } leaf)
        {
            throw TrustOffer.Refusal(
                $"The certificate of {Server} was not issued under \"{named[0].Name}\".",
                given.Count == 0
                    ? "Anyone can send a CA's certificate along with their own, so someone may be posing as the server."
                    : "It has another CA, or leaves an intermediate out of its chain, or someone is posing as the server.",
                "Test-TlsEndpoint shows its chain.");
        }

        var isVouchedFor = wanted.Length > 0 || !leaf.IsFromUnverifiedServer;
        var pin = await PinAsync();

        // The nodes behind one name may each have a key of their own.
        bool IsStillWanted(TrustEntry old) =>
            old.Pin != PinSet.Of(Leaf) && Array.Exists(wanted, one => one.Text == old.Fingerprint || one.Text == old.Pin);
        return pin with { Unconfirmed = isVouchedFor ? [] : Facts(Leaf), Replaced = [.. pin.Replaced.Where(old => !IsStillWanted(old))] };
    }

    // An anchor outlasts renewals, so it is the choice wherever it is enough.
    private async Task<TrustOffer> UnconfirmedAsync()
    {
        if (IsForHostAlone && Verdict.IsAccepted)
        {
            return Verdict.Entry is { } entry
                ? new([entry])
                : new([]) { Warnings = [$"{Server} is trusted already, so nothing was stored. To pin it all the same, give -Fingerprint."] };
        }

        if (Verdict.Path is [_, .., var top] && await AnchorAsync(top) is { } anchor && (anchor.Warnings is [] || !IsForHostAlone))
        {
            return anchor with { Unconfirmed = Facts(top) };
        }

        return await PinAsync() with { Unconfirmed = Facts(Leaf) };
    }

    /// <summary>Null unless the server's certificate chains to it.</summary>
    private async Task<TrustOffer?> AnchorAsync(CertificateInfo authority)
    {
        var verdict = await JudgeAsync(TrustPolicy.Load(Options with { CaCertificate = [new CertificateInfo(authority.Der).Certificate] }));
        if (verdict.Findings.Any(BreaksChain) || verdict.Path is not [_, .., var top] || top.Sha256Fingerprint != authority.Sha256Fingerprint)
        {
            return null;
        }

        var coversHost = Array.Exists(_patterns, pattern => HostPattern.Covers(pattern, _host));
        return new([.. _patterns.Select(pattern => TrustEntry.AnchorOf(authority, pattern))])
        {
            Replaced = coversHost && HasKeyChanged ? _pins : [],
            HasKeyChanged = coversHost && HasKeyChanged,
            Warnings = coversHost ? Remaining(verdict) : [$"-HostName does not cover {_host} itself, so the CA does not vouch for it."],
        };
    }

    private async Task<TrustOffer> PinAsync()
    {
        if (!IsForHostAlone)
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage,
                $"-HostName is for a CA, and this is the own certificate of {Server}, which is pinned for that host and port alone. "
                    + "Leave out -HostName, or give its CA's fingerprint or -CaFile.");
        }

        var pin = TrustEntry.PinOf(Leaf, _host, Port);
        var verdict = await JudgeAsync(TrustPolicy.Load(Options, StoredTrust.None with { Entries = [pin] }));
        if (pin.Pin is null || Errors(verdict.Findings).Exists(finding => finding.Code is Malformed or BadSignature))
        {
            throw verdict.ToException();
        }

        return new([pin])
        {
            Replaced = HasKeyChanged ? _pins : Array.FindAll(_pins, entry => entry.Pin == pin.Pin),
            HasKeyChanged = HasKeyChanged,
            Warnings = Remaining(verdict),
        };
    }

    private async Task<Verdict> JudgeAsync(TrustPolicy policy)
    {
        var target = _probed.Handshake.Target;
        var peer = new Peer(Sent) { HostName = _host, Port = Port, Staple = _probed.Handshake.Facts.Staple, Target = target.Remedy };
        var verdict = await Verifier.VerifyAsync(peer, policy, target.Fetch, _cancel);
        return Errors(verdict.Findings).Find(finding => finding.Code is Revoked or RevocationUnknown or StapleMissing) is { } demand
            ? throw TrustOffer.Refusal(demand.Message)
            : verdict;
    }

    private string[] Remaining(Verdict verdict) =>
        [.. Errors(verdict.Findings).Select(finding => $"Calls to {Server} will still fail with {finding.Code}. {finding.Message}")];

    private string[] Facts(CertificateInfo certificate) =>
    [
        $"{Server} showed {(IsLeaf(certificate) ? "the certificate" : "the CA")} {certificate.Subject}",
        $"Issued by {certificate.Issuer}",
        $"Valid from {Dates.Utc(certificate.NotBefore)} to {Dates.Utc(certificate.NotAfter)}",
        $"SHA-256 fingerprint {certificate.Sha256Fingerprint}",
    ];
}
