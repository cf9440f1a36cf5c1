using System.Collections;
using System.Globalization;

namespace PSTransfer.Hosting;

internal static class RequestHeaders
{
    /// <summary>A null value removes a default header, and an array sends one line for each item.</summary>
    public static IEnumerable<RequestHeader> From(IDictionary? headers) =>
        PowerShellValues.Entries(headers).Select(entry => new RequestHeader(entry.Name, entry.Value switch
        {
            null => null,
            DateTime time => time.ToUniversalTime().ToString("r", CultureInfo.InvariantCulture),
            DateTimeOffset time => time.ToString("r", CultureInfo.InvariantCulture),
            var value => PowerShellValues.FieldText(entry.Name, value),
        }));

    /// <summary>A header from a parameter of its own, for which an empty value means none at all.</summary>
    public static RequestHeader[] Optional(string name, bool isGiven, string? value) =>
        isGiven ? [new(name, string.IsNullOrEmpty(value) ? null : value)] : [];

    public static RequestHeader[] Replace(RequestHeader[] headers, RequestHeader[] replacements) =>
        [.. headers.Where(header => !replacements.Any(other => other.IsNamed(header.Name))), .. replacements];
}
