namespace PSTransfer.Engine.Transfers.Uploads;

internal static class UploadResults
{
    /// <summary>Has a result tell of what was sent, wherever it has no answer to tell of.</summary>
    public static void NoteUpload(this TransferResult result, string? localPath)
    {
        result.Path ??= localPath;
        if (result is { Size: 0, HttpVersion: null })
        {
            result.Size = result.UploadSize;
        }
    }
}
