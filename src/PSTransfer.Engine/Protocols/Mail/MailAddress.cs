using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Protocols.Mail;

/// <summary>A sender or recipient as people write one. MimeKit's parser takes no semicolon between two, and no bare name for VRFY.</summary>
/// <param name="Parameters">What follows the address in its SMTP command, such as <c> NOTIFY=SUCCESS,FAILURE</c> (RFC 3461).</param>
internal sealed partial record MailAddress(string Address, string Name = "", string Parameters = "")
{
    private const string Quoted = """ "(?:[^"\\]|\\.)*" """;

    /// <summary>As wire text, with its domain in ASCII.</summary>
    public string Wire
    {
        get
        {
            var domain = Address.LastIndexOf('@') + 1;
            try
            {
                var isInternational = domain > 0 && !Ascii.IsValid(Address.AsSpan(domain));
                return WireText.FromText(isInternational ? Address[..domain] + new IdnMapping().GetAscii(Address, domain) : Address);
            }
            catch (ArgumentException)
            {
                return WireText.FromText(Address);
            }
        }
    }

    public string InCommand => $"<{Wire}>{WireText.FromText(Parameters)}";

    public string InHeader => Name == "" ? Address : $"{ImapSyntax.Quote(Name)} <{Address}>";

    /// <summary>Splits at commas and semicolons, but for those in quotes, comments and angle brackets.</summary>
    public static MailAddress[] ParseList(string text)
    {
        if (WithParameters().Match(text) is { Success: true } command)
        {
            return [new(command.Groups["address"].Value, Parameters: command.Groups["parameters"].Value)];
        }

        List<MailAddress> list = [];
        foreach (var groups in Item().Matches(text).Select(item => item.Groups))
        {
            var words = groups["words"].Value.Trim();
            if (groups["address"].Success)
            {
                list.Add(new(groups["address"].Value.Trim(), Quotation().Replace(words, quoted => Escape().Replace(quoted.Value[1..^1], "$1"))));
            }
            else if (QuotationOrComment().Replace(words, part => part.Value is ['"', ..] ? part.Value : "").Trim(' ', '<', '>') is [_, ..] address)
            {
                list.Add(new(address));
            }
        }

        return [.. list];
    }

    // Outlook copies a name as Smith, Ann <ann@corp.test>, without quotes.
    [GeneratedRegex(
        $$"""
        (?<words> [^,;<>@"]+ , [^,;<>@"]*[^,;<>@"\s]\s*(?=<) | (?: {{Quoted}} | \([^()]*\) | [^,;<] | <(?![^<>]*>) )* )
        (?: <(?<address> [^<>]* )> )? [,;]?
        """,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Item();

    [GeneratedRegex("^<(?<address>[^<>]*)>(?<parameters> [A-Za-z-]+=.*)$")]
    private static partial Regex WithParameters();

    [GeneratedRegex(Quoted, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Quotation();

    [GeneratedRegex(Quoted + @"| \([^()]*\)", RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex QuotationOrComment();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();
}
