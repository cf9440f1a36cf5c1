using System.Security.Cryptography;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.Http;

internal static class RequestSigning
{
    /// <summary>The signer for the next request, if it is to be signed. This may read the whole body, so it comes before the connection.</summary>
    public static async ValueTask<AwsSigner?> PrepareAsync(Transfer transfer, Login? key)
    {
        var request = transfer.Request;
        if (request.Authentication.AwsSigV4 is not { } providers || key is null || request.FindHeader("Authorization") is not null)
        {
            return null;
        }

        var scope = new AwsScope(providers, transfer.Url.Host);
        var body = transfer.Upload switch
        {
            null => Upload.OfBytes([]),
            var upload => request.ResumeFrom is > 0 and var offset && offset < upload.Length ? upload.Skip(offset) : upload,
        };
        var hash = request.FindHeader(scope.HashHeader)?.Value ?? body switch
        {
            { Bytes: null } when scope is { StoresObjects: true, NeedsHashHeader: true } => "UNSIGNED-PAYLOAD",
            { Length: null } => throw new TransferException(
                TransferErrorCode.BadArgument,
                $"SigV4 for {scope.Service} signs the body before it is sent, which a stream does not allow. Save it, and send the file."),
            _ => await transfer.Progress.WithoutStallLimitAsync(() => HashAsync(body, transfer.Cancel)),
        };
        return new(scope, key, transfer.Url, hash) { SessionToken = transfer.IsAtTrustedOrigin ? request.Token.Reveal() : null };
    }

    private static async Task<string> HashAsync(Upload body, CancellationToken cancel)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        await foreach (var chunk in body.Read(cancel))
        {
            hash.AppendData(chunk.Span);
        }

        return AwsSigner.Hex(hash.GetHashAndReset());
    }
}
