namespace PSTransfer.Engine.Trust;

/// <summary>Everything that decides a verdict, read from the options, their files and the environment.</summary>
internal sealed class TrustPolicy(TlsOptions options, TrustStore store)
{
    public TlsOptions Options => options;

    public TrustStore Store => store;

    /// <summary>Equal for two policies only if they give the same verdicts.</summary>
    public string Key => $"{options.SkipCertificateCheck} {string.Join(' ', store.Certificates.Select(each => each.Sha256Fingerprint))}";

    public IReadOnlyList<string> Warnings => options.SkipCertificateCheck ? ["The certificate check is skipped."] : [];

    public string Source => store.Source;

    public static TrustPolicy Load(TlsOptions options)
    {
        CertificateInfo[] given =
        [
            .. (options.CaFile ?? []).SelectMany(TrustStore.ReadPem),
            .. (options.CaCertificate ?? []).Select(certificate => new CertificateInfo(certificate)),
        ];
        return new(options, given.Length > 0 ? new("the given CAs", given) : TrustStore.Default());
    }
}
