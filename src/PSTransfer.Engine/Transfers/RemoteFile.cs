namespace PSTransfer.Engine.Transfers;

/// <summary>What a protocol knows of a body before it arrives.</summary>
/// <param name="Length">The bytes that will arrive, which leaves out <see cref="Offset"/>.</param>
internal sealed record RemoteFile(long? Length)
{
    /// <summary>Above zero when this continues what the sink already holds.</summary>
    public long Offset { get; init; }

    /// <summary>The whole file's, where the source serves it in parts.</summary>
    public long? TotalLength { get; init; }

    /// <summary>The name that the server suggests, unchecked.</summary>
    public string? Name { get; init; }

    public DateTimeOffset? Modified { get; init; }

    /// <summary>Changes whenever the content does. Without one, a broken download is not continued.</summary>
    public string? Validator { get; init; }
}

/// <summary>Where a download can continue, and how to tell that the remote file is still the same.</summary>
internal sealed record ResumePoint(long Offset)
{
    /// <summary>For a segment: the first byte that is not wanted.</summary>
    public long? End { get; init; }

    public string? Validator { get; init; }

    public long? TotalLength { get; init; }

    /// <summary>For a file that something else downloaded: when it was last written.</summary>
    public DateTimeOffset? Written { get; init; }

    public bool IsOf(string? validator, long? totalLength, DateTimeOffset? modified) =>
        (Validator is null || validator is null || validator == Validator)
        && (TotalLength ?? totalLength) == (totalLength ?? TotalLength)
        && !(Offset > totalLength)
        && !(modified > Written);
}
