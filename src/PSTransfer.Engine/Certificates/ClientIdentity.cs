using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace PSTransfer.Engine.Certificates;

/// <summary>Who we are in mutual TLS: a certificate with its key, and the intermediates to send after it.</summary>
internal sealed record ClientIdentity(X509Certificate2 Certificate, IReadOnlyList<X509Certificate2> Intermediates, string Key)
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.BadClientCertificate;

    private static readonly ContentCache<ClientIdentity> Cache = new(capacity: 64);

    // Keyed, so that a pool key in a trace or a dump gives no way to test guesses at the password.
    private static readonly byte[] HashKey = RandomNumberGenerator.GetBytes(32);

    private readonly Lazy<bool> _hasUnstoredIntermediate = new(() => Intermediates.Except(StoredIssuers.Of(Certificate)).Any());

    /// <summary>The system's stores lack one of the intermediates.</summary>
    public bool HasUnstoredIntermediate => _hasUnstoredIntermediate.Value;

    /// <summary>The key, where it is of a kind that the certificate cannot hold.</summary>
    public EdwardsKey? EdwardsKey { get; private init; }

    public IReadOnlyList<string> Warnings { get; private init; } = [];

    private bool IsKeyInTheClear { get; init; }

    public static ClientIdentity? Load(TlsOptions options) => options switch
    {
        { CertificateThumbprint: { } thumbprint, Certificate: null, CertificateFile: null } =>
            Load(options with { Certificate = StoredCertificates.Find(thumbprint), CertificateThumbprint = null }),
        { CertificateThumbprint: not null } => throw new TransferException(
            ErrorCode, "-CertificateThumbprint names the client certificate, and so does -Certificate or -CertificateFile. Give one of them."),
        { Certificate: null, CertificateFile: null, KeyFile: null } => null,
        { Certificate: not null, CertificateFile: not null } =>
            throw new TransferException(ErrorCode, "-Certificate and -CertificateFile both name the client certificate. Give one of them."),
        { Certificate: null, CertificateFile: null } =>
            throw new TransferException(ErrorCode, "-KeyFile needs the certificate that goes with the key. Give it as -CertificateFile."),
        { Certificate: { } certificate, KeyFile: null } => FromObject(certificate),
        _ => FromFiles(options),
    };

    private static ClientIdentity FromObject(X509Certificate2 certificate) => certificate.HasPrivateKey
        ? Cached(Hash(certificate.RawData), key => Of(new(certificate), StoredIssuers.Of(certificate), key))
        : throw new TransferException(
            ErrorCode, $"The client certificate \"{new CertificateInfo(certificate).Name}\" has no private key. Give it as -KeyFile.");

    private static ClientIdentity FromFiles(TlsOptions options)
    {
        var certificateBytes = options.Certificate?.RawData ?? CertificateFile.ReadBytes(options.CertificateFile!, ErrorCode);
        var keyPath = options.KeyFile ?? options.CertificateFile!;
        var keyBytes = keyPath == options.CertificateFile ? certificateBytes : CertificateFile.ReadBytes(keyPath, ErrorCode);
        var password = options.CertificatePassword;
        var identity = Cached(Hash(certificateBytes, keyBytes, Encoding.UTF8.GetBytes(password.Reveal() ?? "")), key =>
        {
            var certificates = CertificateFile.Parse(certificateBytes, options.CertificateFile ?? "-Certificate", ErrorCode, password);
            return Pair(certificates, options.KeyFile is null ? certificates : CertificateFile.Parse(keyBytes, keyPath, ErrorCode, password), key);
        });

        return identity.IsKeyInTheClear && KeyExposure.Warning(keyPath) is { } warning ? identity with { Warnings = [warning] } : identity;
    }

    private static ClientIdentity Pair(CertificateFile certificates, CertificateFile keys, string key)
    {
        if (keys == certificates && keys is { PrivateKeys: [], Certificates: not [] })
        {
            throw keys.Error("holds a certificate but no private key. Give the key as -KeyFile.");
        }

        var (certificate, edwardsKey) = KeyedCertificate.Match(certificates, keys);
        var others = certificates.Certificates.Concat(keys.Certificates.Select(keys.Load)).Select(each => each.Certificate);
        return Of(certificate, [.. others], key) with
        {
            EdwardsKey = edwardsKey,
            IsKeyInTheClear = keys.PrivateKeys.Exists(each => each.IsInTheClear),
        };
    }

    private static ClientIdentity Of(X509Certificate2 certificate, List<X509Certificate2> others, string key) =>
        new(KeyFiles.OfThisProcess.Track(certificate), IssuersOf(certificate, others), key);

    // In order, and without the root, which a server that trusts it has already.
    private static List<X509Certificate2> IssuersOf(X509Certificate2 certificate, List<X509Certificate2> others)
    {
        var unused = others.Where(each => !CertificateFacts.IsSelfSigned(each)).Except([certificate])
            .GroupBy(each => each.Subject).ToDictionary(group => group.Key);
        List<X509Certificate2> chain = [certificate];
        for (var index = 0; index < chain.Count; index++)
        {
            if (unused.Remove(chain[index].Issuer, out var issuers))
            {
                chain.AddRange(issuers);
            }
        }

        return chain[1..];
    }

    private static ClientIdentity Cached(string key, Func<string, ClientIdentity> load) => Cache.Get(key, () => load(key));

    private static string Hash(params byte[][] parts) =>
        Convert.ToHexString(HMACSHA256.HashData(HashKey, parts.SelectMany(SHA256.HashData).ToArray()));
}
