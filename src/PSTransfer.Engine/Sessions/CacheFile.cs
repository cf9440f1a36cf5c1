using System.Globalization;
using PSTransfer.Engine.HttpMessages;

namespace PSTransfer.Engine.Sessions;

/// <summary>What curl's HSTS and Alt-Svc files share: an entry a line, fields parted by spaces, and dates in quotes.</summary>
internal static class CacheFile
{
    /// <summary>Gives the number of entries that <paramref name="read"/> refused.</summary>
    public static int Load(string[] lines, Func<string[], bool> read) => lines
        .Select(line => SavedText.WithoutComment(SavedText.PlainSpaces(line)).Replace('\t', ' '))
        .Where(line => line.Length > 0)
        .Count(line => !read([.. HeaderParameters.Split(line, ' ').Select(field => field.Trim('"'))]));

    public static DateTimeOffset? ParseDate(string text) => text == "unlimited" ? DateTimeOffset.MaxValue : LenientDate.Parse(text);

    public static string Format(DateTimeOffset date) =>
        date == DateTimeOffset.MaxValue ? "\"unlimited\"" : $"\"{date.UtcDateTime.ToString("yyyyMMdd HH:mm:ss", CultureInfo.InvariantCulture)}\"";

    /// <summary>When an age in seconds, as a header gives it, runs out.</summary>
    public static DateTimeOffset? ExpiryAfter(string? age) =>
        age is { Length: > 0 } && age.All(char.IsAsciiDigit) ? ExpiryAfter(double.Parse(age, CultureInfo.InvariantCulture)) : null;

    public static DateTimeOffset ExpiryAfter(double seconds) => seconds < 1e11 ? DateTimeOffset.UtcNow.AddSeconds(seconds) : DateTimeOffset.MaxValue;
}
