namespace PSTransfer;

/// <summary>One message of an MQTT subscription.</summary>
public sealed record MqttMessage
{
    public string Topic { get; init; } = "";

    /// <summary>The payload as UTF-8 text.</summary>
    public string Content
    {
        get => field ?? System.Text.Encoding.UTF8.GetString(Bytes);
        init;
    }

    public byte[] Bytes { get; init; } = [];

    /// <summary>Whether the broker had kept it from before the subscription.</summary>
    public bool IsRetained { get; init; }

    public int QualityOfService { get; init; }

    public DateTime ReceivedAt { get; init; }

    /// <summary>Of its own topic.</summary>
    public string? Uri { get; init; }

    public override string ToString() => Content;
}
