using System.Text;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Ldap;

internal enum SearchScope
{
    Base,
    One,
    Sub,
    Children,
}

/// <summary>A search as a URL spells it: <c>/base?attributes?scope?filter?extensions</c> (RFC 4516).</summary>
internal sealed record LdapUrl(string Base, string[] Attributes, SearchScope Scope, string Filter)
{
    public static LdapUrl Parse(TransferUrl url)
    {
        string[] fields = [.. (url.Query ?? "").Split('?'), "", "", ""];
        if (fields.Length > 7)
        {
            throw Malformed("it has more than four question marks; write one in a filter as %3F");
        }

        if (List(fields[3]).FirstOrDefault(extension => extension.StartsWith('!')) is { } critical)
        {
            throw Malformed($"it insists on the extension {critical.Split('=')[0]}, and none is supported");
        }

        var scope = Uri.UnescapeDataString(fields[1]).ToLowerInvariant() switch
        {
            "" or "base" => SearchScope.Base,
            "one" or "onelevel" => SearchScope.One,
            "sub" or "subtree" => SearchScope.Sub,
            "children" or "subord" or "subordinate" => SearchScope.Children,
            var other => throw Malformed($"its scope '{other}' is not base, one or sub"),
        };
        return new(
            Uri.UnescapeDataString(url.Path[1..]), List(fields[0]), scope, fields[2] == "" ? "(objectClass=*)" : Uri.UnescapeDataString(fields[2]));
    }

    /// <summary>The path that names an entry.</summary>
    public static string PathOf(string name) =>
        new StringBuilder("/" + Uri.EscapeDataString(name)).Replace("%3D", "=").Replace("%2C", ",").ToString();

    private static string[] List(string field) => [.. field.Split(',').Select(item => Uri.UnescapeDataString(item).Trim()).Where(item => item != "")];

    private static TransferException Malformed(string why) => new(TransferErrorCode.MalformedUrl, $"The LDAP URL is not valid: {why}.");
}
