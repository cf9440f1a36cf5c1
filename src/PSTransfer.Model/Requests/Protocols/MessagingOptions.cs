namespace PSTransfer;

/// <summary>For WebSocket and MQTT.</summary>
public sealed record MessagingOptions
{
    /// <summary>Ends well after this many messages. Unset, it goes on until the peer closes.</summary>
    public int? MaximumMessages { get; set; }

    /// <summary>Ends well after listening for this long.</summary>
    public double? DurationSeconds { get; set; }

    /// <summary>MQTT's 0 (at most once), 1 (at least once) or 2 (exactly once).</summary>
    public int QualityOfService { get; set; }

    /// <summary>Has the MQTT broker keep a published message for later subscribers.</summary>
    public bool Retain { get; set; }

    /// <summary>The MQTT client identifier; by default a random one.</summary>
    public string? ClientId { get; set; }
}
