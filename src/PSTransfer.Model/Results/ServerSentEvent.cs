namespace PSTransfer;

/// <summary>One whole event of a text/event-stream.</summary>
public sealed record ServerSentEvent
{
    /// <summary>The event's type, which is <c>message</c> unless the server names another.</summary>
    public string Event { get; init; } = "message";

    /// <summary>Its data lines, joined by line feeds.</summary>
    public string Data { get; init; } = "";

    /// <summary>The last ID that the stream has given, with this event or an earlier one.</summary>
    public string? Id { get; init; }

    /// <summary>How many milliseconds the server has asked clients to wait before they connect again.</summary>
    public int? Retry { get; init; }

    public DateTime ReceivedAt { get; init; }

    public string? Uri { get; init; }

    public override string ToString() => Data;
}
