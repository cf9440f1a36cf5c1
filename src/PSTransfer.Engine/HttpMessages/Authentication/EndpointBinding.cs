using System.Buffers.Binary;
using System.Formats.Asn1;
using System.Runtime.InteropServices;
using System.Security.Authentication.ExtendedProtection;
using System.Security.Cryptography;

namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>The hash of a server's certificate (RFC 5929, section 4), by which Extended Protection ties a login to its TLS connection.</summary>
internal sealed class EndpointBinding : ChannelBinding
{
    // SSPI's SEC_CHANNEL_BINDINGS, which .NET takes on every system, ends in the length and the offset of the data that follow it.
    private const int HeaderLength = 32;

    public EndpointBinding(CertificateInfo leaf)
    {
        Data = [.. "tls-server-end-point:"u8, .. Hash(leaf.Der)];
        byte[] block = [.. new byte[HeaderLength], .. Data];
        BinaryPrimitives.WriteInt32LittleEndian(block.AsSpan(HeaderLength - 8), Data.Length);
        BinaryPrimitives.WriteInt32LittleEndian(block.AsSpan(HeaderLength - 4), HeaderLength);
        SetHandle(Marshal.AllocHGlobal(block.Length));
        Marshal.Copy(block, 0, handle, block.Length);
    }

    public byte[] Data { get; }

    public override int Size => HeaderLength + Data.Length;

    protected override bool ReleaseHandle()
    {
        Marshal.FreeHGlobal(handle);
        return true;
    }

    // The hash of the certificate's own signature, and at least SHA-256. Each list has RSA, ECDSA and the hash alone.
    private static byte[] Hash(byte[] certificate) => SignatureOf(certificate) switch
    {
        "1.2.840.113549.1.1.12" or "1.2.840.10045.4.3.3" or "2.16.840.1.101.3.4.2.2" => SHA384.HashData(certificate),
        "1.2.840.113549.1.1.13" or "1.2.840.10045.4.3.4" or "2.16.840.1.101.3.4.2.3" => SHA512.HashData(certificate),
        _ => SHA256.HashData(certificate),
    };

    /// <summary>The signature's algorithm, or for RSA-PSS, the hash among its parameters.</summary>
    private static string? SignatureOf(byte[] certificate)
    {
        const string RsaPss = "1.2.840.113549.1.1.10";
        try
        {
            var fields = new AsnReader(certificate, AsnEncodingRules.BER).ReadSequence();
            fields.ReadEncodedValue();
            var algorithm = fields.ReadSequence();
            var name = algorithm.ReadObjectIdentifier();
            return name == RsaPss
                ? algorithm.ReadSequence().ReadSequence(new(TagClass.ContextSpecific, 0)).ReadSequence().ReadObjectIdentifier()
                : name;
        }
        catch (AsnContentException)
        {
            // RSA-PSS names no hash where it is SHA-1.
            return null;
        }
    }
}
