using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Trust.Stored;

/// <summary>The hosts that an entry is for: one name or address, <c>*.domain</c> for every name below it, or <c>*</c> for all.</summary>
internal static class HostPattern
{
    public const string All = "*";

    private const int LongestName = 253;

    /// <summary>One spelling for each host, as the check of a certificate's names sees it.</summary>
    public static string Canonical(string host) => HostNameCheck.AsAddress(host)?.ToString() ?? HostNameCheck.Normalize(host);

    /// <summary>Null for what is no pattern.</summary>
    public static string? TryParse(string text)
    {
        text = text.Trim();
        if (text == All)
        {
            return All;
        }

        var isWildcard = text.StartsWith("*.", StringComparison.Ordinal);
        var host = Canonical(isWildcard ? text[2..] : text);
        if (HostNameCheck.AsAddress(host) is not null)
        {
            // The parser of addresses passes over a port.
            return isWildcard || text.Contains("]:", StringComparison.Ordinal) ? null : host;
        }

        var isName = host.Length <= LongestName && Array.TrueForAll(host.Split('.'), IsLabel);
        return !isName ? null : isWildcard ? "*." + host : host;
    }

    public static string Parse(string text) => TryParse(text) ?? throw new TransferException(
        TransferErrorCode.InvalidUsage,
        $"'{UrlText.WithoutSecrets(text)}' is not a host's name or address, nor *.domain for all the names below a domain, nor * for all hosts.");

    /// <param name="host">In its <see cref="Canonical"/> spelling.</param>
    public static bool Covers(string pattern, string host) => pattern switch
    {
        All => true,
        ['*', '.', .. var domain] => host.Length > domain.Length + 1 && DomainName.IsWithin(host, domain) && HostNameCheck.AsAddress(host) is null,
        _ => pattern == host,
    };

    private static bool IsLabel(string label) => label.Length > 0 && label.All(each => char.IsAsciiLetterOrDigit(each) || each is '-' or '_');
}
