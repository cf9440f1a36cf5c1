using System.Globalization;
using PSTransfer.Engine.HttpMessages;

namespace PSTransfer.Engine.Sessions;

internal static class HstsHeader
{
    /// <summary>Null for a header that is absent, or that RFC 6797 section 6.1 says to ignore.</summary>
    public static HstsInfo? Parse(string? header)
    {
        var directives = HeaderParameters.Split(header ?? "", ';').Select(HeaderParameters.Pair).ToLookup(pair => pair.Name, pair => pair.Value);
        return directives["max-age"].ToArray() is [{ Length: > 0 } age] && age.All(char.IsAsciiDigit)
            ? new()
            {
                MaxAgeSeconds = long.TryParse(age, CultureInfo.InvariantCulture, out var seconds) ? seconds : long.MaxValue,
                IncludesSubdomains = directives.Contains("includesubdomains"),
                AllowsPreload = directives.Contains("preload"),
            }
            : null;
    }
}
