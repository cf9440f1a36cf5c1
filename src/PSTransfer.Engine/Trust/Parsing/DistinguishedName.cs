using System.Formats.Asn1;
using System.Text;

namespace PSTransfer.Engine.Trust.Parsing;

/// <summary>A subject or an issuer. Two are equal whatever their string types, letter case and spacing (RFC 5280, section 7.1).</summary>
internal sealed class DistinguishedName
{
    private const int MaxShownLength = 80;

    private readonly List<(string Type, string Text)> _attributes = [];

    public DistinguishedName(ReadOnlyMemory<byte> der)
    {
        Encoded = der;
        var key = new StringBuilder();
        var names = Der.Sequence(der);
        while (names.HasData)
        {
            var members = new List<string>();
            var set = names.ReadSetOf();
            while (set.HasData)
            {
                members.Add(ReadAttribute(set.ReadSequence()));
            }

            members.Sort(StringComparer.Ordinal);
            key.AppendJoin('+', members).Append('/');
        }

        Key = key.ToString();
    }

    public ReadOnlyMemory<byte> Encoded { get; }

    /// <summary>The form in which names are compared.</summary>
    public string Key { get; }

    /// <summary>The last one, which is the most specific.</summary>
    public string? CommonName => Values(Oids.CommonName).LastOrDefault();

    public IEnumerable<string> Texts => _attributes.Select(attribute => attribute.Text);

    /// <summary>The part that people know it by, unescaped.</summary>
    public string ShortName => CommonName ?? Values(Oids.Organization).LastOrDefault() ?? Texts.LastOrDefault() ?? "(no name)";

    public IEnumerable<string> Values(string type) => _attributes.Where(attribute => attribute.Type == type).Select(attribute => attribute.Text);

    public bool Matches(DistinguishedName other) => Key == other.Key;

    /// <summary>Quoted, and fit for a message.</summary>
    public override string ToString() =>
        $"\"{PrintableText.Line(ShortName.Length > MaxShownLength ? ShortName[..MaxShownLength] + "…" : ShortName)}\"";

    private static Encoding? EncodingOf(Asn1Tag tag) => tag is not { TagClass: TagClass.Universal, IsConstructed: false }
        ? null
        : (UniversalTagNumber)tag.TagValue switch
        {
            UniversalTagNumber.UTF8String => Encoding.UTF8,
            UniversalTagNumber.BMPString => Encoding.BigEndianUnicode,
            UniversalTagNumber.UniversalString => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
            UniversalTagNumber.PrintableString or UniversalTagNumber.IA5String or UniversalTagNumber.T61String
                or UniversalTagNumber.VisibleString or UniversalTagNumber.NumericString => Encoding.Latin1,
            _ => null,
        };

    private string ReadAttribute(AsnReader attribute)
    {
        var type = attribute.ReadObjectIdentifier();
        if (EncodingOf(attribute.PeekTag()) is not { } encoding)
        {
            return $"{type}#{Convert.ToHexString(attribute.ReadEncodedValue().Span)}";
        }

        var text = encoding.GetString(attribute.ReadContent().Span);
        _attributes.Add((type, text));

        // The length keeps a value from passing for several.
        var folded = string.Join(' ', text.Split(' ', StringSplitOptions.RemoveEmptyEntries)).ToLowerInvariant();
        return $"{type}:{folded.Length}:{folded}";
    }
}
