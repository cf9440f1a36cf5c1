using PSTransfer.Engine.Files;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Scripts;

/// <summary>A file to search: its text, with LF line ends, and its language.</summary>
internal sealed record ScriptFile(string Path, string Text, Language Kind)
{
    public const int MaxBytes = 8 * 1024 * 1024;

    private const int LongestReason = 200;

    public static ScriptFile Read(string path)
    {
        try
        {
            if (FileKinds.IsDevice(path) || new FileInfo(AtomicFile.FollowLinks(path)).Length > MaxBytes)
            {
                throw new TransferException(
                    TransferErrorCode.TooLarge, $"'{path}' was not searched: it is not a plain file of at most {MaxBytes >> 20} MiB.");
            }

            using var file = Open(path);
            var content = new byte[Math.Min(file.Length, MaxBytes)];
            var text = TextOf(content[..file.ReadAtLeast(content, content.Length, throwOnEndOfStream: false)]);
            return new(path, text, Languages.ByName(path) ?? Languages.ByContent(text));
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error);
        }
    }

    public static FileStream Open(string path) => new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

    /// <summary>Searches by tokens. PowerShell has a parser of its own, which the engine cannot reach.</summary>
    public IEnumerable<Hit> ScanTokens()
    {
        var finder = new SettingFinder(Text);
        if (Kind is Language.PythonLike or Language.CLike)
        {
            return new SourceScanner(Text, hasHashComments: Kind == Language.PythonLike, finder).Scan();
        }

        var text = Prose.WithoutTemplateTags(Text);
        text = Kind switch
        {
            Language.Yaml => YamlCommands.AsShell(text),
            Language.Settings => Prose.WithoutRemarks(text),
            Language.Document => Prose.WithoutRemarks(Prose.CodeBlocks(text)),
            _ => text,
        };
        var commands = ShellLexer.Commands(text, 0, Kind == Language.Batch ? '^' : '`');
        if (Kind == Language.Curlrc)
        {
            return Curlrc.Find(commands);
        }

        var (options, settings) = (new ShellScanner(), new ShellSettings(finder));
        options.Scan(commands);
        settings.Scan(commands);
        return [.. options.Hits, .. settings.Hits, .. EmbeddedCallbacks.Find(text, 0)];
    }

    /// <summary>Leaves out those that a comment excuses, and tells the log of them.</summary>
    public IEnumerable<InsecureTransferInfo> Locate(IEnumerable<Hit> hits, TransferLog? log = null)
    {
        var reasons = Suppressions.In(Text, mayBeQuoted: Path.EndsWith(".json", StringComparison.OrdinalIgnoreCase));
        var (line, lineBreak, counted) = (1, -1, 0);
        foreach (var hit in hits.DistinctBy(each => each.Offset).OrderBy(each => each.Offset))
        {
            var offset = Math.Min(hit.Offset, Text.Length);
            lineBreak = Text.AsSpan(counted..offset).LastIndexOf('\n') is >= 0 and var last ? counted + last : lineBreak;
            (line, counted) = (line + Text.AsSpan(counted..offset).Count('\n'), offset);
            var (column, shown) = (offset - lineBreak, PrintableText.Line(hit.Text));
            var found = new InsecureTransferInfo { Path = Path, Line = line, Column = column, Text = shown, Remedy = hit.Remedy };
            if (reasons.TryGetValue(line, out var reason))
            {
                log?.Info($"{found} is excused: {reason[..Math.Min(reason.Length, LongestReason)]}");
            }
            else
            {
                yield return found;
            }
        }
    }

    // Zero characters come of UTF-32 without a byte order mark.
    private static string TextOf(byte[] content) => SavedText.PlainSpaces(
        string.Join('\n', SavedText.Lines(SavedText.Decode(content).Replace("\0", "")).Select(line => SavedText.AsCharacters(line))));
}
