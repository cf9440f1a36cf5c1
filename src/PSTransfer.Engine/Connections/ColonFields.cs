using System.Net;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections;

/// <summary>The fields of curl's host and port lists, in which an IPv6 address stands in brackets.</summary>
internal static class ColonFields
{
    /// <summary>The last field takes the rest of the text.</summary>
    public static string[] Split(string text, int atMost)
    {
        var fields = new List<string>();
        while (fields.Count < atMost - 1 && text.IndexOf(':', text.StartsWith('[') ? Math.Max(0, text.IndexOf(']')) : 0) is >= 0 and var colon)
        {
            fields.Add(text[..colon]);
            text = text[(colon + 1)..];
        }

        return [.. fields, text];
    }

    /// <summary>A host field, spelt as a parsed URL spells it.</summary>
    public static string Host(string field)
    {
        try
        {
            return field is "" or "*" ? field : TransferUrl.Parse($"http://{field}/", "http").Host;
        }
        catch (TransferException)
        {
            throw new TransferException(TransferErrorCode.BadOptionSyntax, $"'{field}' is not a host name or an address.");
        }
    }

    /// <summary>Stricter than IPAddress, for which "443" is an address.</summary>
    public static IPAddress? ParseAddress(string text) =>
        (text.Contains(':') || text.Count(character => character == '.') == 3) && IPAddress.TryParse(text, out var address) ? address : null;
}
