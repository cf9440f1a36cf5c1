using System.Formats.Asn1;
using System.Text;
using System.Text.RegularExpressions;
using static PSTransfer.Engine.Protocols.Ldap.LdapChannel;

namespace PSTransfer.Engine.Protocols.Ldap;

/// <summary>Turns a filter's text (RFC 4515) into its BER (RFC 4511, section 4.5.1).</summary>
internal sealed partial class LdapFilter(string text)
{
    private const int MaximumDepth = 100;

    private readonly AsnWriter _writer = new(AsnEncodingRules.BER);
    private int _at;

    /// <summary>As with OpenLDAP's tools, the outer parentheses may be left out.</summary>
    public static byte[] Encode(string text)
    {
        var filter = new LdapFilter(text.TrimStart(' ').StartsWith('(') ? text : $"({text})");
        filter.Read(0);
        return filter.Next() is null ? filter._writer.Encode() : throw filter.Malformed("more follows its last parenthesis");
    }

    [GeneratedRegex(@"^(?<name>[\w.;-]*)(?:(?<dn>:[dD][nN])?(?::(?<rule>[\w.-]+))?(?<kind>:)|(?<kind>[<>~]?))=(?<value>[^(]*)\z")]
    private static partial Regex Comparison();

    private char? Next()
    {
        while (_at < text.Length && text[_at] == ' ')
        {
            _at++;
        }

        return _at < text.Length ? text[_at] : null;
    }

    private void Expect(char wanted) => _at += Next() == wanted ? 1 : throw Malformed($"a '{wanted}' is missing");

    private void Read(int depth)
    {
        Expect(depth < MaximumDepth ? '(' : throw Malformed($"it nests deeper than {MaximumDepth}"));
        if ("&|!".IndexOf(Next() ?? ')') is >= 0 and var kind)
        {
            _at++;
            var isNegation = kind == 2;
            _writer.PushSequence(Context(kind));
            for (var count = 0; isNegation ? count == 0 : Next() == '('; count++)
            {
                Read(depth + 1);
            }

            _writer.PopSequence(Context(kind));
        }
        else
        {
            var end = text.IndexOf(')', _at) is >= 0 and var found ? found : text.Length;
            WriteComparison(text[_at..end]);
            _at = end;
        }

        Expect(')');
    }

    private void WriteComparison(string item)
    {
        var parts = Comparison().Match(item).Groups;
        var (name, rule, kind, value) = (parts["name"].Value, parts["rule"].Value, parts["kind"].Value, parts["value"].Value);
        if (name + rule == "" || (kind != "" && value.Contains('*')))
        {
            throw Malformed($"'{item}' is not a comparison such as cn=value, in whose value ( ) * and \\ are written \\28 \\29 \\2a and \\5c");
        }

        if (value == "*")
        {
            _writer.WriteText(name, Context(7));
            return;
        }

        var tag = Context(kind switch { ">" => 5, "<" => 6, "~" => 8, ":" => 9, _ => value.Contains('*') ? 4 : 3 });
        _writer.PushSequence(tag);
        if (kind == ":")
        {
            WriteExtensible(name, rule, value, parts["dn"].Success);
        }
        else
        {
            _writer.WriteText(name);
            WriteValue(value.Split('*'));
        }

        _writer.PopSequence(tag);
    }

    private void WriteExtensible(string name, string rule, string value, bool includesName)
    {
        foreach (var (field, number) in new[] { (rule, 1), (name, 2) }.Where(each => each.Item1 != ""))
        {
            _writer.WriteText(field, Context(number));
        }

        _writer.WriteOctetString(Unescape(value), Context(3));
        if (includesName)
        {
            _writer.WriteBoolean(true, Context(4));
        }
    }

    private void WriteValue(string[] pieces)
    {
        if (pieces is [var whole])
        {
            _writer.WriteOctetString(Unescape(whole));
            return;
        }

        _writer.PushSequence();
        for (var index = 0; index < pieces.Length; index++)
        {
            var place = index == 0 ? 0 : index < pieces.Length - 1 ? 1 : 2;
            if (pieces[index] != "")
            {
                _writer.WriteOctetString(Unescape(pieces[index]), Context(place));
            }
            else if (place == 1)
            {
                throw Malformed("two stars stand together");
            }
        }

        _writer.PopSequence();
    }

    private byte[] Unescape(string value) =>
    [
        .. value.Split('\\').SelectMany((piece, index) => index == 0 ? Encoding.UTF8.GetBytes(piece)
            : piece.Length >= 2 && piece[..2].All(char.IsAsciiHexDigit)
                ? [.. Convert.FromHexString(piece[..2]), .. Encoding.UTF8.GetBytes(piece[2..])]
            : throw Malformed("a backslash is not followed by two hexadecimal digits")),
    ];

    private TransferException Malformed(string why) =>
        new(TransferErrorCode.LdapSearchFailed, $"The LDAP filter {text[..Math.Min(text.Length, 200)]} is not valid: {why}.");
}
