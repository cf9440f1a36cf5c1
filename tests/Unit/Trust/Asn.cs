using System.Formats.Asn1;
using System.Text;

namespace PSTransfer.Tests.Trust;

/// <summary>Writes ASN.1 that no library would agree to write.</summary>
internal static class Asn
{
    public static byte[] Value(int tag, params IEnumerable<byte[]> parts)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        writer.WriteOctetString([.. parts.SelectMany(part => part)]);
        return [(byte)tag, .. writer.Encode().AsSpan(1)];
    }

    public static byte[] Sequence(params IEnumerable<byte[]> parts) => Value(0x30, parts);

    public static byte[] Text(int tag, string text) => Value(tag, Encoding.Latin1.GetBytes(text));

    public static byte[] Oid(string oid)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        writer.WriteObjectIdentifier(oid);
        return writer.Encode();
    }

    /// <summary>The largest integer of so many bits.</summary>
    public static byte[] Ones(int bits) => Value(2, ((System.Numerics.BigInteger.One << bits) - 1).ToByteArray(isBigEndian: true));

    public static byte[] PublicKey(string algorithm, byte[] parameters, byte[] key) =>
        Sequence(Sequence(Oid(algorithm), parameters), Value(3, [0], key));
}
