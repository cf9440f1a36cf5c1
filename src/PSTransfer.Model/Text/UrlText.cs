using System.Text.RegularExpressions;

namespace PSTransfer;

internal static partial class UrlText
{
    private const int DeepestNesting = 3;
    private const int ShortestGrant = 6;

    /// <summary>A URL, well-formed or not, as it may be shown: no login, and no credentials in its query or fragment.</summary>
    public static string WithoutSecrets(string url) => PrintableText.Line(MaskQuery(Login().Replace(url, "${start}")));

    /// <summary>A line of a message or a trace. A peer may repeat our URL in its own words.</summary>
    public static string Shown(string line) => PrintableText.Line(MaskQuery(line));

    /// <summary>Text that may be a URL or hold some, such as a Location, Link or Refresh header.</summary>
    public static string MaskUrlsIn(string text) =>
        MaskQuery(text.Contains("//", StringComparison.Ordinal) ? InnerLogin().Replace(Login().Replace(text, "${start}"), "") : text);

    /// <summary>Masks the fields of a query or fragment that are credentials, or that hold a URL with one.</summary>
    public static string MaskQuery(string text) => text.AsSpan().IndexOfAny("?#&;") < 0 ? text : Field().Replace(text, Mask);

    private static string Mask(Match field)
    {
        var (name, value) = (field.Groups["name"], field.Groups["value"]);

        // What follows a mask is no part of the secret, but such as the quote that ends a remedy's URL.
        if (value.ValueSpan.StartsWith(Secrets.Mask))
        {
            return field.Value;
        }

        var isSecret = (name.Success && IsSecretField(Uri.UnescapeDataString(name.Value), value.Value)) || HoldsSecret(value.Value);
        return isSecret ? field.Value[..(value.Index - field.Index)] + Secrets.Mask : field.Value;
    }

    // OAuth's grant and the key of an Azure function are called code, and so are countries and languages.
    private static bool IsSecretField(string name, string value) =>
        Secrets.IsSecretName(name) || (name.Equals("code", StringComparison.OrdinalIgnoreCase) && value.Length >= ShortestGrant);

    // A login page gets the URL to return to as a field, which each further redirect encodes once more.
    private static bool HoldsSecret(string value)
    {
        for (var depth = 0; depth < DeepestNesting && value.Contains('%'); depth++)
        {
            value = Uri.UnescapeDataString(value);
        }

        var fields = value.Contains('=') ? InnerField().Matches(value) : Enumerable.Empty<Match>();
        return Secrets.IsToken(value) || InnerPassword().IsMatch(value)
            || fields.Any(field => IsSecretField(field.Groups["name"].Value, field.Groups["value"].Value));
    }

    // The first form is a password with a slash or the like in it, which makes the URL malformed.
    [GeneratedRegex(@"^(?<start>(?>\s*)(?:(?>[\w+.-]+):|/)(?>/+))(?:(?>[^/:@\[]*):(?!\d*(?:[/?#]|$))[^@]*@(?:[^/?#]*@)?|[^/?#]*@)|^[^/?#]*@")]
    private static partial Regex Login();

    [GeneratedRegex(@"(?<=://)[^/?#\s]*@")]
    private static partial Regex InnerLogin();

    [GeneratedRegex(@"://(?>[^/?#\s:@]*):[^/?#\s@]*@")]
    private static partial Regex InnerPassword();

    [GeneratedRegex(@"[?&#](?:(?<name>(?>[^=&#?\s]+))=(?<value>[^&#\s]*)|(?<value>[^=&#?\s]+))|;(?<name>(?i:jsessionid))=(?<value>[^&#?;/\s]*)")]
    private static partial Regex Field();

    [GeneratedRegex(@"[?&#;](?<name>(?>[^=&#?;\s]+))=(?<value>[^&#?;\s]*)")]
    private static partial Regex InnerField();
}
