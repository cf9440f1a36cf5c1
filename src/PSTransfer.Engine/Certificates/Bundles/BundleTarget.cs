using System.Security;
using System.Text;
using PSTransfer.Engine.Certificates.Reading;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Certificates.Bundles;

/// <summary>Where a bundle goes, in which format, and what is there already when it is appended to.</summary>
internal sealed class BundleTarget
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.BadCaFile;

    private readonly string _path;
    private readonly string _password;

    // The old content, where new entries can follow it and leave its comments, aliases and keys as they are.
    private readonly byte[]? _start;

    public BundleTarget(string path, CaBundleFormat? format, bool append, SecureString? password)
    {
        var content = append && File.Exists(path) ? CertificateFile.ReadBytes(path, ErrorCode) : [];
        Format = format ?? FormatOf(content) ?? FormatOf(path);
        _path = Format == CaBundleFormat.HashedDirectory ? Path.TrimEndingDirectorySeparator(path) : path;
        _password = password.Reveal() ?? Pkcs12Reader.JavaPassword;
        if (append && Format == CaBundleFormat.HashedDirectory && Directory.Exists(path))
        {
            Existing = [.. HashedDirectory.Read(path, ErrorCode)];
        }
        else if (content.Length > 0)
        {
            var file = CertificateFile.Parse(content, path, ErrorCode, Secrets.Conceal(_password));
            Existing = [.. file.Certificates.Select(file.Load)];
            var canFollow = Format is CaBundleFormat.Pem or CaBundleFormat.Jks && FormatOf(content) == Format;
            _start = canFollow ? content : null;
            if (_start is null && file.Distrusted.Count + file.Crls.Count + file.PrivateKeys.Count + file.PublicKeys.Count + file.Others.Count > 0)
            {
                throw file.Error("holds something other than trusted certificates, which -Append would lose. Write to another file.");
            }
        }
    }

    public CaBundleFormat Format { get; }

    public IReadOnlyList<CertificateInfo> Existing { get; } = [];

    public CaBundleInfo Write(BundleSelection.Choice choice)
    {
        if (Format == CaBundleFormat.HashedDirectory)
        {
            HashedDirectory.Write(_path, choice.Kept);
        }
        else
        {
            AtomicFile.Write(_path, Encode(choice.Kept));
        }

        return new() { Path = _path, Format = Format, Certificates = [.. choice.Kept], LeftOut = [.. choice.LeftOut], Environment = Variables() };
    }

    private static CaBundleFormat? FormatOf(byte[] content) => DerShape.KindOf(content, out _) switch
    {
        DerKind.Pkcs7 => CaBundleFormat.Pkcs7,
        DerKind.Pkcs12 => CaBundleFormat.Pkcs12,
        _ when JksReader.IsJks(content) => CaBundleFormat.Jks,
        _ when !content.Contains((byte)0) && content.AsSpan().IndexOf("CERTIFICATE-----"u8) >= 0 => CaBundleFormat.Pem,
        _ when content.Contains((byte)'#') && IsOnlyComments(content) => CaBundleFormat.Pem,
        _ => null,
    };

    private static CaBundleFormat FormatOf(string path) => Path.GetExtension(path).ToUpperInvariant() switch
    {
        _ when Path.EndsInDirectorySeparator(path) => CaBundleFormat.HashedDirectory,
        ".P7B" or ".P7C" => CaBundleFormat.Pkcs7,
        ".P12" or ".PFX" => CaBundleFormat.Pkcs12,
        ".JKS" => CaBundleFormat.Jks,
        _ => CaBundleFormat.Pem,
    };

    private static bool IsOnlyComments(byte[] content) => Encoding.UTF8.GetString(content).Split('\n').All(line => line.Trim() is "" or ['#', ..]);

    private byte[] Encode(List<CertificateInfo> certificates)
    {
        var added = _start is null ? certificates : certificates.Except(Existing).ToList();
        return Format switch
        {
            CaBundleFormat.Pkcs7 => BundleEncoding.Pkcs7(added),
            CaBundleFormat.Pkcs12 => JavaTrustStore.Pkcs12(added, _password),
            CaBundleFormat.Jks => JavaTrustStore.Jks(added, _password, _start, _path),
            _ when _start is [.., not (byte)'\n'] => [.. _start, (byte)'\n', .. BundleEncoding.Pem(added)],
            _ => [.. _start ?? [], .. BundleEncoding.Pem(added)],
        };
    }

    private Dictionary<string, string> Variables() => Format switch
    {
        CaBundleFormat.Pem => Pointing("CURL_CA_BUNDLE", "GIT_SSL_CAINFO", "REQUESTS_CA_BUNDLE", "SSL_CERT_FILE", "NODE_EXTRA_CA_CERTS"),
        CaBundleFormat.HashedDirectory => Pointing("SSL_CERT_DIR", "GIT_SSL_CAPATH", "REQUESTS_CA_BUNDLE"),
        CaBundleFormat.Pkcs7 => [],
        _ => new() { ["JAVA_TOOL_OPTIONS"] = $"-Djavax.net.ssl.trustStore=\"{_path}\"" },
    };

    private Dictionary<string, string> Pointing(params string[] names) => names.ToDictionary(name => name, _ => _path);
}
