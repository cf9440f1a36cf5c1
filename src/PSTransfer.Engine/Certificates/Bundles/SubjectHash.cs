using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Text;

namespace PSTransfer.Engine.Certificates.Bundles;

/// <summary>What <c>openssl x509 -subject_hash</c> prints: a hash of the name with its text as UTF-8, in lower case and single spaced.</summary>
internal static class SubjectHash
{
    [SuppressMessage("Security", "CA5350", Justification = "The hash only names a file, and OpenSSL has fixed which it is.")]
    public static string Of(byte[] name)
    {
        var canonical = new AsnWriter(AsnEncodingRules.DER);
        for (var parts = new AsnReader(name, AsnEncodingRules.BER).ReadSequence(); parts.HasData;)
        {
            using var part = canonical.PushSetOf();
            for (var attributes = parts.ReadSetOf(); attributes.HasData;)
            {
                var attribute = attributes.ReadSequence();
                using var pair = canonical.PushSequence();
                canonical.WriteObjectIdentifier(attribute.ReadObjectIdentifier());
                if (EncodingOf(attribute.PeekTag()) is { } encoding)
                {
                    canonical.WriteCharacterString(UniversalTagNumber.UTF8String, Fold(encoding.GetString(attribute.PeekContentBytes().Span)));
                }
                else
                {
                    canonical.WriteEncodedValue(attribute.ReadEncodedValue().Span);
                }
            }
        }

        return $"{BinaryPrimitives.ReadUInt32LittleEndian(SHA1.HashData(canonical.Encode())):x8}";
    }

    private static Encoding? EncodingOf(Asn1Tag tag) => (UniversalTagNumber)tag.TagValue switch
    {
        UniversalTagNumber.UTF8String => Encoding.UTF8,
        UniversalTagNumber.BMPString => Encoding.BigEndianUnicode,
        UniversalTagNumber.UniversalString => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
        UniversalTagNumber.PrintableString or UniversalTagNumber.T61String
            or UniversalTagNumber.IA5String or UniversalTagNumber.VisibleString => Encoding.Latin1,
        _ => null,
    };

    private static string Fold(string text) => string.Concat(
        string.Join(' ', text.Split([' ', '\t', '\n', '\v', '\f', '\r'], StringSplitOptions.RemoveEmptyEntries))
            .Select(each => char.IsAsciiLetterUpper(each) ? char.ToLowerInvariant(each) : each));
}
