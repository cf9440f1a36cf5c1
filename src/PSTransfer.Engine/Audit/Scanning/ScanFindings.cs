using PSTransfer.Engine.Audit.Scanning.Registries;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tls.Faults;
using PSTransfer.Engine.Tls.Offers;
using static PSTransfer.FindingCode;

namespace PSTransfer.Engine.Audit.Scanning;

/// <summary>The weak settings in a scan, each with the setting that mends it.</summary>
internal static class ScanFindings
{
    // 112-bit security, as for the keys of certificates.
    private const int LeastDiffieHellmanBits = 2048, LeastCurveBits = 224;

    public static IEnumerable<Finding> Of(TlsScan scan, string host)
    {
        var old = scan.Versions.Where(version => version < TlsVersion.Tls12).Select(TlsOffer.NameOf).ToList();
        if (old.Count > 0)
        {
            yield return Warning(WeakProtocol, $"{host} accepts {Prose.List(old)}, which {(old.Count > 1 ? "are" : "is")} no longer safe.", ServerSettings.Versions(TlsVersion.Tls12));
        }

        var weak = scan.CipherSuites.Where(suite => suite.Weakness is not null).DistinctBy(suite => suite.Name).GroupBy(suite => suite.Weakness switch
        {
            SuiteRegistry.NoForwardSecrecy => NoForwardSecrecy,
            SuiteRegistry.Cbc => CbcCipher,
            _ => WeakCipher,
        });
        foreach (var suites in weak)
        {
            var kind = suites.Key switch
            {
                NoForwardSecrecy => "cipher suites without forward secrecy, so its key would open recorded traffic",
                CbcCipher => "CBC cipher suites, whose padding has leaked data time and again",
                _ => $"broken cipher suites ({string.Join(", ", suites.Select(suite => suite.Weakness).Distinct())})",
            };
            yield return Warning(suites.Key, $"{host} accepts {kind}: {Prose.List(suites.Select(suite => suite.Name))}.", ServerSettings.Suites);
        }

        if (scan.DiffieHellmanBits < LeastDiffieHellmanBits)
        {
            var message = $"{host} uses a Diffie-Hellman group of {scan.DiffieHellmanBits} bits, where {LeastDiffieHellmanBits} are needed.";
            yield return Warning(WeakKeyExchange, message, ServerSettings.DiffieHellman);
        }

        if (scan.Groups.Where(group => GroupRegistry.CurveBitsOf(group) < LeastCurveBits).ToList() is [_, ..] curves)
        {
            yield return Warning(WeakKeyExchange, $"{host} accepts curves of fewer than {LeastCurveBits} bits: {Prose.List(curves)}.", ServerSettings.Groups);
        }

        if (scan.SignatureAlgorithms.Where(SignatureRegistry.IsWeak).ToList() is [_, ..] signatures)
        {
            yield return Warning(WeakHandshakeSignature, $"{host} signs handshakes with a broken hash if asked to: {Prose.List(signatures)}.", ServerSettings.Signatures);
        }

        if (scan.HasCompression == true)
        {
            yield return Warning(CompressionEnabled, $"{host} compresses within TLS, which can give away cookies and passwords.", ServerSettings.Compression);
        }

        if (scan.HasSecureRenegotiation == false)
        {
            yield return Warning(
                InsecureRenegotiation,
                $"{host} lacks secure renegotiation (RFC 5746), so current clients refuse it.",
                "Update the server's TLS library or its firmware.");
        }

        // Between TLS 1.3 and 1.2, the handshake itself gives a downgrade away.
        if (scan.HasFallbackProtection == false && old.Count > 0)
        {
            yield return Warning(
                NoFallbackProtection,
                $"{host} ignores the fallback signal (RFC 7507), so a client that retries can be pushed down to an old version.",
                "Turn off the versions below TLS 1.2, or update the server's TLS library.");
        }

        if (!scan.IsComplete)
        {
            var versions = scan.UnknownVersions is [] ? "" : $" It neither accepted nor refused {Prose.List(scan.UnknownVersions.Select(TlsOffer.NameOf))}.";
            yield return Warning(
                ScanIncomplete,
                $"The scan of {host} could not learn all of: {string.Join(", ", scan.Unknown)}.{versions}",
                scan is { IsClientCertificateRequested: true, Unknown: [] or [nameof(scan.Resumption) or nameof(scan.Hsts), ..] }
                    ? "The server asks for a client certificate. Give one that it accepts as -CertificateFile."
                    : "Scan again with a longer -ConnectionTimeoutSeconds, or from where no firewall or rate limit is in the way. -Verbose shows each probe.");
        }
    }

    /// <summary>A forgotten second certificate fails only for the clients that ask for its kind of key.</summary>
    public static IEnumerable<Finding> OfOtherCertificates(IEnumerable<Judgement> judgements, ScanTarget target) =>
        from judgement in judgements
        let leaf = judgement.Chain is [var first, ..] ? first : null
        where target.Leaf is not null && leaf?.Sha256Fingerprint != target.Leaf.Sha256Fingerprint
        let faults = judgement.Findings.Where(fault => fault.Severity == FindingSeverity.Error || fault.Code == ExpiresSoon).ToList()
        where faults.Count > 0
        select Warning(
            OtherCertificateInvalid,
            $"Some clients of {target.Peer.Host} get another certificate{(leaf is null ? "" : $", with an {leaf.KeyAlgorithm} key")}. "
                + string.Join(' ', faults.Select(fault => fault.Message)),
            "Renew or replace that certificate too, or take it out of the server's settings.") with { Certificate = leaf };

    private static Finding Warning(FindingCode code, string message, params string[] remedy) =>
        Fault.Of(code, message, remedy) with { Severity = FindingSeverity.Warning };
}
