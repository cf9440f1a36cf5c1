using System.Text.RegularExpressions;

namespace PSTransfer;

internal static partial class UrlText
{
    /// <summary>A URL, well-formed or not, as it may be shown: no login, and no values of query fields that are credentials.</summary>
    public static string WithoutSecrets(string url) => PrintableText.Line(MaskQuery(Login().Replace(url, "")));

    public static string MaskQuery(string text) => QueryField().Replace(
        text, field => Secrets.IsSecretName(field.Groups[1].Value) ? $"{field.Groups[1]}={Secrets.Mask}" : field.Value);

    // The first form is a password with a slash or the like in it, which makes the URL malformed.
    [GeneratedRegex(@"(?<=^\s*[\w+.-]+:/+)(?:[^/:@\[]*:(?!\d*(?:[/?#]|$))[^@]*@(?:[^/?#]*@)?|[^/?#]*@)|^[^/?#]*@")]
    private static partial Regex Login();

    [GeneratedRegex(@"(?<=[?&])([^=&#?\s]+)=[^&#\s]*")]
    private static partial Regex QueryField();
}
