namespace PSTransfer.CurlSyntax;

/// <summary>All that a command line can reach outside itself.</summary>
internal sealed record CurlContext
{
    public const int LargestData = 1 << 30;

    private const int LargestText = 64 << 20;

    private long _textLength;

    public PathResolver Resolve { get; init; } = Path.GetFullPath;

    public Func<byte[]> ReadInput { get; init; } = () => [];

    /// <summary>Standard input for a use to which the kind of line end makes no difference. Unset, it is read like any other.</summary>
    public Func<byte[]>? ReadInputLines { get; init; }

    public bool HasInput { get; init; }

    /// <summary>All that can be spoken, which --proto chooses from.</summary>
    public string[] Schemes { get; init; } = [];

    public Func<string, string?> ReadVariable { get; init; } = _ => null;

    /// <summary>Takes the user's name.</summary>
    public Func<string, string?> AskPassword { get; init; } = _ => null;

    public Action<string> Warn { get; init; } = _ => { };

    /// <summary>The command is translated to run later: globs stay patterns, and a file that is the whole body stays unread.</summary>
    public bool IsForLater { get; init; }

    public static bool IsInput(string name) => name is "-" or "/dev/stdin";

    public static bool IsNull(string? name) =>
        name == "/dev/null" || (OperatingSystem.IsWindows() && "NUL".Equals(name, StringComparison.OrdinalIgnoreCase));

    public byte[] Read(string name) => Read(name, 0, long.MaxValue, LargestData);

    /// <summary>As much of a range of bytes as there is.</summary>
    public byte[] Read(string name, long start, long count) => Read(name, start, count, LargestData);

    /// <summary>For a use to which the kind of line end makes no difference.</summary>
    public byte[] ReadLoosely(string name, int limit = LargestData) =>
        IsInput(name) && ReadInputLines is { } read ? read() : Read(name, 0, long.MaxValue, limit);

    private byte[] Read(string name, long start, long count, int limit)
    {
        if (IsInput(name) || IsNull(name))
        {
            return IsInput(name) ? ArgumentBytes.Slice(ReadInput(), start, count) : [];
        }

        try
        {
            using var file = new FileStream(Resolve(name), FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
            using var content = new MemoryStream(file.CanSeek ? Within(Math.Clamp(file.Length - start, 0, count)) : 0);
            var toSkip = file.CanSeek && start > 0 ? start - file.Seek(Math.Min(start, file.Length), SeekOrigin.Begin) : start;
            var block = new byte[Math.Clamp(content.Capacity, 1 << 12, 1 << 16)];
            while (content.Length < count && file.Read(block) is > 0 and var length)
            {
                var skipped = (int)Math.Min(toSkip, length);
                var taken = (int)Math.Min(length - skipped, count - content.Length);
                Within(content.Length + taken);
                content.Write(block, skipped, taken);
                toSkip -= skipped;
            }

            return content.ToArray();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException or OutOfMemoryException)
        {
            throw new TransferException(TransferErrorCode.ReadError, $"cannot read '{name}': {error.Message}", error);
        }

        int Within(long size) => size <= limit ? (int)size : throw new IOException($"It is larger than {limit >> 20} MiB.");
    }

    /// <summary>Takes what Windows tools and editors write, and curl itself would stumble on.</summary>
    public string ReadText(string name) => ReadLoosely(name, LargestText) switch
    {
        var bytes when (_textLength += bytes.Length) > LargestText =>
            throw new TransferException(TransferErrorCode.ReadError, $"cannot read '{name}': the command's text files pass {LargestText >> 20} MiB."),
        var bytes => SavedText.Decode(bytes),
    };

    /// <summary>When a file was last changed, if there is such a file.</summary>
    public DateTimeOffset? TimeOf(string name)
    {
        try
        {
            return name != "" && Path.Exists(Resolve(name)) ? new DateTimeOffset(File.GetLastWriteTimeUtc(Resolve(name))) : null;
        }
        catch (Exception error) when (error is TransferException or ArgumentException)
        {
            return null;
        }
    }

    public IEnumerable<string> ReadLines(string name)
    {
        using var text = new StringReader(ReadText(name));
        while (text.ReadLine() is { } line)
        {
            yield return line;
        }
    }

    /// <summary>The lines of a file of options, headers or URLs.</summary>
    public IEnumerable<string> ReadSettings(string name)
    {
        var (number, hasWarned) = (0, false);
        foreach (var line in ReadLines(name))
        {
            number++;
            if (!hasWarned && SavedText.HasLegacyLetters(line) && SavedText.TrimStart(line) is not ['#', ..])
            {
                Warn($"Line {number} of '{name}' is in a legacy code page, and its bytes are used as they are. If UTF-8 is meant, save it as that.");
                hasWarned = true;
            }

            yield return line;
        }
    }
}
