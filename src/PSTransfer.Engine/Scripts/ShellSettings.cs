using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Scripts;

/// <summary>Finds settings in commands and in the lines of settings files, also in quotes and in text that is written to a file.</summary>
internal sealed partial class ShellSettings(SettingFinder finder)
{
    private const int MaxDepth = 8;

    public List<Hit> Hits { get; } = [];

    public void Scan(IReadOnlyList<IReadOnlyList<Word>> commands, int depth = 0)
    {
        for (var index = 0; index < commands.Count; index++)
        {
            var words = commands[index];
            var (start, program) = Programs.Of(words);
            if (program is "sed")
            {
                Scan([.. words.Select(Replacement).OfType<Word>().SelectMany(Lines)], depth + 1);
            }
            else if (Programs.Writes(words, commands.ElementAtOrDefault(index + 1)))
            {
                ScanWritten(words.Skip(start + 1).ToList(), commands.ElementAtOrDefault(index + 1) ?? [], depth);
            }
            else if (words is [{ Text: "insecure" or "--insecure" }] && finder.Mentions("curlrc"))
            {
                Hits.AddRange(Curlrc.Find([words], finder));
            }
            else if (!Programs.TakesText(program) && !Prose.IsSentence(words))
            {
                ScanWords(words, depth);
            }
        }
    }

    // The escapes of printf and echo -e give way to as many characters, so that offsets hold.
    private static List<List<Word>> Lines(Word text) => ShellLexer.Commands(text.Text.Replace(@"\n", " \n").Replace(@"\t", "  "), text.Offset);

    private static Word? Replacement(Word script) =>
        script.Quoted is [var quoted] && Substitution().Match(quoted.Text).Groups["new"] is { Success: true } text
            ? new(text.Value, quoted.Offset + text.Index)
            : null;

    private static bool HasSpace(Word word) => word.Text.Any(char.IsWhiteSpace);

    private void ScanWritten(List<Word> words, IReadOnlyList<Word> next, int depth)
    {
        if (words.Concat(next).Any(word => word.Text.Contains("curlrc", StringComparison.OrdinalIgnoreCase)))
        {
            Hits.AddRange(Curlrc.Find(words.SelectMany(word => Lines(word.Quoted is [var quoted] ? quoted : word)), finder));
        }
        else if (!Prose.IsSentence(words))
        {
            ScanWords(words, depth);
        }
    }

    private void ScanWords(IReadOnlyList<Word> words, int depth)
    {
        var line = new StringBuilder();
        List<int> starts = [];
        for (var index = 0; index < words.Count; index++)
        {
            var word = words[index];
            var isPhrase = word.Quoted is [_, ..] && HasSpace(word);
            var isMessage = index > 0 && words[index - 1].Text is "-m" or "-am" or "--message";
            starts.Add(line.Length);
            line.Append(isPhrase ? Stem(word) : word.Text).Append(' ');
            if (isPhrase && !isMessage && depth < MaxDepth)
            {
                Scan([.. word.Quoted!.SelectMany(Lines)], depth + 1);
            }
        }

        foreach (var hit in finder.Find(line.ToString(), isCommand: true))
        {
            var index = starts.BinarySearch(hit.Offset) is var found && found >= 0 ? found : ~found - 1;
            Hits.Add(hit with { Offset = words[index].Offset + hit.Offset - starts[index] });
        }

        // What stands before the quotes, with a stand-in for them.
        static string Stem(Word word) => word.Text[..Math.Clamp(word.Quoted![0].Offset - word.Offset - 1, 0, word.Text.Length)] + "_";
    }

    [GeneratedRegex(@"^s([/|#@,])(?>(?:\\.|(?!\1).)*)\1(?<new>(?>(?:\\.|(?!\1).)*))\1")]
    private static partial Regex Substitution();
}
