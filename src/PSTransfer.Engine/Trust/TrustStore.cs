using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Trust.Paths;
using PSTransfer.Engine.Trust.Stored;

namespace PSTransfer.Engine.Trust;

/// <summary>The certificates that may end a path: those given, else those that curl's variables name, else the system's.</summary>
internal sealed class TrustStore
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.BadCaFile;

    // Where Debian and Alpine, Red Hat, SUSE and the BSDs keep the bundle that their tools maintain.
    private static readonly string[] SystemBundles =
    [
        "/etc/ssl/certs/ca-certificates.crt", "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem", "/etc/pki/tls/certs/ca-bundle.crt",
        "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem",
    ];

    private static readonly ContentCache<Bundle> Files = new(capacity: 32);

    private readonly List<Part> _parts;

    private TrustStore(IEnumerable<Part> parts) => _parts = [.. parts.DistinctBy(part => part.Key)];

    public static TrustStore Empty => new([]);

    public string Source => _parts.Count == 0 ? "an empty store" : string.Join(" and ", _parts.Select(part => part.Name));

    /// <summary>Changes whenever the contents do.</summary>
    public string Key => string.Join(' ', _parts.Select(part => part.Key));

    /// <summary>It includes the <see cref="SystemStore"/> of Windows or macOS.</summary>
    public bool AsksSystem => _parts.Exists(part => part.Pool is null);

    public IReadOnlyList<CertificateInfo> Certificates =>
        [.. _parts.SelectMany(part => part.Pool?.Certificates ?? SystemStore.Export()).DistinctBy(each => each.Sha256Fingerprint)];

    /// <summary>The anchors that only an unverified server has spoken for.</summary>
    public IEnumerable<ParsedCertificate> Unverified => _parts.SelectMany(part => part.Unverified)
        .Select(ParsedCertificate.TryParse).OfType<ParsedCertificate>()
        .Where(anchor => !Named(anchor.Subject).Any(each => each.Id == anchor.Id && !each.Info.IsFromUnverifiedServer));

    public static TrustStore Default() => Variables() is { Count: > 0 } named ? new(named) : System();

    public static TrustStore System() => new(SystemParts());

    public static bool IsGiven(TlsOptions options) => options.CaFile?.Length > 0 || options.CaPath?.Length > 0 || options.CaCertificate?.Length > 0;

    public static TrustStore For(TlsOptions options)
    {
        var parts = IsGiven(options) ? Given(options) : Variables();
        return new(options.UseSystemStore || parts.Count == 0 ? [.. parts, .. SystemParts()] : parts);
    }

    public TrustStore With(TrustEntry[] anchors) => anchors is [var first, ..]
        ? new([.. _parts, new($"the stored trust ('{first.Path}')", nameof(StoredTrust), new([.. anchors.Select(entry => entry.Anchor!)]))])
        : this;

    public IEnumerable<ParsedCertificate> Named(DistinguishedName subject) => _parts.SelectMany(part => part.Pool?.Named(subject) ?? []);

    public bool Contains(ParsedCertificate certificate) => _parts.Exists(part => part.Pool?.Contains(certificate) == true);

    private static List<Part> Given(TlsOptions options)
    {
        List<Part> parts =
        [
            .. (options.CaFile ?? []).Select(path => FromFile(path, $"the CA file '{path}'")),
            .. (options.CaPath ?? []).Select(path => FromFolder(path, $"the CA folder '{path}'")),
        ];
        if (options.CaCertificate is { Length: > 0 } objects)
        {
            List<CertificateInfo> given = [.. objects.Select(each => new CertificateInfo(each)).OrderBy(each => each.IsFromUnverifiedServer)];
            var key = string.Join(',', given.Select(each => ContentHash.Of(each.Der) + (each.IsFromUnverifiedServer ? "?" : "")));
            parts.Add(new("-CaCertificate", key, new(given)) { Unverified = given.FindAll(each => each.IsFromUnverifiedServer) });
        }

        return parts;
    }

    // As in curl, its own variable puts OpenSSL's two aside.
    private static List<Part> Variables() => FromFileVariable("CURL_CA_BUNDLE") is { } bundle ? [bundle] : OpenSslVariables();

    private static List<Part> OpenSslVariables()
    {
        List<Part> parts = FromFileVariable("SSL_CERT_FILE") is { } file ? [file] : [];
        TransferException? firstFailure = null;
        var folders = Environment.GetEnvironmentVariable("SSL_CERT_DIR") ?? "";
        foreach (var path in folders.Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries))
        {
            try
            {
                parts.Add(FromFolder(path, $"the folder '{path}' (SSL_CERT_DIR)"));
            }
            catch (TransferException failure)
            {
                firstFailure ??= Blame("SSL_CERT_DIR", failure);
            }
        }

        // It is a search path, on which a folder may well be absent or empty.
        return parts.Count == 0 && firstFailure is not null ? throw firstFailure : parts;
    }

    private static Part? FromFileVariable(string variable)
    {
        try
        {
            return Environment.GetEnvironmentVariable(variable) is { Length: > 0 } path ? FromFile(path, $"the file '{path}' ({variable})") : null;
        }
        catch (TransferException failure)
        {
            throw Blame(variable, failure);
        }
    }

    private static TransferException Blame(string variable, TransferException failure) =>
        new(ErrorCode, $"{failure.Message} The variable {variable} names it: correct or remove the variable, or give -CaFile.", failure);

    // Elsewhere, OpenSSL's variables are how a system such as NixOS says where its store is.
    private static List<Part> SystemParts() => OperatingSystem.IsWindows() || OperatingSystem.IsMacOS()
        ? [new(SystemStore.Name, SystemStore.Name, Pool: null)]
        : [.. SystemBundles.Where(File.Exists).Take(1).Select(path => FromFile(path, $"{SystemStore.Name} ('{path}')")), .. OpenSslVariables()];

    // It is read at every call. Comparing it with what was read last costs far less than hashing it.
    private static Part FromFile(string path, string name)
    {
        var last = Files.Find(path);
        var content = CertificateFile.ReadBytes(path, ErrorCode, likely: last?.Content);
        var bundle = content == last?.Content
            ? last
            : Files.Keep(path, new(content, ContentHash.Of(content), new(CertificateFile.Parse(content, path, ErrorCode).RequireCertificates())));
        return new(name, bundle.Key, bundle.Pool);
    }

    private static Part FromFolder(string path, string name)
    {
        var folder = CaFolder.Read(path, DateTime.UtcNow);
        return new(name, folder.Key, folder.Pool);
    }

    private sealed record Bundle(byte[] Content, string Key, CertificatePool Pool);

    /// <param name="Pool">Null for a store that only the system's validator can search.</param>
    private sealed record Part(string Name, string Key, CertificatePool? Pool)
    {
        public List<CertificateInfo> Unverified { get; init; } = [];
    }
}
