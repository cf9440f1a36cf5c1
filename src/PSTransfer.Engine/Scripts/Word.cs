namespace PSTransfer.Engine.Scripts;

/// <summary>One word of a command, without its quotes.</summary>
/// <param name="Offset">Where it starts in the file.</param>
/// <param name="Quoted">Its quoted parts as they stand in the file. They may be commands in their turn.</param>
internal sealed record Word(string Text, int Offset, IReadOnlyList<Word>? Quoted = null)
{
    /// <summary>The program that it names, whatever the folder, the extension or a Makefile's prefix.</summary>
    public string Program => Text[(Text.LastIndexOfAny(['/', '\\']) + 1)..].Trim('@', '-', '$', '{', '}', '%').ToLowerInvariant().Replace(".exe", "");

    /// <summary>The value that ${NAME:-value} and ${NAME:+value} may stand for. Any other word stands for itself.</summary>
    public Word Default => Text is ['$', '{', .., '}'] && Text.IndexOfAny(['-', '+']) is > 2 and var sign && Text[2..sign].TrimEnd(':').All(IsInName)
        ? new(Text[(sign + 1)..^1], Offset + sign + 1)
        : this;

    public static bool IsInName(char character) => char.IsAsciiLetterOrDigit(character) || character == '_';

    public IEnumerable<Word> Split() => Text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).Select(part => new Word(part, Offset));
}
