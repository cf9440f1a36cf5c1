using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Scripts;

/// <summary>A file to search: its text, with LF line ends, and its language.</summary>
internal sealed record ScriptFile(string Path, string Text, ScriptFile.Language Kind)
{
    private const int MaxBytes = 8 * 1024 * 1024;

    public enum Language
    {
        PowerShell,
        Shell,
        Batch,
        Yaml,
    }

    /// <summary>A folder's scripts, known by name or by their #! line, then its subfolders. Links to folders are not followed.</summary>
    public static IReadOnlyList<string> In(string folder, bool withFolders)
    {
        try
        {
            var entries = new DirectoryInfo(folder).GetFileSystemInfos().OrderBy(each => each.Name, StringComparer.Ordinal).ToList();
            var folders = entries.OfType<DirectoryInfo>()
                .Where(each => withFolders && each is { LinkTarget: null, Name: not (".git" or "node_modules") });
            return [.. entries.OfType<FileInfo>().Select(each => each.FullName).Where(IsScript), .. folders.Select(each => each.FullName)];
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw new TransferException(TransferErrorCode.ReadError, $"Cannot search '{folder}': {error.Message}", error);
        }
    }

    /// <summary>A file of an unknown kind is taken for shell.</summary>
    public static ScriptFile Read(string path)
    {
        try
        {
            if (FileKinds.IsDevice(path) || new FileInfo(AtomicFile.FollowLinks(path)).Length > MaxBytes)
            {
                throw new TransferException(
                    TransferErrorCode.TooLarge, $"'{path}' was not searched: it is not a plain file of at most {MaxBytes >> 20} MiB.");
            }

            var text = TextOf(File.ReadAllBytes(path));
            return new(path, text, ByName(path) ?? ByFirstLine(text) ?? Language.Shell);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error);
        }
    }

    /// <summary>Searches by tokens. PowerShell has a parser of its own, which the engine cannot reach.</summary>
    public IEnumerable<Hit> ScanTokens()
    {
        var text = Kind == Language.Yaml ? YamlCommands.AsShell(Text) : Text;
        var scanner = new ShellScanner();
        scanner.Scan(text, Kind == Language.Batch ? '^' : '`');
        return scanner.Hits.Concat(EmbeddedCallbacks.Find(text, 0));
    }

    public IEnumerable<InsecureTransferInfo> Locate(IEnumerable<Hit> hits)
    {
        var (line, lineBreak, counted) = (1, -1, 0);
        foreach (var hit in hits.DistinctBy(each => each.Offset).OrderBy(each => each.Offset))
        {
            var offset = Math.Min(hit.Offset, Text.Length);
            lineBreak = Text.AsSpan(counted..offset).LastIndexOf('\n') is >= 0 and var last ? counted + last : lineBreak;
            (line, counted) = (line + Text.AsSpan(counted..offset).Count('\n'), offset);
            var column = offset - lineBreak;
            yield return new() { Path = Path, Line = line, Column = column, Text = PrintableText.Line(hit.Text), Remedy = hit.Remedy };
        }
    }

    // Zero characters come of UTF-32 without a byte order mark.
    private static string TextOf(byte[] content) => SavedText.PlainSpaces(string.Join('\n', TextFile.DecodeLines(content))).Replace("\0", "");

    private static bool IsScript(string path)
    {
        if (ByName(path) is not null || System.IO.Path.GetFileName(path).IndexOf('.', 1) >= 0 || FileKinds.IsDevice(path))
        {
            return ByName(path) is not null;
        }

        try
        {
            using var file = File.OpenRead(path);
            var start = new byte[256];
            return ByFirstLine(TextOf(start[..file.Read(start)])) is not null;
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            // It may be one, so reading it should fail aloud; a dangling link is nothing.
            return error is UnauthorizedAccessException;
        }
    }

    private static Language? ByName(string path) => System.IO.Path.GetFileName(path).ToLowerInvariant().Split('.') switch
    {
        [.., _, "ps1" or "psm1" or "psd1"] => Language.PowerShell,
        [.., _, "yml" or "yaml"] => Language.Yaml,
        [.., _, "cmd" or "bat"] => Language.Batch,
        [.., _, "sh" or "bash" or "zsh" or "ksh" or "mk" or "bashrc" or "zshrc" or "profile" or "bash_profile"] => Language.Shell,
        [.., "dockerfile" or "containerfile" or "makefile" or "jenkinsfile"] or ["dockerfile" or "containerfile", not "md"] => Language.Shell,
        _ => null,
    };

    private static Language? ByFirstLine(string text) => text.Split('\n', 2)[0] switch
    {
        ['#', '!', ..] line when line.Contains("pwsh", StringComparison.Ordinal) => Language.PowerShell,
        ['#', '!', ..] line when line.Split(' ', '/', '\r').Any(part => part.EndsWith("sh", StringComparison.Ordinal)) => Language.Shell,
        _ => null,
    };
}
