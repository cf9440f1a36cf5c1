using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Certificates.Development;

/// <summary>A local CA: a folder with ca.pem and ca.key, made on first use and never replaced.</summary>
internal sealed class DevAuthority : IDisposable
{
    public const int MaxCommonName = 64;

    private const TransferErrorCode ErrorCode = TransferErrorCode.BadCaFile;

    private readonly X509Certificate2 _root;

    private DevAuthority(string folder)
    {
        CaFile = CaFileIn(folder);
        var certificates = CertificateFile.Read(CaFile, ErrorCode);
        _root = KeyedCertificate.Pair(certificates, CertificateFile.Read(KeyFileIn(folder), ErrorCode));
        Certificate = new(_root.RawData) { Source = CaFile };
        if (!Certificate.IsCertificateAuthority || Certificate.DaysRemaining < 0)
        {
            _root.Dispose();
            var fault = Certificate.IsCertificateAuthority ? "has expired" : "is not a CA";
            throw certificates.Error($"{fault}. Name another -CaFolder, or move this one away.");
        }
    }

    public static string DefaultFolder => Path.Combine(
        Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify),
        "PSTransfer",
        "DevCA");

    public string CaFile { get; }

    public CertificateInfo Certificate { get; }

    // An hour back, for peers whose clocks run behind.
    private static DateTimeOffset Start => DateTimeOffset.UtcNow.AddHours(-1);

    public static string CaFileIn(string folder) => Path.Combine(folder, "ca.pem");

    public static string KeyFileIn(string folder) => Path.Combine(folder, "ca.key");

    public static DevAuthority Open(string folder, DevKeyAlgorithm algorithm, NameLimits? limits)
    {
        try
        {
            if (!File.Exists(CaFileIn(folder)))
            {
                _ = OperatingSystem.IsWindows()
                    ? Directory.CreateDirectory(folder)
                    : Directory.CreateDirectory(folder, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
                using var turn = TakeTurn(folder);
                CreateIfAbsent(folder, algorithm, limits);
            }
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw new TransferException(TransferErrorCode.WriteError, $"Cannot make a CA in '{folder}': {error.Message}", error);
        }

        return new(folder);
    }

    public static AsymmetricAlgorithm NewKey(DevKeyAlgorithm algorithm, int rsaBits) =>
        algorithm == DevKeyAlgorithm.Rsa ? RSA.Create(rsaBits) : ECDsa.Create(ECCurve.NamedCurves.nistP256);

    public static CertificateRequest NewRequest(string commonName, AsymmetricAlgorithm key)
    {
        var name = new X500DistinguishedNameBuilder();
        name.AddCommonName(commonName.Length > MaxCommonName ? commonName[..MaxCommonName] : commonName);
        name.AddOrganizationName("PSTransfer development");
        CertificateRequest request = key is RSA rsa
            ? new(name.Build(), rsa, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1)
            : new(name.Build(), (ECDsa)key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        return request;
    }

    /// <summary>The certificate ends no later than the CA does.</summary>
    public X509Certificate2 Sign(CertificateRequest request, int days)
    {
        var hasKeyIdentifier = _root.Extensions.OfType<X509SubjectKeyIdentifierExtension>().Any();
        request.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(_root, hasKeyIdentifier, !hasKeyIdentifier));
        using var key = _root.GetRSAPrivateKey() ?? (AsymmetricAlgorithm)_root.GetECDsaPrivateKey()!;
        var signer = key is RSA rsa
            ? X509SignatureGenerator.CreateForRSA(rsa, RSASignaturePadding.Pkcs1)
            : X509SignatureGenerator.CreateForECDsa((ECDsa)key);
        var end = new[] { DateTimeOffset.UtcNow.AddDays(days), _root.NotAfter }.Min();
        return request.Create(_root.SubjectName, signer, Start, end, RandomNumberGenerator.GetBytes(16));
    }

    // macOS keeps the key in a temporary keychain until then.
    public void Dispose() => _root.Dispose();

    // Test runs in parallel often make their first certificates at the same moment, and must end up with one CA.
    private static FileStream TakeTurn(string folder)
    {
        for (var attempt = 0; ; attempt++)
        {
            try
            {
                return new(Path.Combine(folder, ".lock"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
            }
            catch (IOException) when (attempt < 300)
            {
                Thread.Sleep(50);
            }
        }
    }

    private static void CreateIfAbsent(string folder, DevKeyAlgorithm algorithm, NameLimits? limits)
    {
        if (File.Exists(CaFileIn(folder)))
        {
            return;
        }

        if (File.Exists(KeyFileIn(folder)))
        {
            throw new TransferException(ErrorCode, $"'{folder}' has a ca.key but no ca.pem. Restore ca.pem, or move the key away to start a new CA.");
        }

        // The random part keeps two such CAs apart in one trust store.
        using var key = NewKey(algorithm, rsaBits: 3072);
        var request = NewRequest($"PSTransfer development CA {RandomNumberGenerator.GetHexString(8)}", key);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, hasPathLengthConstraint: true, 0, critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign | X509KeyUsageFlags.CrlSign, critical: true));
        if (limits is not null)
        {
            request.CertificateExtensions.Add(limits.ToExtension());
        }

        using var root = request.CreateSelfSigned(Start, Start.AddYears(10));
        AtomicFile.Write(KeyFileIn(folder), KeyEncoding.Pem(key, password: null), isPrivate: true);
        AtomicFile.Write(CaFileIn(folder), Encoding.ASCII.GetBytes(root.ExportCertificatePem() + "\n"));
    }
}
