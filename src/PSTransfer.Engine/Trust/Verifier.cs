using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.Engine.Trust;

/// <summary>Every handshake and every offline check ends here.</summary>
internal static class Verifier
{
    public static Task<Verdict> VerifyAsync(Peer peer, TrustPolicy policy, Fetch fetch, CancellationToken cancel)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        chain.ChainPolicy.CustomTrustStore.AddRange(policy.Store.Certificates.Select(each => each.Certificate).ToArray());
        chain.ChainPolicy.ExtraStore.AddRange(peer.Chain.Select(each => each.Certificate).ToArray());
        var leaf = peer.Chain[0];
        var severity = policy.Options.SkipCertificateCheck ? FindingSeverity.Warning : FindingSeverity.Error;
        var findings = new List<Finding>();
        if (!chain.Build(leaf.Certificate))
        {
            findings.Add(new() { Code = FindingCode.UntrustedRoot, Severity = severity, Message = $"{leaf.Name} is not trusted.", Certificate = leaf });
        }

        if (peer.HostName is { } host && !leaf.Certificate.MatchesHostname(host))
        {
            findings.Add(new() { Code = FindingCode.NameMismatch, Severity = severity, Message = $"The certificate is not for {host}.", Certificate = leaf });
        }

        var path = chain.ChainElements.Select(element => new CertificateInfo(element.Certificate)).ToList();
        return Task.FromResult(new Verdict(findings, path, findings.Count == 0 && !policy.Options.SkipCertificateCheck));
    }
}
