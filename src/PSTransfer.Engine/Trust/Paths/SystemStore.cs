using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Trust.Parsing;
using static System.Security.Cryptography.X509Certificates.X509ChainStatusFlags;

namespace PSTransfer.Engine.Trust.Paths;

/// <summary>The trust of Windows and macOS. Roots are fetched on demand and have settings, so only the system's validator knows it.</summary>
internal static class SystemStore
{
    public const string Name = "the system store";

    private const X509ChainStatusFlags Untrusted = UntrustedRoot | PartialChain | ExplicitDistrust;

    // We never ask the system about revocation, and RFC 5280 does not want dates nested.
    private const X509ChainStatusFlags Unasked = RevocationStatusUnknown | OfflineRevocation | NotTimeNested;

    /// <summary>The roots that it has now and trusts for servers. The user's view holds the machine's too on Windows, but not on macOS.</summary>
    public static IEnumerable<CertificateInfo> Export() =>
        RootsOf(StoreLocation.LocalMachine).Concat(RootsOf(StoreLocation.CurrentUser)).DistinctBy(each => each.Sha256Fingerprint).Where(IsForServers);

    /// <summary>A store also holds roots that are only for signing code, and roots that an administrator has turned off.</summary>
    public static bool IsForServers(CertificateInfo root)
    {
        try
        {
            using var chain = PlatformValidator.Prepare([], DateTimeOffset.UtcNow);
            chain.ChainPolicy.ApplicationPolicy.Add(new Oid(Oids.ServerAuthentication, null));
            return !Has(StatusOf(chain.Build(root.Certificate), chain.ChainStatus), NotValidForUsage | ExplicitDistrust | Revoked);
        }
        catch (CryptographicException)
        {
            return false;
        }
    }

    /// <summary>The path that it builds to its roots. It may wait for Windows Update, and cannot be cancelled.</summary>
    public static CertificatePath? FindPath(VerificationContext context, IReadOnlyList<CertificateInfo> known)
    {
        if (context.Leaf.KeyExcess is not null)
        {
            return null;
        }

        try
        {
            known = [.. known.Where(each => ParsedCertificate.TryParse(each) is { KeyExcess: null })];
            var path = Build(context, known);
            if (!OperatingSystem.IsWindows() || path.IsAnchored)
            {
                return path;
            }

            Array.ForEach(path.Certificates, each => FetchWindowsRootOf(each.Info.Certificate));
            return Build(context, known);
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            return null;
        }
    }

    /// <summary>Windows can accept a chain and still report faults in it, which count. A refusal without a reason is still a refusal.</summary>
    public static X509ChainStatus[] StatusOf(bool isAccepted, X509ChainStatus[] reported)
    {
        var faults = Array.FindAll(reported, each => (each.Status & ~Unasked) != NoError);
        return isAccepted || faults.Length > 0 ? faults : [new() { Status = PartialChain }];
    }

    /// <param name="issuers">What the system put above the leaf.</param>
    /// <param name="status">Empty for a valid path.</param>
    public static CertificatePath ToPath(
        VerificationContext context, IEnumerable<CertificateInfo> known, IEnumerable<byte[]> issuers, X509ChainStatus[] status)
    {
        ParsedCertificate Parse(byte[] der) => new(known.FirstOrDefault(each => each.Der.AsSpan().SequenceEqual(der)) ?? new(der) { Source = Name });
        var isAnchored = !Has(status, Untrusted);
        return new([context.Leaf, .. issuers.Select(Parse)], isAnchored)
        {
            SystemStatus = isAnchored ? status : Array.FindAll(status, each => each.Status == ExplicitDistrust),
        };
    }

    /// <summary>What the system holds against its own path, where no finding says so already.</summary>
    public static List<Finding> Objections(VerificationContext context, CertificatePath path, List<Finding> known) =>
        path.SystemStatus.Length == 0 ? [] :
    [
        .. path.SystemStatus
            .Where(status => status.Status != NoError && !known.Exists(finding => CodesFor(status.Status).Contains(finding.Code)))
            .Select(status => context.Fault(
                CodesFor(status.Status)[0], path.Leaf, $"is refused by the system: {PrintableText.Line(status.StatusInformation.Trim())}")),
    ];

    private static FindingCode[] CodesFor(X509ChainStatusFlags status) => status switch
    {
        NotTimeValid => [FindingCode.Expired, FindingCode.NotYetValid],
        Revoked or ExplicitDistrust => [FindingCode.Revoked],
        NotSignatureValid => [FindingCode.BadSignature],
        HasWeakSignature => [FindingCode.WeakSignature, FindingCode.WeakKey],
        NotValidForUsage => [FindingCode.WrongPurpose, FindingCode.NotACertificateAuthority],
        InvalidBasicConstraints => [FindingCode.NotACertificateAuthority, FindingCode.PathTooLong],
        InvalidPolicyConstraints or NoIssuanceChainPolicy => [FindingCode.PolicyViolation],
        InvalidExtension or HasNotSupportedCriticalExtension => [FindingCode.UnknownCriticalExtension],
        InvalidNameConstraints or HasNotSupportedNameConstraint or HasNotDefinedNameConstraint or HasNotPermittedNameConstraint
            or HasExcludedNameConstraint => [FindingCode.NameConstraintViolation],
        _ => [FindingCode.Malformed],
    };

    private static bool Has(X509ChainStatus[] status, X509ChainStatusFlags anyOf) => Array.Exists(status, each => (each.Status & anyOf) != 0);

    private static CertificatePath Build(VerificationContext context, IReadOnlyList<CertificateInfo> known)
    {
        using var chain = PlatformValidator.Prepare(known.Where(each => each != context.Leaf.Info), context.Time);
        if (Oids.Of(context.Peer.Purpose) is { } purpose)
        {
            chain.ChainPolicy.ApplicationPolicy.Add(new Oid(purpose, null));
        }

        var status = StatusOf(chain.Build(context.Leaf.Info.Certificate), chain.ChainStatus);
        return ToPath(context, known, chain.ChainElements.Skip(1).Select(element => element.Certificate.RawData), status);
    }

    private static List<CertificateInfo> RootsOf(StoreLocation location)
    {
        using var store = new X509Store(StoreName.Root, location, OpenFlags.ReadOnly);
        return store.Certificates.Select(each => new CertificateInfo(each) { Source = Name }).ToList();
    }

    // Windows starts with few roots, and installs another of Microsoft's list when a chain first needs it. X509Chain has one switch for that
    // and for the URLs in a certificate, which must stay unfetched. Windows itself has two.
    private static void FetchWindowsRootOf(X509Certificate2 certificate)
    {
        const uint DisableAia = 0x2000;

        // A CERT_CHAIN_PARA of the short form: its size, and no usage.
        nint[] parameters = [4 * nint.Size, 0, 0, 0];
        if (CertGetCertificateChain(0, certificate.Handle, 0, 0, parameters, DisableAia, 0, out var chain))
        {
            CertFreeCertificateChain(chain);
        }

        GC.KeepAlive(certificate);
    }

    [DllImport("crypt32.dll")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern bool CertGetCertificateChain(
        nint engine, nint certificate, nint time, nint moreCertificates, nint[] parameters, uint flags, nint reserved, out nint chain);

    [DllImport("crypt32.dll")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern void CertFreeCertificateChain(nint chain);
}
