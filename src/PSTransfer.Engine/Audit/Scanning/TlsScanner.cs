using PSTransfer.Engine.Audit.Scanning.Probes;
using PSTransfer.Engine.Audit.Scanning.Registries;
using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Tls;
using static PSTransfer.TlsVersion;

namespace PSTransfer.Engine.Audit.Scanning;

/// <summary>Learns all that a server accepts, by ordinary handshakes. Whatever the server does, it gives a result.</summary>
internal sealed class TlsScanner(ScanTarget target, Prober prober, Sightings seen, CancellationToken cancel)
{
    private readonly List<string> _unknown = [];

    public static async Task<ScanOutcome> RunAsync(ScanTarget target, CancellationToken cancel)
    {
        var seen = new Sightings();
        using var prober = new Prober(target, seen.Add, cancel);
        var scan = await new TlsScanner(target, prober, seen, cancel).ScanAsync();
        var identities = await Task.WhenAll(
            seen.Chains.Select(facts => ServerIdentity.OfAsync(facts.Chain, facts.Staple, target.Peer, target.Context, cancel)));
        scan = scan with
        {
            Certificates = [.. identities.SelectMany(each => each.Chain.Take(1)).OrderBy(leaf => leaf.KeyAlgorithm, StringComparer.Ordinal)],
        };
        return new(scan, [.. ScanFindings.Of(scan, target.Peer.Host), .. ScanFindings.OfOtherCertificates(identities, target)]);
    }

    private static IEnumerable<CipherSuiteInfo> SuitesOf(VersionSurvey survey) => survey.Suites.Codes.Select((code, place) => new CipherSuiteInfo
    {
        Version = survey.Version,
        Name = SuiteRegistry.NameOf(code),
        Code = code,
        Preference = survey.HasServerOrder == true || survey.Suites is { Codes: [_], IsComplete: true } ? place + 1 : null,
        Weakness = SuiteRegistry.WeaknessOf(code),
    });

    private async Task<TlsScan> ScanAsync()
    {
        TlsVersion[] likeliestFirst = [Tls12, Tls13, Tls11, Tls10, Ssl3, Ssl2];
        var surveys = await Task.WhenAll(likeliestFirst.Select(version => SuiteSearch.RunAsync(prober, version)));

        // A hang-up proves nothing until the server has taken some hello, so the versions that met one before then are asked for again.
        if (surveys.Any(survey => survey.IsAccepted))
        {
            surveys = await Task.WhenAll(surveys.Select(survey =>
                prober.WasRefusedUnproven(survey.Version) ? SuiteSearch.RunAsync(prober, survey.Version) : Task.FromResult(survey)));
        }

        // A server that refuses everything wants something else of us, such as another name. That says nothing of its versions.
        var isMute = !surveys.Any(survey => survey.IsAccepted);
        surveys = [.. surveys.Select(survey => isMute ? new(survey.Basis, Found.Unknown) : survey).OrderBy(survey => survey.Version)];
        var orders = surveys.Select(survey => survey.HasServerOrder).OfType<bool>().ToList();
        var isOrderKnown = orders.Contains(false) || !surveys.Any(survey => survey.IsOrderUnknown);
        Note(nameof(TlsScan.Versions), !surveys.Any(survey => survey.IsUnknown));
        Note(nameof(TlsScan.CipherSuites), surveys.All(survey => survey.Suites.IsComplete));
        Note(nameof(TlsScan.HasServerOrder), isOrderKnown && !isMute);
        return await FeaturesAsync(surveys) with
        {
            Versions = [.. surveys.Where(survey => survey.IsAccepted).Select(survey => survey.Version)],
            UnknownVersions = [.. surveys.Where(survey => survey.IsUnknown).Select(survey => survey.Version)],
            CipherSuites = [.. Enumerable.Reverse(surveys).SelectMany(SuitesOf)],
            HasServerOrder = orders.Count > 0 && isOrderKnown ? !orders.Contains(false) : null,
            Hsts = await HstsAsync(),
            Unknown = [.. _unknown],
            ConnectionCount = prober.ConnectionCount,
        };
    }

