namespace PSTransfer;

/// <summary>For WebSocket and MQTT.</summary>
public sealed record MessagingOptions
{
    /// <summary>Ends well after this many messages. Unset, it goes on until the peer closes.</summary>
    public int? MaximumMessages { get; set; }
}
