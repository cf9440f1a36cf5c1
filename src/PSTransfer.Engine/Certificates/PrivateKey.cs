using System.Security.Cryptography;

namespace PSTransfer.Engine.Certificates;

/// <summary>A private key that has been opened, and the file that holds it.</summary>
internal sealed record PrivateKey(AsymmetricAlgorithm Value, CertificateFile File, bool IsEncrypted)
{
    // Each is tried with each certificate.
    private const int MaxKeys = 100;

    /// <summary>Each key is opened only when it is reached.</summary>
    public static IEnumerable<PrivateKey> In(CertificateFile file) => file.PrivateKeys.Count > MaxKeys
        ? throw file.Error($"holds more than {MaxKeys} private keys, which is the limit. Put the one to use in a file of its own.")
        : file.RequirePrivateKeys().Select(entry => new PrivateKey(entry.Open(file), file, !entry.IsInTheClear));

    /// <summary>Also knows a key that we do not read, such as one for SSH, and one in a file that is damaged.</summary>
    public static bool IsMarkedIn(ReadOnlySpan<byte> content) =>
        content.IndexOf("PRIVATE KEY-----"u8) >= 0 || content.StartsWith("PuTTY-User-Key-File"u8);

    public bool BelongsTo(CertificateInfo certificate)
    {
        if (Value is EdwardsKey edwards)
        {
            return edwards.BelongsTo(certificate.Certificate);
        }

        using var pair = KeyedCertificate.TryPair(certificate.Certificate, Value);
        return pair is not null;
    }
}
