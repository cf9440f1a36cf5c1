using System.Runtime.InteropServices;
using System.Security.Authentication.ExtendedProtection;
using System.Security.Cryptography;
using PSTransfer.Engine.Tls.Faults;

namespace PSTransfer.Engine.Tls;

/// <summary>
/// SslStream makes any further handshake that the server asks for. The verdict was about one certificate, so this holds the server to it,
/// and notes a late request for ours.
/// </summary>
internal sealed class RenegotiationWatch(WatchedSslStream stream, Handshake handshake, int? ownCertificateLength)
{
    private readonly byte[] _leaf = handshake.Facts.Chain is [var leaf, ..] ? leaf : [];

    private HandshakeFacts Facts => handshake.Facts;

    /// <summary>The library's word, which comes when the handshake has ended and before any data.</summary>
    public void RequireSame(byte[]? shown)
    {
        if (!_leaf.AsSpan().SequenceEqual(shown))
        {
            Refuse();
        }
    }

    /// <summary>Sees our records before they leave, so that a changed server gets neither our certificate nor our Finished.</summary>
    public void Inspect(ReadOnlyMemory<byte> records)
    {
        // TLS 1.3 hides the type of a record, and has no way to change the server's certificate.
        var isTls13 = Facts.Version == TlsVersion.Tls13;
        if (isTls13 ? stream.IsWriting : !IsLastFlight(records.Span))
        {
            return;
        }

        if (!isTls13 && IsBoundToAnotherLeaf())
        {
            Refuse();
        }

        if (records.Length > ownCertificateLength)
        {
            Facts.NoteCertificateRequest();
        }
    }

    private static bool IsLastFlight(ReadOnlySpan<byte> flight)
    {
        const byte ChangeCipherSpecRecord = 20, HandshakeRecord = 22;
        var records = new Cursor(flight);
        var type = HandshakeRecord;
        while (type == HandshakeRecord && records.Remaining > 0)
        {
            type = records.Bytes(3)[0];
            records.Vector(2);
        }

        return type == ChangeCipherSpecRecord;
    }

    // In mid-handshake, SslStream shows the server's certificate only by its hash, in the channel binding of RFC 5929 section 4.
    private bool IsBoundToAnotherLeaf()
    {
        var prefix = "tls-server-end-point:"u8;
        var binding = ReadBinding().AsSpan();
        var hash = binding.IndexOf(prefix) is >= 0 and var start ? binding[(start + prefix.Length)..] : [];
        return hash.Length switch
        {
            SHA256.HashSizeInBytes => !hash.SequenceEqual(SHA256.HashData(_leaf)),
            SHA384.HashSizeInBytes => !hash.SequenceEqual(SHA384.HashData(_leaf)),
            SHA512.HashSizeInBytes => !hash.SequenceEqual(SHA512.HashData(_leaf)),
            _ => false,
        };
    }

    private byte[] ReadBinding()
    {
        try
        {
            using var binding = stream.TransportContext.GetChannelBinding(ChannelBindingKind.Endpoint);
            var bytes = new byte[binding?.Size ?? 0];
            if (binding is not null)
            {
                Marshal.Copy(binding.DangerousGetHandle(), bytes, 0, bytes.Length);
            }

            return bytes;
        }
        catch (Exception error) when (error is ArgumentException or CryptographicException)
        {
            // A certificate that is signed with PSS or EdDSA has none, and is compared when the handshake ends.
            return [];
        }
    }

    private void Refuse()
    {
        Facts.CertificateChange = Fault.Of(
            FindingCode.CertificateDiffers,
            $"{handshake.Target.Host} changed its certificate in a second handshake, so nothing more was sent to it or taken from it.",
            "Something may be posing as the server. Otherwise its owner must have it keep one certificate for a whole connection.");
        Facts.RequireSameCertificate();
    }
}
