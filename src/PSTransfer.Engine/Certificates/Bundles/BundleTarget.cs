using System.Security;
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
        Replacing.Check(path);
        var content = append && File.Exists(path) ? CertificateFile.ReadBytes(path, ErrorCode) : [];
        Format = format ?? BundleFormats.OfContent(content) ?? BundleFormats.OfName(path) ?? throw new TransferException(
            TransferErrorCode.InvalidUsage, $"A {Path.GetExtension(path)} file cannot be written. Use .pem, .p7b, .p12 or .jks, or give -Format.");
        _path = Format == CaBundleFormat.HashedDirectory ? Path.TrimEndingDirectorySeparator(path) : path;
        _password = password.Reveal() ?? Pkcs12Reader.JavaPassword;
        if (append && Format == CaBundleFormat.HashedDirectory && Directory.Exists(path))
        {
            Existing = [.. HashedDirectory.Read(path, ErrorCode)];
        }
        else if (content.Length > 0)
        {
            var file = CertificateFile.Parse(content, path, ErrorCode, Secrets.Conceal(_password));
            TakesPassword = file.TakesPassword;
            Existing = [.. file.Certificates.Select(file.Load)];
            var canFollow = Format is CaBundleFormat.Pem or CaBundleFormat.Jks && BundleFormats.OfContent(content) == Format;
            _start = canFollow ? content : null;
            if (_start is null && file.HoldsMoreThanCertificates)
            {
                throw file.Error("holds something other than trusted certificates, which -Append would lose. Write to another file.");
            }
        }
        else if (Format != CaBundleFormat.HashedDirectory && Losses.OfKeys(path, [password, null], isKept: _ => false) is { } loss)
        {
            // A bundle can be made again, and a key cannot. One of ours opens without the password that it was last sealed with.
            throw new TransferException(
                TransferErrorCode.WriteError, $"Cannot write '{path}': it {loss}, which would be lost. Write to another file, or remove this one.");
        }

        TakesPassword |= IsKeyStore;
    }

    public CaBundleFormat Format { get; }

    /// <summary>The format could hold a key, though a bundle never does.</summary>
    public bool IsKeyStore => Format is CaBundleFormat.Pkcs12 or CaBundleFormat.Jks;

    public bool TakesPassword { get; }

    public IReadOnlyList<CertificateInfo> Existing { get; } = [];

    /// <summary>Finds what would go wrong before anyone is asked to confirm.</summary>
    public void Check(BundleSelection.Choice choice)
    {
        if (Format == CaBundleFormat.Der && choice.Kept.Count > 1)
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage,
                $"A DER file holds one certificate, and there are {choice.Kept.Count}. Write a .pem or .p7b file, or pick one with -Fingerprint.");
        }
    }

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

    private byte[] Encode(List<CertificateInfo> certificates)
    {
        var added = _start is null ? certificates : certificates.Except(Existing).ToList();
        return Format switch
        {
            CaBundleFormat.Der => added.Single().Der,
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
        CaBundleFormat.Pkcs7 or CaBundleFormat.Der => [],
        _ => new() { ["JAVA_TOOL_OPTIONS"] = $"-Djavax.net.ssl.trustStore=\"{_path}\"" },
    };

    private Dictionary<string, string> Pointing(params string[] names) => names.ToDictionary(name => name, _ => _path);
}
