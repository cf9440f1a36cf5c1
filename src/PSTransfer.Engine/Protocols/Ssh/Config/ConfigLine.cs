using System.Text;

namespace PSTransfer.Engine.Protocols.Ssh.Config;

/// <summary>One directive of an ssh_config(5) file.</summary>
/// <param name="Name">The keyword as it was written.</param>
/// <param name="Words">At least one.</param>
/// <param name="Place">The file and line.</param>
internal sealed record ConfigLine(string Name, string[] Words, string Place)
{
    public string Keyword { get; } = Name.ToLowerInvariant();

    public string Value => Words is [[_, ..] only] ? only : throw Fault("takes one value; put one that has spaces in quotes");

    public bool IsNone => Words is [var only] && only.Equals("none", StringComparison.OrdinalIgnoreCase);

    public bool IsYes => Value.ToLowerInvariant() switch
    {
        "yes" or "true" => true,
        "no" or "false" => false,
        _ => throw Fault("must be yes or no"),
    };

    /// <summary>Null for an empty line or a comment.</summary>
    public static ConfigLine? Parse(string text, string place)
    {
        text = SavedText.Trim(SavedText.Respace(text));
        if (text is "" or ['#', ..])
        {
            return null;
        }

        var end = text.IndexOfAny([' ', '\t', '=']) is >= 0 and var found ? found : text.Length;
        var rest = text[end..].TrimStart();
        var line = new ConfigLine(text[..end].Trim('"'), [], place);
        return Split(rest.StartsWith('=') ? rest[1..] : rest) switch
        {
            null => throw line.Fault("has a quote that is not closed"),
            [] => throw line.Fault("has no value"),
            var words => line with { Words = [.. words] },
        };
    }

    /// <summary>Names the directive and not its value, which may be a command with a secret in it.</summary>
    public TransferException Fault(string fault, string? advice = null) =>
        new(TransferErrorCode.InvalidUsage, [$"{Name}, in {Place}, {fault}.", advice is null ? null : $"  {advice}"]);

    private static List<string>? Split(string text)
    {
        List<string> words = [];
        StringBuilder? word = null;
        char? quote = null;
        for (var at = 0; at < text.Length && (word is not null || text[at] != '#'); at++)
        {
            if (quote is null && text[at] is ' ' or '\t')
            {
                EndWord();
                continue;
            }

            // Any other backslash stands for itself, so that a Windows path can be written as it is.
            var isEscape = text.AsSpan(at) is ['\\', var next, ..] && (next is '"' or '\'' or '\\' || (next == ' ' && quote is null));
            word ??= new();
            if (text[at] == quote || (quote is null && text[at] is '"' or '\''))
            {
                quote = quote is null ? text[at] : null;
            }
            else
            {
                word.Append(text[isEscape ? ++at : at]);
            }
        }

        EndWord();
        return quote is null ? words : null;

        void EndWord()
        {
            words.AddRange(word is null ? [] : [word.ToString()]);
            word = null;
        }
    }
}
