using PSTransfer.Engine.Audit.Scanning.Probes;
using PSTransfer.Engine.Audit.Scanning.Registries;

namespace PSTransfer.Engine.Audit.Scanning;

/// <summary>The questions that can be put once a server's versions and suites are known.</summary>
/// <param name="accepted">The oldest first, without SSL 2.</param>
internal sealed class FeatureSurvey(Prober prober, VersionSurvey[] accepted)
{
    /// <summary>The well-known ones. Not acme-tls/1, which would ask for the certificate of a challenge.</summary>
    public static readonly string[] Protocols =
    [
        "h2", "http/1.1", "http/1.0", "http/0.9", "spdy/3.1", "spdy/3", "grpc-exp", "imap", "pop3", "smtp", "managesieve", "ftp", "nntp", "irc",
        "xmpp-client", "xmpp-server", "mqtt", "coap", "dot", "ntske/1", "sunrpc", "sip/2", "stun.turn", "tds/8.0", "postgresql",
        "dicom", "radius/1.1",
    ];

    private VersionSurvey? Tls13 => accepted.LastOrDefault(each => each.Version == TlsVersion.Tls13);

    /// <summary>The newest version whose handshake is in the clear.</summary>
    public VersionSurvey? Older => accepted.LastOrDefault(each => each.Version < TlsVersion.Tls13);

    public Task<Found> Tls13GroupsAsync() => GroupsAsync(Tls13?.HelloWith(), GroupRegistry.All);

    /// <summary>
    /// A hello whose encrypted answer we can read. It has one group, so that no retry is asked for.
    /// Null where the server has nothing in common with the library.
    /// </summary>
    public Hello? Readable(Found tls13Groups) =>
        Tls13?.HelloWith() is { } hello && LibraryProbe.Narrow(hello with { Groups = tls13Groups.InOrderOf(GroupRegistry.All).Codes }) is { } narrow
            ? narrow with { Groups = narrow.Groups[..1], Depth = Depth.Flight }
            : null;

    public async Task<Found> OlderGroupsAsync(IEnumerable<CertificateInfo> certificates)
    {
        Hello? With(Func<int, bool> fits) => accepted.Where(each => each.Version is > TlsVersion.Ssl3 and < TlsVersion.Tls13)
            .Select(each => each.HelloWith(fits)).LastOrDefault(hello => hello is not null) is { } hello ? hello with { Depth = Depth.Flight } : null;

        // An ECDSA certificate serves only for as long as its own curve is on offer.
        var needed = certificates.Where(each => each.KeyAlgorithm == "EC").Select(each => $"secp{each.KeySize}r1").ToList();
        var curves = GroupRegistry.Curves.OrderBy(curve => needed.Contains(GroupRegistry.NameOf(curve)));
        return Found.Union(await Task.WhenAll(
            GroupsAsync(With(SuiteRegistry.IsEcdhe), curves), GroupsAsync(With(SuiteRegistry.IsDhe), GroupRegistry.FiniteFields)));
    }

    public async Task<Found> SignaturesAsync(Hello? readable)
    {
        Task<Found> Eliminate(Hello hello) => Found.ByEliminationAsync(
            SignatureRegistry.ToEliminate,
            rest => prober.AskAsync(hello with { Signatures = rest, Depth = Depth.Flight }),
            reply => reply.Signature);

        // Told which schemes may sign certificates, OpenSSL holds back one that is signed otherwise, as with SHA-3.
        async Task<Found> Ask(Hello? hello) => hello is null ? Found.Nothing
            : await Eliminate(hello with { NamesCertificateSignatures = true }) is not { Codes: [], IsComplete: true } and var found ? found
            : await Eliminate(hello);

        var tls12 = Older is { Version: TlsVersion.Tls12 } ? Older.HelloWith(SuiteRegistry.IsSigned) : null;
        return Found.Union(await Task.WhenAll(Ask(tls12), Tls13 is not null && readable is null ? Task.FromResult(Found.Unknown) : Ask(readable)));
    }

    /// <summary>Gives places in <see cref="Protocols"/>.</summary>
    public Task<Found> AlpnAsync(Hello? readable) => (readable ?? Older?.HelloWith()) is { } hello
        ? Found.ByEliminationAsync(
            Enumerable.Range(0, Protocols.Length),
            rest => prober.AskAsync(hello with { Alpn = [.. rest.Select(place => Protocols[place])] }),
            reply => Array.IndexOf(Protocols, reply.Facts.Alpn))
        : Task.FromResult(Tls13 is null ? Found.Nothing : Found.Unknown);

    /// <summary>Null where the server did not answer.</summary>
    public async Task<bool?> CompressesAsync()
    {
        var reply = Older?.HelloWith() is { } hello ? await prober.AskAsync(hello with { OffersCompression = true }) : null;
        return reply is { IsCutShort: true } ? null : reply is { IsAccepted: true, Facts.IsCompressed: true };
    }

    /// <summary>Null where there is no version to fall back to, or the server did not answer.</summary>
    public async Task<bool?> RefusesFallbackAsync()
    {
        var reply = accepted is [var oldest, _, ..] ? await prober.AskAsync(oldest.HelloWith()! with { IsFallback = true }) : null;
        return reply is null or { IsCutShort: true } ? null : !reply.IsAccepted;
    }

    /// <summary>Gives the numbers of <see cref="TlsResumption"/>.</summary>
    public async Task<Found> ResumptionAsync(Hello? readable)
    {
        var older = Older?.HelloWith() is { } hello ? LibraryProbe.Narrow(hello) : null;
        Task<Found> Try(TlsResumption way, bool applies, Hello? hello) =>
            applies ? ResumptionSurvey.OfAsync(prober, way, hello) : Task.FromResult(Found.Nothing);
        return Found.Union(await Task.WhenAll(
            Try(TlsResumption.SessionId, Older is not null, older),
            Try(TlsResumption.SessionTicket, Older is { Version: > TlsVersion.Ssl3 }, older),
            Try(TlsResumption.Tls13Ticket, Tls13 is not null, readable)));
    }

    private Task<Found> GroupsAsync(Hello? hello, IEnumerable<int> groups) => hello is null
        ? Task.FromResult(Found.Nothing)
        : Found.ByEliminationAsync(groups, rest => prober.AskAsync(hello with { Groups = rest }), reply => reply.Group);
}
