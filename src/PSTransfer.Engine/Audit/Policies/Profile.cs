namespace PSTransfer.Engine.Audit.Policies;

/// <summary>Version 6.0 of Mozilla's guidelines for servers, as policy tables.</summary>
/// <param name="Rules">What decides how safe a connection is.</param>
/// <param name="Advice">What the guidelines recommend besides.</param>
internal sealed record Profile(string Name, Dictionary<string, object?> Rules, Dictionary<string, object?> Advice)
{
    private const string Tls13Suites = "TLS_AES_128_GCM_SHA256 TLS_AES_256_GCM_SHA384 TLS_CHACHA20_POLY1305_SHA256";

    private const string Tls12Suites = "TLS_ECDHE_ECDSA_WITH_AES_*_GCM_* TLS_ECDHE_RSA_WITH_AES_*_GCM_* "
        + "TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256 TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256";

    public static Profile[] All { get; } =
    [
        Of("Modern", TlsVersion.Tls13, Tls13Suites, keys: "EC", lifetimeDays: 90),
        Of("Intermediate", TlsVersion.Tls12, $"{Tls13Suites} {Tls12Suites}", keys: "EC RSA", lifetimeDays: 366),
    ];

    private static Profile Of(string name, TlsVersion minimum, string suites, string keys, int lifetimeDays) => new(
        name,
        new()
        {
            [nameof(ProtocolRules.MinimumTlsVersion)] = minimum,
            [nameof(ProtocolRules.AllowedCipherSuites)] = suites,
            [nameof(ProtocolRules.MinimumCurveBits)] = 256,
            [nameof(ProtocolRules.MinimumDiffieHellmanBits)] = 2048,
            [nameof(CertificateRules.MinimumRsaBits)] = 2048,
            [nameof(CertificateRules.MinimumEcBits)] = 256,
        },
        new()
        {
            [nameof(ProtocolRules.RequiredVersions)] = TlsVersion.Tls13,
            [nameof(ProtocolRules.AllowedGroups)] = "X25519MLKEM768 x25519 secp256r1 secp384r1",
            [nameof(ProtocolRules.MinimumHstsDays)] = 730,
            [nameof(CertificateRules.AllowedKeyAlgorithms)] = keys,
            [nameof(CertificateRules.MaximumLifetimeDays)] = lifetimeDays,
        });
}
