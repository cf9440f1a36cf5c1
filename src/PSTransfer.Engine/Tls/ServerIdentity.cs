using System.Security.Cryptography;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Tls;

/// <summary>The verifier's verdict on what a server sent.</summary>
/// <param name="Chain">As it was sent, with each certificate marked that no verified path vouches for.</param>
internal sealed record ServerIdentity(IReadOnlyList<CertificateInfo> Chain, Verdict Verdict)
{
    public bool IsAccepted => Verdict.IsAccepted;

    public IReadOnlyList<Finding> Findings => Verdict.Findings;

    public static async Task<ServerIdentity> OfAsync(
        IReadOnlyList<byte[]> sent, byte[]? staple, TlsTarget target, TlsContext context, CancellationToken cancel)
    {
        if (sent.Count == 0)
        {
            return WithoutCertificate(target, context.Options);
        }

        var source = UrlText.WithoutSecrets(target.Remedy.IsProxy ? target.Remedy.ProxyUrl ?? target.Host : target.Remedy.Url);
        CertificateInfo[] chain = [.. sent.Select(der => new CertificateInfo(der) { Source = source, IsFromUnverifiedServer = true })];
        if (Array.FindIndex(chain, each => !IsReadable(each)) is >= 0 and var damaged)
        {
            var message = $"Certificate {damaged + 1} of the {chain.Length} that {target.Host} sent is damaged, and cannot be read.";
            return Refusal(FindingCode.Malformed, message, "The server's owner must install the certificate again.");
        }

        var peer = new Peer(chain) { HostName = context.NameOf(target), Port = target.Port, Staple = staple, Target = target.Remedy };
        var verdict = await Verifier.VerifyAsync(peer, context.Trust, target.Fetch, cancel);
        bool IsVouchedFor(CertificateInfo each) => verdict.IsVerified && verdict.Path.Any(link => link.Der.AsSpan().SequenceEqual(each.Der));
        return new([.. chain.Select(each => IsVouchedFor(each) ? new CertificateInfo(each.Der) { Source = source } : each)], verdict);
    }

    public static bool IsReadable(CertificateInfo certificate)
    {
        try
        {
            return certificate.Subject is not null;
        }
        catch (CryptographicException)
        {
            return false;
        }
    }

    public TlsInfo AddTo(TlsInfo agreed) => agreed with
    {
        Chain = [.. Chain],
        Findings = [.. Findings],
        IsVerified = Verdict.IsVerified,
        IsPinned = Verdict.IsPinned,
        TrustEntry = Verdict.Entry?.ToInfo(),
    };

    public void Tell(TransferLog log, TlsContext context)
    {
        if (!log.IsTracing)
        {
            return;
        }

        for (var index = 0; index < Chain.Count; index++)
        {
            var each = Chain[index];
            log.Info(index == 0 ? $"Server certificate: {each.Subject}" : $"Chain certificate {index}: {each.Subject}");
            log.Info($"  issuer: {each.Issuer}");
            log.Info($"  valid: {each.NotBefore.ToUniversalTime():u} to {each.NotAfter.ToUniversalTime():u}");
        }

        foreach (var finding in Findings)
        {
            log.Info($"{finding.Severity} {finding.Code}: {finding.Message}");
        }

        log.Info(Verdict switch
        {
            { IsVerified: true } => $"Certificate verified against {Verdict.Entry?.ToString() ?? context.Trust.Source}",
            { IsPinned: true } => $"Public key matches {Verdict.Entry?.ToString() ?? "the given pin"}",
            _ => "Certificate NOT verified",
        });
    }

    // Only TLS-SRP may do without a certificate. As in curl, that passes only where no check was wanted.
    private static ServerIdentity WithoutCertificate(TlsTarget target, TlsOptions options) =>
        options is { SrpUserName: not null, SkipCertificateCheck: true, RequireStaple: false, PinnedPublicKey: null or [] }
            ? new([], new([], [], IsVerified: false))
            : Refusal(FindingCode.UnknownIssuer, $"{target.Host} sent no certificate.", "The server's owner must give it one.");

    private static ServerIdentity Refusal(FindingCode code, string message, string remedy) =>
        new([], new([Faults.Fault.Of(code, message, remedy)], [], IsVerified: false));
}
