using System.Formats.Asn1;
using System.Numerics;
using System.Security.Cryptography;

namespace PSTransfer.Engine.Trust.Parsing;

/// <summary>Shorthand for reading ASN.1. BER is allowed, because old roots in daily use are not quite DER.</summary>
internal static class Der
{
    public static AsnReader Reader(ReadOnlyMemory<byte> value) => new(value, AsnEncodingRules.BER);

    public static AsnReader Sequence(ReadOnlyMemory<byte> value) => Reader(value).ReadSequence();

    public static bool NextIs(this AsnReader reader, Asn1Tag tag) => reader.HasData && reader.PeekTag().HasSameClassAndValue(tag);

    public static bool NextIs(this AsnReader reader, int contextTag) => reader.NextIs(Tag(contextTag));

    public static AsnReader ReadExplicit(this AsnReader reader, int contextTag) => reader.ReadSequence(Tag(contextTag));

    public static ReadOnlyMemory<byte> ReadContent(this AsnReader reader)
    {
        var content = reader.PeekContentBytes();
        reader.ReadEncodedValue();
        return content;
    }

    public static DateTimeOffset ReadTime(this AsnReader reader) =>
        reader.NextIs(Asn1Tag.UtcTime) ? reader.ReadUtcTime() : reader.ReadGeneralizedTime();

    /// <summary>Takes needless leading zeros, which serial numbers sometimes have.</summary>
    public static BigInteger ReadSerial(this AsnReader reader) => new(reader.ReadContent().Span, isBigEndian: true);

    public static IEnumerable<(string Oid, bool IsCritical, byte[] Value)> ReadExtensions(this AsnReader reader)
    {
        for (var extensions = reader.ReadSequence(); extensions.HasData;)
        {
            var extension = extensions.ReadSequence();
            yield return (
                extension.ReadObjectIdentifier(), extension.NextIs(Asn1Tag.Boolean) && extension.ReadBoolean(), extension.ReadOctetString());
        }
    }

    /// <summary>How many values a sequence holds, as far as it can be read.</summary>
    public static int CountOf(byte[]? sequence)
    {
        var count = 0;
        try
        {
            for (var values = sequence is null ? null : Sequence(sequence); values is { HasData: true }; count++)
            {
                values.ReadEncodedValue();
            }
        }
        catch (AsnContentException)
        {
            // Whoever needs the values will refuse them.
        }

        return count;
    }

    /// <summary>Whether an exception is how a parser, ours or BouncyCastle's, says that its input is unsound.</summary>
    public static bool IsMalformed(Exception error) =>
        error is AsnContentException or CryptographicException or ArgumentException or InvalidCastException or InvalidOperationException
            or FormatException or IOException or ArithmeticException or IndexOutOfRangeException or NullReferenceException or NotSupportedException
        || error.GetType().Namespace?.StartsWith("Org.BouncyCastle", StringComparison.Ordinal) == true;

    private static Asn1Tag Tag(int number) => new(TagClass.ContextSpecific, number);
}
