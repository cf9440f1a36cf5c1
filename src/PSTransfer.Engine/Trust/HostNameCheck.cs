using System.Globalization;
using System.Net;
using System.Text;
using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Trust;

/// <summary>Whether the leaf is for the host, by RFC 9525.</summary>
internal static class HostNameCheck
{
    private const int MaxNamesShown = 8;

    public static IEnumerable<Finding> Run(VerificationContext context)
    {
        if (context.Peer.HostName is not { } host)
        {
            yield break;
        }

        var leaf = context.Leaf;
        if (!Covers(leaf, host))
        {
            yield return VerificationContext.Error(FindingCode.NameMismatch, leaf, Explain(context, host));
        }
        else if (!leaf.Has(Oids.AlternativeNames))
        {
            yield return context.Warning(FindingCode.CommonNameOnly, leaf, "has no alternative names, and browsers no longer accept a common name.");
        }
    }

    /// <summary>The names and addresses that count. The common name does only where there are no alternative names.</summary>
    public static List<string> NamesOf(ParsedCertificate certificate) => certificate.Has(Oids.AlternativeNames)
        ? [.. certificate.DnsNames, .. certificate.Addresses.Select(address => address.ToString())]
        : certificate.Subject.CommonName is { } name ? [name] : [];

    public static IPAddress? AsAddress(string host)
    {
        // The parser also takes "1" and "010.0.0.1" for addresses, which a certificate's reader would not.
        var text = host.Trim('[', ']').Split('%')[0].TrimEnd('.');
        return IPAddress.TryParse(text, out var address) && (text.Contains(':') || address.ToString() == text) ? address : null;
    }

    /// <summary>In lower case ASCII without the root's dot, or empty for what is no name.</summary>
    public static string Normalize(string host)
    {
        try
        {
            var ascii = Ascii.IsValid(host) ? host : new IdnMapping().GetAscii(host);
            return (ascii.EndsWith('.') ? ascii[..^1] : ascii).ToLowerInvariant();
        }
        catch (ArgumentException)
        {
            return "";
        }
    }

    public static bool Covers(ParsedCertificate leaf, string host)
    {
        var hasAlternatives = leaf.Has(Oids.AlternativeNames);
        if (AsAddress(host) is { } address)
        {
            return hasAlternatives ? leaf.Addresses.Contains(address) : NamesOf(leaf).Exists(name => address.Equals(AsAddress(name)));
        }

        // Each name once, as a wildcard costs a look at the suffix list.
        var names = (hasAlternatives ? leaf.DnsNames : NamesOf(leaf)).Where(name => Ascii.IsValid(name)).DistinctBy(Normalize);
        var wanted = Normalize(host);
        return names.Any(name => Matches(name, wanted));
    }

    private static bool Matches(string name, string host)
    {
        if (!Ascii.IsValid(name) || host.Contains('*') || host.Split('.').Contains(""))
        {
            return false;
        }

        // A wildcard stands for exactly one whole label, the leftmost, and never for all the customers of a registry.
        var pattern = Normalize(name);
        return pattern == host || (IsWildcardFor(pattern, host) && !PublicSuffixes.Default.IsRegistry(pattern[2..]));
    }

    private static bool IsWildcardFor(string pattern, string host) => host.Split('.', 2) is [_, var parent] && pattern == "*." + parent;

    private static string Explain(VerificationContext context, string host)
    {
        var leaf = context.Leaf;
        var names = NamesOf(leaf);
        var shown = string.Join(", ", names.Take(MaxNamesShown).Select(name => name.Length > 255 ? name[..255] + "…" : name));
        var more = names.Count > MaxNamesShown ? $" and {names.Count - MaxNamesShown} more" : "";
        var covered = names.Count == 0 ? "names no host" : $"is for {shown}{more}";
        var whose = context.Peer.Target?.IsProxy == true ? "The proxy's" : "The";
        return PrintableText.Line($"{whose} certificate does not cover {host}: it {covered}.{WhyNot(leaf, host)}");
    }

    private static string WhyNot(ParsedCertificate leaf, string host)
    {
        var (wanted, names) = (Normalize(host), NamesOf(leaf).ConvertAll(Normalize));
        if (AsAddress(host) is not null)
        {
            return leaf.DnsNames.Contains(wanted) ? " It lists the address as a DNS name, which does not count." : "";
        }

        if (leaf.Subject.CommonName is { } common && Matches(common, wanted) && leaf.Has(Oids.AlternativeNames))
        {
            return " Its common name does not count, because it has alternative names.";
        }

        if (names.Exists(name => IsWildcardFor(name, wanted)))
        {
            return " A wildcard directly under a top-level domain or a public registry does not count.";
        }

        var isNearMiss = names.Exists(name => name is ['*', '.', ..] && ("." + wanted).EndsWith(name[1..], StringComparison.Ordinal));
        return isNearMiss ? " A wildcard stands for exactly one label." : "";
    }
}
