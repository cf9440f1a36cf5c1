namespace PSTransfer.CurlSyntax;

/// <summary>All that a command line can reach outside itself.</summary>
internal sealed record CurlContext
{
    private const int LargestData = 1 << 30, LargestText = 64 << 20;

    public PathResolver Resolve { get; init; } = Path.GetFullPath;

    public Func<byte[]> ReadInput { get; init; } = () => [];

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

    public byte[] Read(string name, int limit = LargestData)
    {
        if (IsInput(name) || IsNull(name))
        {
            return IsInput(name) ? ReadInput() : [];
        }

        try
        {
            using var file = new FileStream(Resolve(name), FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            using var content = new MemoryStream(file.CanSeek ? Within(file.Length) : 0);
            var block = new byte[1 << 16];
            while (file.Read(block) is > 0 and var count)
            {
                Within(content.Length + count);
                content.Write(block, 0, count);
            }

            return content.ToArray();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException or OutOfMemoryException)
        {
            throw new TransferException(TransferErrorCode.ReadError, $"cannot read '{name}': {error.Message}", error);
        }

        int Within(long size) => size <= limit ? (int)size : throw new IOException($"It is larger than {limit >> 20} MiB.");
    }

    /// <summary>Follows a byte order mark, which Windows tools write and curl itself would stumble on.</summary>
    public string ReadText(string name) => Read(name, LargestText) switch
    {
        var bytes and ([0xEF, 0xBB, 0xBF, ..] or [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [0, 0, 0xFE, 0xFF, ..]) => BodyText.Decode(bytes),
        var bytes => ArgumentBytes.Decode(bytes),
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

    public string[] ReadLines(string name) => ReadText(name).Split(["\r\n", "\n", "\r"], StringSplitOptions.None);
}
