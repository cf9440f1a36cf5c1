using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.Tftp;

/// <summary>The packet that starts a transfer, made from its URL (RFC 3617) and options.</summary>
internal sealed record TftpRequest(TftpPacket Packet, int BlockSize)
{
    private const int LongestRequest = 512;

    public static TftpRequest For(Transfer transfer, Upload? upload)
    {
        RefuseWhatCannotWork(transfer);
        var options = transfer.Request.Tftp;
        var blockSize = options.NoOptions || options.BlockSize == 0 ? TftpTerms.DefaultBlockSize : options.BlockSize;
        if (blockSize is < TftpTerms.SmallestBlock or > TftpTerms.LargestBlock)
        {
            throw TftpPacket.Illegal($"The TFTP block size {blockSize} is not from {TftpTerms.SmallestBlock} to {TftpTerms.LargestBlock}.");
        }

        var parts = transfer.Url.Path[1..].Split(";mode=", 2);
        var name = WireText.RequireOneLine(FileRequests.WirePath(parts[0]), "The file name", TransferErrorCode.MalformedUrl);
        var isText = parts is [_, var mode] ? mode is ['n' or 'N' or 'a' or 'A', ..] : transfer.Request.RemoteFile.Ascii;

        // In text mode the size on disk is not the size that is sent, and tftpd-hpa refuses to be asked.
        string[] size = isText || upload is { Length: null } ? [] : ["tsize", $"{upload?.Length ?? 0}"];
        string[] wishes = options.NoOptions ? [] : [.. size, "blksize", $"{blockSize}", "timeout", $"{ServerTimeoutSeconds(transfer.Request)}"];
        var packet = TftpPacket.OfStrings(upload is null ? TftpOpcode.Read : TftpOpcode.Write, 0, [name, isText ? "netascii" : "octet", .. wishes]);
        return name.Length == 0 ? throw TftpPacket.Illegal($"{transfer.Url} names no file, and TFTP has no listings.")
            : packet.ToBytes().Length > LongestRequest ? throw TftpPacket.Illegal("The file name is too long for TFTP.")
            : new(packet, blockSize);
    }

    /// <summary>How long the server waits before it sends a packet again: a fiftieth of our own patience, within RFC 2349's range.</summary>
    private static int ServerTimeoutSeconds(TransferRequest request) => (int)Math.Clamp(request.Route.ConnectionTimeoutSeconds / 50, 3, 255);

    private static void RefuseWhatCannotWork(Transfer transfer)
    {
        var route = transfer.Connector.Route;
        var stream = route.ProxyFor(transfer.Url) is { } proxy ? $"the proxy {proxy}. If this server may be reached directly, add -NoProxy"
            : route.UnixSocket is not null ? "a Unix socket"
            : route.Options.HAProxyProtocol || route.HAProxyClient is not null ? "the HAProxy protocol"
            : null;
        if (stream is not null)
        {
            throw new TransferException(TransferErrorCode.NotSupported, $"TFTP runs over UDP, which cannot go through {stream}.");
        }
    }
}
