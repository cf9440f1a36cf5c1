using PSTransfer.Engine.Trust.Paths;

namespace PSTransfer.Engine.Trust.Advice;

/// <summary>Says why a path reaches no anchor, and where anchors were looked for.</summary>
internal static class Distrust
{
    // Words in the default CA names of products that open TLS to look inside.
    private static readonly string[] Inspectors =
    [
        "Zscaler", "Netskope", "Fortinet", "FortiGate", "Palo Alto Networks", "Blue Coat", "BlueCoat", "Cisco Umbrella", "Forcepoint", "Websense",
        "Sophos", "SonicWall", "WatchGuard", "Barracuda", "McAfee Web Gateway", "Skyhigh", "Cloudflare for Teams", "Gateway CA", "Kaspersky",
        "ESET SSL", "Avast", "Bitdefender", "mitm", "Fiddler", "PortSwigger", "Squid", "proxy", "firewall", "inspect", "intercept", "decrypt",
    ];

    public static Finding Explain(VerificationContext context, CertificatePath path, bool gaveUp)
    {
        var (top, policy) = (path.Top, context.Policy);
        var distrusted = TrustStore.IsGiven(policy.Options) ? "which is not among the given CAs" : "which this machine does not trust";
        var (code, message) = (top.IsRoot, path.Certificates.Length) switch
        {
            (true, 1) => (FindingCode.SelfSigned, $"{context.Title(top)} is self-signed: no CA vouches for it."),
            (true, _) => (FindingCode.UntrustedRoot, $"{context.Who} is signed by {top.Subject}, {distrusted}."),
            _ => (FindingCode.UnknownIssuer, $"{context.Title(top)} is signed by {top.Issuer}, which is neither in the chain nor trusted."),
        };
        string?[] sentences =
        [
            message,
            $"Trust came from {PrintableText.Line(policy.Source)}.",
            policy.Store.Named(top.Issuer).FirstOrDefault() is { } namesake && !gaveUp
                ? $"A different certificate named {namesake.Subject} is trusted, so it may have been replaced."
                : null,
            gaveUp ? $"The search stopped at its limit ({PathFinder.MaxLength} levels or {PathFinder.MaxSignatureChecks} signatures)." : null,
            code == FindingCode.SelfSigned ? null : InspectionHint(context.Peer.Target, path),
        ];
        return VerificationContext.Error(code, top, string.Join(' ', sentences.OfType<string>()));
    }

    private static string? InspectionHint(RemedyTarget? target, CertificatePath path)
    {
        var names = path.Certificates.SelectMany(certificate => certificate.Issuer.Texts);
        return target is null or { IsProxy: true } ? null
            : names.Any(name => Array.Exists(Inspectors, word => name.Contains(word, StringComparison.OrdinalIgnoreCase)))
                ? "The issuer's name suggests a proxy, firewall or antivirus that inspects TLS; its root comes from whoever runs that."
            : target.Route.Proxy is { Length: > 0 } ? "The connection goes through a proxy, which may be inspecting TLS."
            : null;
    }
}
