namespace PSTransfer.Engine.Tracing;

/// <summary>Tells the caller what is going on. Its delegates are called from any thread.</summary>
internal sealed record TransferLog
{
    public static TransferLog Silent { get; } = new();

    /// <summary>Takes one line, free of secrets and control characters. Null when nobody listens.</summary>
    public Action<TraceKind, string>? OnLine { get; init; }

    /// <summary>Takes body bytes, which are valid only during the call.</summary>
    public Action<TraceKind, ReadOnlyMemory<byte>>? OnData { get; init; }

    public Action<string>? OnWarning { get; init; }

    public Action<TransferProgress>? OnProgress { get; init; }

    /// <summary>Is asked, with a target and an action, before each change that a job would make. Null allows them all.</summary>
    public Func<string, string, Task<bool>>? OnChange { get; init; }

    public bool IsTracing => OnLine is not null;

    public void Info(string text) => OnLine?.Invoke(TraceKind.Info, UrlText.Shown(text));

    public void Sent(string line) => OnLine?.Invoke(TraceKind.Sent, UrlText.Shown(line));

    public void Received(string line) => OnLine?.Invoke(TraceKind.Received, UrlText.Shown(line));

    public void Warn(string message) => OnWarning?.Invoke(UrlText.Shown(message));
}

/// <summary>curl marks these with *, &gt; and &lt;.</summary>
internal enum TraceKind
{
    Info,
    Sent,
    Received,
}

internal sealed record TransferProgress(bool IsUpload, long Done, long? Total, double BytesPerSecond)
{
    /// <summary>Which of a call's transfers this is about.</summary>
    public TransferRequest? Request { get; init; }

    /// <summary>Marks the last report of a transfer.</summary>
    public bool HasEnded { get; init; }
}
