namespace PSTransfer;

/// <summary>One whole message from a WebSocket.</summary>
public sealed record WebSocketMessage
{
    /// <summary>The message as UTF-8 text.</summary>
    public string Content
    {
        get => field ?? System.Text.Encoding.UTF8.GetString(Bytes);
        init;
    }

    public byte[] Bytes { get; init; } = [];

    public bool IsBinary { get; init; }

    public DateTime ReceivedAt { get; init; }

    public string? Uri { get; init; }

    public override string ToString() => Content;
}
