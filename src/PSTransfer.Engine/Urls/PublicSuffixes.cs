using System.Globalization;
using System.Text;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Urls;

/// <summary>The Public Suffix List (publicsuffix.org): the domains under which anyone can register, which no cookie or wildcard may span.</summary>
internal sealed class PublicSuffixes(string[]? list)
{
    private const string FileName = "public_suffix_list.dat";

    // Without the list, the registries' usual second levels under a country code stand in for it.
    private static readonly string[] UsualSecondLevels =
        "ac ad biz co com ed edu gen go gob gouv gov govt gr id info int lg ltd me mil ne net nhs nom or org plc sch web".Split(' ');

    private static readonly Lazy<PublicSuffixes> Found = new(() => new(
        new[] { Environment.GetEnvironmentVariable("PSTRANSFER_PUBLIC_SUFFIX_LIST"), "/usr/share/publicsuffix/" + FileName, BesideTheEngine }
            .OfType<string>()
            .Select(TextFile.ReadLines)
            .FirstOrDefault(lines => lines is not null)));

    private readonly Lazy<HashSet<string>?> _rules = new(() => list?
        .Select(line => line.Trim().Split(' ', '\t')[0].ToLowerInvariant())
        .Where(rule => rule.Length > 0 && !rule.StartsWith("//", StringComparison.Ordinal))
        .Select(ToAscii)
        .ToHashSet());

    public static PublicSuffixes Default => Found.Value;

    private static string BesideTheEngine => Path.Combine(Path.GetDirectoryName(typeof(PublicSuffixes).Assembly.Location)!, FileName);

    /// <summary>Whether a parent domain of a host lies below the host's public suffix.</summary>
    public bool IsPrivate(string domain, string host) => Labels(domain).Length > SuffixLength(Labels(host));

    /// <summary>Whether a registry hands out the names directly below a domain. Those of the list's private section each have one owner.</summary>
    public bool IsRegistry(string domain)
    {
        // Most first requests meet a wildcard, so only the rules that can match are read.
        var top = domain[(domain.LastIndexOf('.') + 1)..];
        var ending = top.StartsWith("xn--", StringComparison.OrdinalIgnoreCase) ? "" : "." + top;
        var rules = list?.TakeWhile(line => !line.Contains("===END ICANN DOMAINS===", StringComparison.Ordinal))
            .Where(line => line.Contains(ending, StringComparison.OrdinalIgnoreCase));
        return !new PublicSuffixes(rules?.ToArray()).IsPrivate(domain, "*." + domain);
    }

    private static string[] Labels(string name) => name.ToLowerInvariant().Split('.', StringSplitOptions.RemoveEmptyEntries);

    private static string ToAscii(string rule)
    {
        try
        {
            return Ascii.IsValid(rule)
                ? rule
                : string.Join('.', rule.Split('.').Select(label => Ascii.IsValid(label) ? label : new IdnMapping().GetAscii(label)));
        }
        catch (ArgumentException)
        {
            return rule;
        }
    }

    private int SuffixLength(string[] labels)
    {
        if (_rules.Value is not { } rules)
        {
            return labels is [.., var second, { Length: 2 }] && UsualSecondLevels.Contains(second) ? 2 : 1;
        }

        for (var length = labels.Length; length > 1; length--)
        {
            var suffix = string.Join('.', labels[^length..]);
            if (rules.Contains("!" + suffix))
            {
                return length - 1;
            }

            if (rules.Contains(suffix) || rules.Contains("*." + string.Join('.', labels[^(length - 1)..])))
            {
                return length;
            }
        }

        return 1;
    }
}
