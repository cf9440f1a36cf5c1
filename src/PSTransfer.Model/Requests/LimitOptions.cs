namespace PSTransfer;

/// <summary>Limits on time, size and speed. Zero sets no limit.</summary>
public sealed record LimitOptions
{
    /// <summary>For each try as a whole.</summary>
    public double TimeoutSeconds { get; set; }

    /// <summary>How long the peer may stay silent.</summary>
    public double StallSeconds { get; set; } = 120;

    /// <summary>Fails a transfer that stays slower than this for <see cref="MinimumSpeedSeconds"/>.</summary>
    public long MinimumBytesPerSecond { get; set; }

    public double MinimumSpeedSeconds { get; set; } = 30;

    public long MaximumBytesPerSecond { get; set; }

    public long MaximumSize { get; set; }

    /// <summary>The schemes that may be used at all; unset, every one.</summary>
    public string[]? Schemes { get; set; }

    /// <summary>For all that comes before the answer's body. Where it is set, <see cref="StallSeconds"/> is for the body alone.</summary>
    internal double? AnswerSeconds { get; init; }

    /// <summary>Whether the user chose <see cref="StallSeconds"/>. Only then does it end a quiet subscription.</summary>
    internal bool IsStallChosen
    {
        get => field || StallSeconds != new LimitOptions().StallSeconds;
        init;
    }
}
