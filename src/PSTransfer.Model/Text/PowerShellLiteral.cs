using System.Text;

namespace PSTransfer;

/// <summary>Writes text into a command that people will paste, so that it stays text.</summary>
internal static class PowerShellLiteral
{
    public static string Quote(string text)
    {
        var quoted = new StringBuilder("'");
        foreach (var character in text)
        {
            // PowerShell also ends a string at the typographic single quotes.
            quoted.Append(character, character is '\'' or (>= '\u2018' and <= '\u201B') ? 2 : 1);
        }

        return quoted.Append('\'').ToString();
    }
}
