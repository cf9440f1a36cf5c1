namespace PSTransfer;

/// <summary>A cookie in a session.</summary>
public sealed record TransferCookie
{
    public string Name { get; init; } = "";

    [Unlisted]
    internal string Value { get; init; } = "";

    public string? Domain { get; init; }

    public string Path { get; init; } = "/";

    /// <summary>Null for a session cookie.</summary>
    public DateTime? Expires { get; init; }

    public bool IsSecure { get; init; }

    public bool IsHttpOnly { get; init; }

    public override string ToString() => PrintableText.Line(Name);
}
