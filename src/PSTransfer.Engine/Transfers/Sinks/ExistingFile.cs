using PSTransfer.Engine.Files;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers.Sinks;

internal static class ExistingFile
{
    /// <summary>The result of a request that is to be skipped because its file exists; otherwise null. A given checksum must still be met.</summary>
    public static TransferResult? Skip(TransferRequest request, TransferUrl url, TransferLog log, CancellationToken cancel)
    {
        var output = request.Output;
        if (output.IfExists != ExistingFileAction.Skip || OutputTarget.PathFor(request, url) is not { } path || !Path.Exists(path))
        {
            return null;
        }

        try
        {
            if (output.Checksum is { } checksum)
            {
                using var content = File.OpenRead(path);
                Checksum.Parse(checksum).Verify(content, cancel);
            }
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error);
        }

        log.Info($"Skipping the transfer, as '{path}' exists");
        return new() { Uri = url.ToUri(), EffectiveUri = url.ToUri(), Path = path, Wire = { WasSkipped = true } };
    }
}
