using System.Buffers;
using System.Security;
using PSTransfer.Engine.Certificates.Reading;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Certificates;

/// <summary>The certificates, keys and CRLs in a file of any format. The content decides the format, never the name.</summary>
internal sealed class CertificateFile
{
    /// <summary>Far above any bundle, and above the largest CRLs in public use.</summary>
    public const int MaxBytes = 128 * 1024 * 1024;

    private readonly TransferErrorCode _errorCode;

    private CertificateFile(string source, TransferErrorCode errorCode) => (Source, _errorCode) = (source, errorCode);

    public string Source { get; }

    public List<CertificateInfo> Certificates { get; } = [];

    /// <summary>Certificates that the file itself says not to trust for servers. They are not among <see cref="Certificates"/>.</summary>
    public List<CertificateInfo> Distrusted { get; } = [];

    public List<byte[]> Crls { get; } = [];

    /// <summary>Each is a SubjectPublicKeyInfo.</summary>
    public List<byte[]> PublicKeys { get; } = [];

    public List<PrivateKeyEntry> PrivateKeys { get; } = [];

    /// <summary>What else it holds, in words: "a certificate request (CSR)".</summary>
    public List<string> Others { get; } = [];

    /// <summary>It holds a PKCS#12 store, the one format whose certificates a password can hide.</summary>
    public bool TakesPassword { get; set; }

    public bool HoldsMoreThanCertificates => Distrusted.Count + Crls.Count + PrivateKeys.Count + PublicKeys.Count + Others.Count > 0;

    public static CertificateFile Read(string path, TransferErrorCode errorCode, SecureString? password = null) =>
        Parse(ReadBytes(path, errorCode), path, errorCode, password);

    public static CertificateFile Parse(byte[] content, string source, TransferErrorCode errorCode, SecureString? password = null) =>
        new CertificateFile(source, errorCode).Fill(content, password.Reveal(), new(Rounds.Most));

    /// <summary>For certificates that came as objects.</summary>
    public static CertificateFile Of(IEnumerable<CertificateInfo> certificates, string source, TransferErrorCode errorCode)
    {
        var file = new CertificateFile(source, errorCode);
        file.Certificates.AddRange(certificates);
        return file;
    }

    /// <summary>For what a peer can choose. Nothing is decrypted, as that could be made to take long.</summary>
    public static CertificateFile ParsePublic(byte[] content, string source, TransferErrorCode errorCode) =>
        new CertificateFile(source, errorCode).Fill(content, password: null, new(limit: 0));

    /// <param name="likely">Given back itself, if that is what the file holds.</param>
    public static byte[] ReadBytes(string path, TransferErrorCode errorCode, byte[]? likely = null)
    {
        try
        {
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            if (likely is not null && stream.CanSeek && Holds(stream, likely))
            {
                return likely;
            }

            // Read to the end and not by length, which a pipe does not have.
            var length = stream.CanSeek ? stream.Length : 0;
            var content = new MemoryStream(length <= MaxBytes ? (int)length : 0);
            Span<byte> buffer = stackalloc byte[16 * 1024];
            while (stream.Read(buffer) is > 0 and var count)
            {
                if (Math.Max(length, content.Length + count) > MaxBytes)
                {
                    throw new TransferException(errorCode, $"'{path}' is over {MaxBytes >> 20} MiB, too large for a certificate, key or CRL file.");
                }

                content.Write(buffer[..count]);
            }

            return content.Length == content.Capacity ? content.GetBuffer() : content.ToArray();
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error, errorCode);
        }
    }

    public IReadOnlyList<CertificateInfo> RequireCertificates() =>
        Certificates.Count > 0 ? Certificates : throw Lacks(Distrusted.Count > 0 ? "usable certificate" : "certificate");

    public IReadOnlyList<byte[]> RequireCrls() => Crls.Count > 0 ? Crls : throw Lacks("CRL");

    public IReadOnlyList<PrivateKeyEntry> RequirePrivateKeys() => PrivateKeys.Count > 0 ? PrivateKeys : throw Lacks("private key");

    public IReadOnlyList<byte[]> RequirePublicKeys() => PublicKeys.Count + Certificates.Count > 0
        ? [.. PublicKeys, .. Certificates.Select(each => Load(each).PublicKeyDer)]
        : throw Lacks("public key");

    /// <summary>Has the platform parse a certificate now, so that damage too deep for the reader to see still names its file.</summary>
    public CertificateInfo Load(CertificateInfo certificate)
    {
        try
        {
            _ = (certificate.Subject, certificate.Issuer, certificate.PublicKeyDer);
            _ = (certificate.Certificate.NotBefore, certificate.Certificate.NotAfter);
            return certificate;
        }
        catch (Exception error) when (Damage.IsSignOf(error))
        {
            var which = certificate.Line is { } line ? $"the certificate at line {line}" : "a certificate in it";
            throw Error($"is damaged: {which} cannot be read.", error);
        }
    }

    /// <param name="predicate">The rest of a sentence that starts with the file's name.</param>
    public TransferException Error(string predicate, Exception? cause = null) => new(_errorCode, $"'{Source}' {predicate}", cause);

    private static string? Count(int count, string noun) => count switch { 0 => null, 1 => "a " + noun, _ => $"{count} {noun}s" };

    private static bool Holds(FileStream file, byte[] content)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(content.Length + 1);
        try
        {
            return buffer.AsSpan(0, RandomAccess.Read(file.SafeFileHandle, buffer, fileOffset: 0)).SequenceEqual(content);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    private CertificateFile Fill(byte[] content, string? password, Rounds rounds)
    {
        new ContentReader(this, password, rounds).Read(content);
        if (Distrusted.Count > 0)
        {
            var distrusted = Distrusted.Select(each => each.Sha256Fingerprint).ToHashSet();
            Certificates.RemoveAll(each => distrusted.Contains(each.Sha256Fingerprint));
        }

        return this;
    }

    private TransferException Lacks(string wanted)
    {
        string?[] counts =
        [
            Count(Certificates.Count, "certificate"),
            Count(Distrusted.Count, "certificate") is { } distrusted ? distrusted + " marked as not trusted for server authentication" : null,
            Count(Crls.Count, "CRL"),
            Count(PrivateKeys.Count, "private key"),
            Count(PublicKeys.Count, "public key"),
        ];
        var held = string.Join(" and ", counts.OfType<string>().Concat(Others.Distinct().Take(3)));
        return Error(held.Length == 0 ? $"holds no {wanted}: it is empty." : $"holds no {wanted}, only {held}.");
    }
}
