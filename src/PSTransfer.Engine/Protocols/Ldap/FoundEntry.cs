using System.Formats.Asn1;
using System.Text;

namespace PSTransfer.Engine.Protocols.Ldap;

/// <summary>An entry as the server sent it.</summary>
internal sealed record FoundEntry(string Name, List<(string Type, List<byte[]> Values)> Attributes)
{
    // Their bytes may happen to be valid text, and a script must be able to rely on a value's type.
    private static readonly HashSet<string> AlwaysBinary = new(StringComparer.OrdinalIgnoreCase)
    {
        "objectGUID", "objectSid", "sIDHistory", "tokenGroups", "mS-DS-ConsistencyGuid", "msExchMailboxGuid", "schemaIDGUID", "logonHours",
    };

    public static FoundEntry Read(AsnReader content)
    {
        var entry = new FoundEntry(content.ReadText(), []);
        for (var attributes = content.ReadSequence(); attributes.HasData;)
        {
            var attribute = attributes.ReadSequence();
            entry.Attributes.Add((attribute.ReadText(), []));
            for (var values = attribute.ReadSetOf(); values.HasData;)
            {
                entry.Attributes[^1].Values.Add(values.ReadOctetString());
            }
        }

        return entry;
    }

    public LdapEntry ToEntry(string uri)
    {
        var entry = new LdapEntry { DistinguishedName = Name, Uri = uri };
        foreach (var named in Attributes.GroupBy(attribute => attribute.Type, StringComparer.OrdinalIgnoreCase))
        {
            var (type, values) = (named.Key, named.SelectMany(attribute => attribute.Values).ToList());
            var isText = !IsMarkedBinary(type) && !AlwaysBinary.Contains(type) && values.TrueForAll(value => BodyText.IsText(value));
            entry.Attributes[type] = [.. values.Select(value => isText ? Encoding.UTF8.GetString(value) : (object)value)];
        }

        return entry;
    }

    /// <summary>As curl prints it, which is close to LDIF.</summary>
    public byte[] ToBytes()
    {
        var text = new StringBuilder(Line("DN:", Name));
        foreach (var (type, values) in Attributes)
        {
            values.ForEach(value => text.Append(IsMarkedBinary(type) || !IsPlain(value)
                ? Line($"\t{type}::", Convert.ToBase64String(value))
                : Line($"\t{type}:", Encoding.ASCII.GetString(value))));
            text.Append(values.Count == 0 ? $"\t{type}:\n" : "\n");
        }

        return Encoding.UTF8.GetBytes(text.Append('\n').ToString());
    }

    private static string Line(string label, string value) => value == "" ? $"{label}\n" : $"{label} {value}\n";

    private static bool IsMarkedBinary(string type) => type.EndsWith(";binary", StringComparison.OrdinalIgnoreCase);

    private static bool IsPlain(byte[] value) =>
        value is not ([(byte)' ', ..] or [.., (byte)' ']) && !value.AsSpan().ContainsAnyExceptInRange((byte)' ', (byte)'~');
}
