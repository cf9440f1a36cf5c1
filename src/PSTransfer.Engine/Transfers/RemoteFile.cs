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

    /// <summary>An ETag or a time, which changes with the content. Without one, a broken download is continued only under a checksum.</summary>
    public string? Validator { get; init; }
}

/// <summary>Where a download can continue, and how to tell that the remote file is still the same.</summary>
internal sealed record ResumePoint(long Offset)
{
    /// <summary>For a segment: the first byte that is not wanted.</summary>
    public long? End { get; init; }

    public string? Validator { get; init; }

    public long? TotalLength { get; init; }

    /// <summary>An ETag that is not weak. A weak one, or a time, can stay the same while the bytes change (RFC 9110, section 8.8.1).</summary>
    public bool HasStrongValidator => Validator is ['"', ..];

    public bool IsOf(string? validator, long? totalLength)
    {
        // A part that was asked for with If-Range need not repeat the time, but must repeat the ETag (RFC 9110, section 15.3.7).
        var isSameVersion = Validator is null || validator == Validator || (validator is null && !Validator.Contains('"'));
        return isSameVersion && (TotalLength ?? totalLength) == (totalLength ?? TotalLength) && !(Offset > totalLength);
    }
}
