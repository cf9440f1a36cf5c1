using System.Globalization;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>A target as people write it in a list: with a comment after it, or its port after a space or a comma.</summary>
internal static class TargetLine
{
    private static readonly char[] Spaces = [' ', '\t'], Separators = [' ', '\t', ',', ';', '|'];

    /// <summary>Without what web pages and joined files leave in text.</summary>
    public static string Tidy(string text) => SavedText.PlainSpaces(SavedText.RequireUnjoined(text)).Trim();

    public static EndpointAddress Parse(string line)
    {
        var text = SavedText.WithoutComment(Tidy(line));
        var isUrl = UrlParser.SchemeLength(text) > 0;

        // A URL may have the other separators in its path or login.
        var hasMore = text.Contains('@') || text.Replace("://", "").Contains('/');
        var fields = Array.ConvertAll(text.Split(hasMore ? Spaces : Separators, StringSplitOptions.RemoveEmptyEntries), field => field.Trim('"'));
        return fields switch
        {
            [var one] when !isUrl && one.Split('/') is [var host, [_, ..] path] && path.All(char.IsAsciiDigit) => throw TargetRows.Mistake(
                $"{UrlText.WithoutSecrets(one)} ends in a number. Write a port as {UrlText.WithoutSecrets(host)}:{path}, or a path after https://."),
            [var one] => new(one),
            [var host, var port] when PortIn(port) is { } number => new(host, number),
            [var host, [>= '0' and <= '9', ..], ..] => throw TargetRows.Mistake(
                $"What follows {UrlText.WithoutSecrets(host)} is not one port from 1 to 65535. Give one target a line, and start a comment with #."),
            _ => new(text),
        };
    }

    /// <summary>A spreadsheet may write a whole number with a fraction, and a port scanner adds the transport.</summary>
    public static int? PortIn(string text)
    {
        var digits = text.ToUpperInvariant() switch
        {
            [.. var whole, '.' or ',', '0'] => whole,
            [.. var number, '/', 'T', 'C', 'P'] => number,
            ['T', 'C', 'P', '/', .. var number] => number,
            var plain => plain,
        };
        return ushort.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var port) && port > 0 ? port : null;
    }
}
