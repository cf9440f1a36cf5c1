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
            var message = $"{host} accepts {Prose.List(old)}, which {(old.Count > 1 ? "are" : "is")} no longer safe.";
            yield return Warning(WeakProtocol, message, ServerSettings.Versions(TlsVersion.Tls12));
        }

        var weak = scan.CipherSuites.Where(suite => suite.Weakness is not null).GroupBy(suite => suite.Weakness switch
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
            var message = $"{host} accepts curves of fewer than {LeastCurveBits} bits: {Prose.List(curves)}.";
            yield return Warning(WeakKeyExchange, message, ServerSettings.Groups);
        }

        if (scan.SignatureAlgorithms.Where(SignatureRegistry.IsWeak).ToList() is [_, ..] signatures)
        {
            var message = $"{host} signs handshakes with a broken hash if asked to: {Prose.List(signatures)}.";
            yield return Warning(WeakHandshakeSignature, message, ServerSettings.Signatures);
        }

        if (scan.HasCompression == true)
        {
            var message = $"{host} compresses within TLS, which can give away cookies and passwords.";
            yield return Warning(CompressionEnabled, message, ServerSettings.Compression);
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
            yield return Incomplete(scan, host);
        }
    }

    /// <summary>A forgotten second certificate fails only for the clients that ask for its kind of key.</summary>
    public static IEnumerable<Finding> OfOtherCertificates(IEnumerable<ServerIdentity> identities, ScanTarget target) =>
        from identity in identities
        let leaf = identity.Chain is [var first, ..] ? first : null
        where target.Leaf is not null && leaf?.Sha256Fingerprint != target.Leaf.Sha256Fingerprint
        let faults = identity.Findings.Where(fault => fault.Severity == FindingSeverity.Error || fault.Code == ExpiresSoon).ToList()
        where faults.Count > 0
        select OtherCertificate(leaf, faults, target.Peer.Host);

    private static Finding OtherCertificate(CertificateInfo? leaf, List<Finding> faults, string host)
    {
        var kind = leaf is null ? "" : $" ({leaf.KeyAlgorithm})";
        var message = $"Some clients of {host} get another certificate{kind}. {string.Join(' ', faults.Select(fault => fault.Message))}";
        var remedy = "Renew or replace that certificate too, or take it out of the server's settings.";
        return Warning(OtherCertificateInvalid, message, remedy) with { Certificate = leaf };
    }

    private static Finding Incomplete(TlsScan scan, string host)
    {
        var open = scan.Unknown.Except([nameof(scan.Versions)]).Concat(scan.UnknownVersions.Select(TlsOffer.NameOf));
        return scan switch
        {
            { Versions: [] } => Warning(
                ScanIncomplete,
                $"{host} accepted none of the scan's hellos, so nothing is known of its settings.",
                "Check that it has a site of that name, and that no firewall or rate limit is in the way. -Verbose shows each probe."),
            _ => Warning(
                ScanIncomplete,
                $"The scan of {host} left open: {string.Join(", ", open)}.",
                scan.IsClientCertificateRequested == true && !open.Except([nameof(scan.Resumption), nameof(scan.Hsts)]).Any()
                    ? "That takes a whole handshake, and the server asks for a client certificate. Give one that it accepts as -CertificateFile."
                    : "Try a longer -ConnectionTimeoutSeconds, or a place with no firewall or rate limit in the way. -Verbose shows each probe."),
        };
    }

    private static Finding Warning(FindingCode code, string message, params string[] remedy) =>
        Fault.Of(code, message, remedy) with { Severity = FindingSeverity.Warning };
}