    private async Task<TlsScan> FeaturesAsync(VersionSurvey[] surveys)
    {
        VersionSurvey[] accepted = [.. surveys.Where(survey => survey is { IsAccepted: true, Version: > Ssl2 })];
        var features = new FeatureSurvey(prober, accepted);
        var tls13Groups = await features.Tls13GroupsAsync();
        var readable = features.Readable(tls13Groups);
        var leaves = seen.Chains.Select(facts => new CertificateInfo(facts.Chain[0])).Where(ServerIdentity.IsReadable);
        var olderGroups = features.OlderGroupsAsync(leaves);
        var (signatures, alpn) = (features.SignaturesAsync(readable), features.AlpnAsync(readable));
        var (compression, fallback, resumption) = (features.CompressesAsync(), features.RefusesFallbackAsync(), features.ResumptionAsync(readable));
        await Task.WhenAll(olderGroups, signatures, alpn, compression, fallback, resumption);

        // A question that was never put, because its version or its suites went unanswered, is as open as one that timed out.
        bool Knows(TlsVersion from, TlsVersion to) => surveys.All(survey => survey.Version < from || survey.Version > to || survey.Suites.IsComplete);
        var (knowsTls, knowsOlder) = (Knows(Tls10, Tls13), Knows(Ssl3, Tls12));
        var knowsNewest = accepted is [.., var newest] ? Knows(newest.Version + 1, Tls13) : knowsTls && knowsOlder;
        var hasOlder = features.Older is not null;
        var groups = Found.Union([tls13Groups, await olderGroups]);
        var compresses = hasOlder || knowsOlder ? await compression : null;
        Note(nameof(TlsScan.HasCompression), compresses is not null);
        Note(nameof(TlsScan.DiffieHellmanBits), Knows(Tls12, Tls12) && (seen.DiffieHellmanBits is not null
            || !accepted.SelectMany(survey => survey.Suites.Codes).Any(SuiteRegistry.IsDhe)));
        Note(nameof(TlsScan.Certificates), Knows(Tls12, Tls13) && (await signatures).IsComplete && !seen.HasMoreChains);
        Note(nameof(TlsScan.HasOcspStapling), seen.HasStaple is not null);
        Note(nameof(TlsScan.IsClientCertificateRequested), seen.IsCertificateRequested is not null);
        Note(nameof(TlsScan.HasSecureRenegotiation), hasOlder || knowsOlder);
        Note(nameof(TlsScan.HasFallbackProtection), accepted.Length > 1 ? await fallback is not null : knowsOlder && knowsTls);
        return new()
        {
            Groups = List(nameof(TlsScan.Groups), groups.InOrderOf(GroupRegistry.All), knowsTls, GroupRegistry.NameOf),
            DiffieHellmanBits = seen.DiffieHellmanBits,
            SignatureAlgorithms = List(nameof(TlsScan.SignatureAlgorithms), await signatures, Knows(Tls12, Tls13), SignatureRegistry.NameOf),
            Alpn = List(nameof(TlsScan.Alpn), await alpn, knowsNewest, place => FeatureSurvey.Protocols[place]),
            HasOcspStapling = seen.HasStaple,
            Resumption = List(nameof(TlsScan.Resumption), await resumption, Knows(Tls12, Tls13), way => (TlsResumption)way),
            HasSecureRenegotiation = seen.HasSecureRenegotiation,
            HasCompression = compresses,
            HasFallbackProtection = await fallback,
            IsClientCertificateRequested = seen.IsCertificateRequested,
            ClientCertificateIssuers = [.. seen.Issuers.Select(PrintableText.Line)],
        };
    }

    private async Task<HstsInfo?> HstsAsync()
    {
        try
        {
            return target.FetchHsts is { } fetch ? HstsHeader.Parse(await fetch(cancel)) ?? new() : null;
        }
        catch (Exception error) when (error is TransferException or IOException or OperationCanceledException)
        {
            cancel.ThrowIfCancellationRequested();
            target.Log.Info($"Scan: no answer to the request for HSTS ({error.Message})");
            Note(nameof(TlsScan.Hsts), isKnown: false);
            return null;
        }
    }

    private T[] List<T>(string property, Found found, bool wasAllAsked, Func<int, T> valueOf)
    {
        Note(property, found.IsComplete && wasAllAsked);
        return [.. found.Codes.Select(valueOf)];
    }

    private void Note(string property, bool isKnown) => _unknown.AddRange(isKnown ? [] : [property]);
}
