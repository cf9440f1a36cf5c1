namespace PSTransfer;

/// <summary>A place in a script that switches certificate verification off.</summary>
public sealed record InsecureTransferInfo
{
    public string Path { get; init; } = "";

    public int Line { get; init; }

    public int Column { get; init; }

    /// <summary>The command and the option alone, as in "curl -sSk". The rest of the line may hold a password.</summary>
    public string Text { get; init; } = "";

    /// <summary>The safe alternative.</summary>
    public string Remedy { get; init; } = "";

    public override string ToString() => PrintableText.Line($"{Path}:{Line}:{Column}: {Text}");
}
