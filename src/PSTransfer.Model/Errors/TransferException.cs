namespace PSTransfer;

/// <summary>A failure that the module can name. Its message is fit to show, and holds no secret.</summary>
public sealed class TransferException(TransferErrorCode code, string message, Exception? innerException = null)
    : Exception(PrintableText.Lines(message), innerException)
{
    public TransferErrorCode Code { get; } = code;

    /// <summary>What was wrong with the peer's TLS, the root cause first.</summary>
    public Finding[] Findings { get; init; } = [];

    /// <summary>The status, headers and body, where there were any.</summary>
    public TransferResult? Result { get; set; }
}
