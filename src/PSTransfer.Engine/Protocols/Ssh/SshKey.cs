using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>A server's public key, in SSH's own encoding (RFC 4253, section 6.6).</summary>
internal sealed class SshKey(byte[] blob)
{
    /// <summary>Such as <c>ssh-ed25519</c>; empty if the bytes are no key.</summary>
    public string Type { get; } =
        BinaryPrimitives.TryReadInt32BigEndian(blob, out var length) && length > 0 && length < blob.Length - 4
            ? Encoding.ASCII.GetString(blob, 4, length)
            : "";

    /// <summary>As ssh-keygen -l shows it.</summary>
    public string Fingerprint { get; } = FingerprintOf(SHA256.HashData(blob));

    [SuppressMessage("Security", "CA5351", Justification = "Only for curl's --hostpubmd5.")]
    public string Md5 => Convert.ToHexString(MD5.HashData(blob));

    /// <summary>The one that the server sent it in.</summary>
    public HostCertificate? Certificate { get; init; }

    /// <summary>Whether it has all its fields, and nothing after them.</summary>
    public bool IsWhole
    {
        get
        {
            var rest = blob.AsSpan();
            var fields = 0;
            for (; BinaryPrimitives.TryReadUInt32BigEndian(rest, out var length) && length <= rest.Length - 4; fields++)
            {
                rest = rest[(4 + (int)length)..];
            }

            return rest.IsEmpty && fields >= Type switch { "ssh-ed25519" or "ssh-ed448" => 2, "ssh-dss" => 5, _ => 3 };
        }
    }

    public static string FingerprintOf(ReadOnlySpan<byte> sha256) => "SHA256:" + Convert.ToBase64String(sha256).TrimEnd('=');

    /// <summary>The type of key that a signature algorithm uses, whether or not in a certificate.</summary>
    public static string TypeOf(string algorithm) =>
        algorithm.StartsWith("rsa-sha2-", StringComparison.Ordinal) ? "ssh-rsa" : algorithm.Replace(HostCertificate.Suffix, "");

    public override string ToString() => $"{Fingerprint} ({Type})";
}
