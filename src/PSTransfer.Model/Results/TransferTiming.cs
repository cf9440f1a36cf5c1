namespace PSTransfer;

/// <summary>How long each phase took. The phases follow one another and add up to the total.</summary>
public sealed record TransferTiming
{
    /// <summary>All the requests before the last one.</summary>
    public TimeSpan Redirect { get; init; }

    public TimeSpan Dns { get; init; }

    /// <summary>TCP, and any proxy.</summary>
    public TimeSpan Connect { get; init; }

    public TimeSpan Tls { get; init; }

    /// <summary>From the start of the request to the first byte of the answer.</summary>
    public TimeSpan Wait { get; init; }

    public TimeSpan Download { get; init; }

    public TimeSpan Total => Redirect + Dns + Connect + Tls + Wait + Download;

    public override string ToString() => FormattableString.Invariant($"{Total.TotalMilliseconds:0.#} ms");
}
