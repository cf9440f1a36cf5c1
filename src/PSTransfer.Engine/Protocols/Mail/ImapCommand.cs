using System.Text;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Protocols.Mail;

/// <summary>IMAP's atoms and quoted strings are ASCII. This spells other text in the ways that a server takes, as wire text.</summary>
internal static partial class ImapCommand
{
    /// <summary>The lines to send, of which each but the last announces the literal that starts the next.</summary>
    public static string[] Lines(string command)
    {
        if (Ascii.IsValid(command))
        {
            return [command];
        }

        if (TakesMailboxes().IsMatch(command))
        {
            return [Respell(command, name => ImapSyntax.Quote(ImapUrl.EncodeName(WireText.ToText(name))))];
        }

        if (SearchWithoutCharset().Match(command) is { Success: true } start)
        {
            command = $"{start.Value}CHARSET UTF-8 {WireText.FromText(WireText.ToText(command[start.Length..]))}";
        }

        return Respell(command, text => $"{{{text.Length}}}\n{text}").Split('\n');
    }

    private static string Respell(string command, Func<string, string> spell) => Word().Replace(command, word =>
        Ascii.IsValid(word.Value) ? word.Value : spell(word.Value is ['"', ..] ? (string)ImapSyntax.Parse(word.Value)[0]! : word.Value));

    [GeneratedRegex("""
        "(?:[^"\\]|\\.)*"|[^ ()"]+
        """)]
    private static partial Regex Word();

    [GeneratedRegex(
        "^(UID )?(SELECT|EXAMINE|CREATE|DELETE|RENAME|(UN)?SUBSCRIBE|X?LIST|LSUB|STATUS|COPY|MOVE|GETQUOTAROOT|GETACL|MYRIGHTS) ",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex TakesMailboxes();

    [GeneratedRegex(@"^(?>(UID )?SEARCH +(RETURN *\([^)]*\) *)?)(?!CHARSET )", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex SearchWithoutCharset();
}
