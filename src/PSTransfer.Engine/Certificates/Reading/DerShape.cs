using System.Formats.Asn1;

namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>Tells what an ASN.1 value is by its tags alone, which is far quicker than parsing it.</summary>
internal static class DerShape
{
    public const AsnEncodingRules Rules = AsnEncodingRules.BER;

    private const int MaxDepth = 32;

    /// <summary>The kind of the value at the start of some bytes, and its length.</summary>
    public static DerKind KindOf(ReadOnlySpan<byte> bytes, out int length)
    {
        length = 0;
        if (bytes is not [0x30, ..] || !TryOpen(bytes, out var content, out length) || !IsWellFormed(content, 0))
        {
            return DerKind.Unknown;
        }

        return Outline(content) switch
        {
            "SSb" when TryOpen(content, out var signed, out _) => SignedKind(Outline(signed)),
            "Sb" => DerKind.PublicKey,
            "ii" => DerKind.RsaPublicKey,
            "So" => DerKind.EncryptedPkcs8Key,
            ['i', 'S', 'o', ..] => DerKind.Pkcs8Key,
            "iiiiiiiii" or "iiiiiiiiiS" => DerKind.RsaKey,
            ['i', 'o', ..] => DerKind.EcKey,
            "dx" => DerKind.Pkcs7,
            "iS" or "iSS" => DerKind.Pkcs12,
            _ => DerKind.Unknown,
        };
    }

    /// <summary>Whether values lie end to end and fill their parents, to a depth that recursive parsers can bear.</summary>
    public static bool IsWellFormed(ReadOnlySpan<byte> values, int depth = 0)
    {
        const int Constructed = 0x20;
        while (!values.IsEmpty)
        {
            if (depth > MaxDepth || !TryOpen(values, out var content, out var length)
                || ((values[0] & Constructed) != 0 && !IsWellFormed(content, depth + 1)))
            {
                return false;
            }

            values = values[length..];
        }

        return true;
    }

    private static DerKind SignedKind(string outline) => outline switch
    {
        ['x', 'i', 'S', 'S', 'S', 'S', 'S', ..] or ['i', 'S', 'S', 'S', 'S', 'S', ..] => DerKind.Certificate,
        ['i', 'S', 'S', 't', ..] or ['S', 'S', 't', ..] => DerKind.Crl,
        "iSSx" or "iSS" => DerKind.Request,
        _ => DerKind.Unknown,
    };

    // A letter for each of the first values: Sequence, integer, bit string, octet string, identifier (d), time, or other (x).
    private static string Outline(ReadOnlySpan<byte> values)
    {
        var outline = "";
        while (outline.Length < 12 && TryOpen(values, out _, out var length))
        {
            outline += values[0] switch { 0x30 => "S", 0x02 => "i", 0x03 => "b", 0x04 => "o", 0x06 => "d", 0x17 or 0x18 => "t", _ => "x" };
            values = values[length..];
        }

        return outline;
    }

    private static bool TryOpen(ReadOnlySpan<byte> bytes, out ReadOnlySpan<byte> content, out int length)
    {
        content = default;
        try
        {
            var isWhole = AsnDecoder.TryReadEncodedValue(bytes, Rules, out _, out var offset, out var count, out length);
            content = isWhole ? bytes.Slice(offset, count) : default;
            return isWhole;
        }
        catch (AsnContentException)
        {
            length = 0;
            return false;
        }
    }
}
