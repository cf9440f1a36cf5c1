using PSTransfer.Engine.Files;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers;

/// <summary>An ipfs or ipns URL is a path on an HTTP gateway. As in curl, there is no default gateway.</summary>
internal static class IpfsGateway
{
    public static TransferUrl Rewrite(TransferUrl url, TransferRequest request)
    {
        var given = request.Http.IpfsGateway;
        var text = given ?? Environment.GetEnvironmentVariable("IPFS_GATEWAY") ?? FromFile(request.IpfsFolder) ?? throw new TransferException(
            TransferErrorCode.CouldNotReadFile, "No IPFS gateway is known. Give one, set IPFS_GATEWAY, or write it into ~/.ipfs/gateway.");

        TransferUrl gateway;
        try
        {
            gateway = TransferUrl.Parse(text, "http");
        }
        catch (TransferException malformed)
        {
            throw new TransferException(
                given is null ? TransferErrorCode.MalformedUrl : TransferErrorCode.BadArgument, $"The IPFS gateway {malformed.Message}");
        }

        return gateway.Query is null && (given is not null || UrlParser.SchemeLength(text) > 0)
            ? gateway with { Path = $"{gateway.Path.TrimEnd('/')}/{url.Scheme}/{url.Host}{(url.Path == "/" ? "" : url.Path)}", Query = url.Query }
            : throw new TransferException(
                TransferErrorCode.MalformedUrl, $"The IPFS gateway '{UrlText.WithoutSecrets(text)}' needs a scheme, and no query.");
    }

    private static string? FromFile(string? folder)
    {
        folder ??= Environment.GetEnvironmentVariable("IPFS_PATH") ?? Path.Combine(TextFile.Home, ".ipfs");
        return TextFile.ReadLines(Path.Combine(folder, "gateway"))?.FirstOrDefault()?.Trim() is { Length: > 0 } line ? line : null;
    }
}
