using System.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using PSTransfer.Engine.Certificates.Bundles;
using PSTransfer.Engine.Certificates.Reading;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Certificates.Development;

/// <summary>A certificate to issue from a <see cref="DevAuthority"/>, and the files that it goes to.</summary>
internal sealed record DevCertificate(string[] Names, CertificatePurpose Purpose, string Path, string CaFolder)
{
    public required int Days { get; init; }

    public DevKeyAlgorithm KeyAlgorithm { get; init; }

    public SecureString? Password { get; init; }

    /// <summary>What the CA may vouch for. A new one gets these limits, and an existing one must have them.</summary>
    public NameLimits? Limits { get; init; }

    public string KeyPath => IsPkcs12 ? Path : System.IO.Path.ChangeExtension(Path, ".key");

    private CaBundleFormat? Format => BundleFormats.OfName(Path);

    private bool IsPkcs12 => Format == CaBundleFormat.Pkcs12;

    /// <summary>For default names, of which a limited CA may allow only some.</summary>
    public DevCertificate WithAllowedNames()
    {
        var limits = ExpectedLimits();
        var allowed = Array.FindAll(Names, name => DevNames.Address(name) is { } address ? limits.Allows(address) : limits.Allows(name));
        return allowed is [] ? this : this with { Names = allowed };
    }

    /// <summary>Finds what would go wrong before anything is made.</summary>
    public void Check(bool mayReplace)
    {
        _ = DevNames.Of(Names, Purpose, ExpectedLimits());
        SpareTheAuthority();
        if (!IsPkcs12 && Path.Equals(KeyPath, StringComparison.OrdinalIgnoreCase))
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage, $"'{Path}' is where the key goes. Give -OutFile a name that ends in .pem, .crt or .pfx.");
        }

        if (Format is null or CaBundleFormat.Pkcs7 or CaBundleFormat.Jks)
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage, $"'{Path}' names a format that is not written. Use a name that ends in .pem, .crt, .der or .pfx.");
        }

        foreach (var path in new[] { Path, KeyPath })
        {
            var folder = System.IO.Path.GetDirectoryName(path);
            var fault = Directory.Exists(path) || System.IO.Path.EndsInDirectorySeparator(path) ? "it is a folder"
                : !Directory.Exists(folder) && folder != System.IO.Path.TrimEndingDirectorySeparator(CaFolder)
                    ? $"the folder '{folder}' does not exist"
                : File.Exists(path) && !mayReplace ? "it exists already, and a key that is replaced is lost. Use -Force to replace it"
                : null;
            if (fault is not null)
            {
                throw new TransferException(TransferErrorCode.WriteError, $"Cannot write '{path}': {fault}.");
            }
        }

        // The key's name is our choice, so -Force speaks for that file only where it goes with the one that the user named.
        if (!IsPkcs12 && File.Exists(KeyPath) && !HoldsKeyOfOldCertificate())
        {
            throw new TransferException(
                TransferErrorCode.WriteError, $"Cannot write '{KeyPath}': it is not the key of '{Path}', and would be lost. Give another -OutFile.");
        }
    }

    public DevCertificateInfo Issue()
    {
        using var authority = DevAuthority.Open(CaFolder, KeyAlgorithm, Limits);
        SpareTheAuthority();
        var limits = LimitsOf(authority.Certificate);
        using var key = DevAuthority.NewKey(KeyAlgorithm, rsaBits: 2048);
        using var certificate = authority.Sign(Request(key, DevNames.Of(Names, Purpose, limits)), Days);
        var info = new CertificateInfo(certificate.RawData) { Source = Path };
        if (IsPkcs12)
        {
            using var pair = KeyedCertificate.TryPair(certificate, key)!;
            AtomicFile.Write(Path, pair.Export(X509ContentType.Pkcs12, Password.Reveal() ?? ""), isPrivate: true);
        }
        else
        {
            var content = Format == CaBundleFormat.Der ? info.Der : Encoding.ASCII.GetBytes(info.Pem);
            FileSet.Write([new(Path, content), new(KeyPath, KeyEncoding.Pem(key, Password.Reveal()), IsPrivate: true)]);
        }

        return new()
        {
            CertificateFile = Path,
            KeyFile = KeyPath,
            CaFile = authority.CaFile,
            Purpose = Purpose,
            Certificate = info,
            CaCertificate = authority.Certificate,
            PermittedNames = limits.Names,
        };
    }

    // Links, junctions and short names give a file many paths, and its content knows it under all of them.
    private static bool MayBeSame(string one, string other) => one.Equals(other, StringComparison.OrdinalIgnoreCase)
        || (File.Exists(one) && File.Exists(other) && !FileKinds.IsDevice(one)
            && CertificateFile.ReadBytes(one, TransferErrorCode.WriteError)
                .SequenceEqual(CertificateFile.ReadBytes(other, TransferErrorCode.BadCaFile)));

    private NameLimits ExpectedLimits()
    {
        var caFile = DevAuthority.CaFileIn(CaFolder);
        var root = File.Exists(caFile) ? CertificateFile.Read(caFile, TransferErrorCode.BadCaFile) : null;
        return root?.Certificates is [var only] ? LimitsOf(root.Load(only)) : Limits ?? new();
    }

    private NameLimits LimitsOf(CertificateInfo authority)
    {
        var limits = NameLimits.Of(authority);
        var own = limits.Names is [] ? "has no limits" : $"is limited to {string.Join(", ", limits.Names)}";
        return Limits is null || Limits.Names.SequenceEqual(limits.Names) ? limits : throw new TransferException(
            TransferErrorCode.InvalidUsage, $"The CA in '{CaFolder}' {own}, and -PermittedName cannot change that. Give a new -CaFolder.");
    }

    private bool HoldsKeyOfOldCertificate()
    {
        try
        {
            const TransferErrorCode Code = TransferErrorCode.WriteError;
            KeyedCertificate.Pair(CertificateFile.Read(Path, Code), CertificateFile.Read(KeyPath, Code, Password)).Dispose();
            return true;
        }
        catch (TransferException failure)
        {
            // A key under an old password, beside a certificate of the same name, is as near to proof as there can be.
            return failure.InnerException is LockedException;
        }
    }

    private void SpareTheAuthority()
    {
        string[] own = [DevAuthority.CaFileIn(CaFolder), DevAuthority.KeyFileIn(CaFolder)];
        if (Array.Find([Path, KeyPath], path => Array.Exists(own, file => MayBeSame(path, file))) is { } taken)
        {
            throw new TransferException(TransferErrorCode.WriteError, $"Cannot write '{taken}': it is the CA's own file, or a copy of it.");
        }
    }

    private CertificateRequest Request(AsymmetricAlgorithm key, DevNames names)
    {
        Oid server = new("1.3.6.1.5.5.7.3.1"), client = new("1.3.6.1.5.5.7.3.2");
        OidCollection purposes =
            Purpose switch { CertificatePurpose.Server => [server], CertificatePurpose.Client => [client], _ => [server, client] };
        var usage = X509KeyUsageFlags.DigitalSignature | (key is RSA ? X509KeyUsageFlags.KeyEncipherment : 0);
        var request = DevAuthority.NewRequest(names.CommonName, key);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity(critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(usage, critical: true));
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(purposes, critical: false));
        if (names.Alternatives is not null)
        {
            request.CertificateExtensions.Add(names.Alternatives);
        }

        return request;
    }
}
