using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;

namespace PSTransfer.Engine.Protocols.Gopher;

/// <summary>RFC 1436: sends a selector, and takes all that comes until the server hangs up.</summary>
internal sealed class GopherProtocol(Transfer transfer) : IProtocol
{
    public async Task RunAsync()
    {
        // RFC 4266: the character after the slash is the item's type, which is not sent.
        var path = FileRequests.WirePath(transfer.Url.PathAndQuery);
        var selector = WireText.RequireOneLine(path[Math.Min(2, path.Length)..], "The gopher URL", TransferErrorCode.MalformedUrl);
        using var connection = await transfer.ConnectAsync();
        transfer.Use(connection, isReused: false);
        if (transfer.Request.HeadOnly)
        {
            return;
        }

        var channel = new LineChannel(connection, transfer.Log);
        try
        {
            await channel.SendAsync(selector, transfer.Cancel, UrlText.MaskQuery(selector));
            if (!await channel.Stream.FillAsync(transfer.Cancel) && connection.Explain(null) is { } refusal)
            {
                throw refusal;
            }
        }
        catch (IOException error) when (connection.Explain(error) is { } refusal)
        {
            throw refusal;
        }

        transfer.NoteAnswer();
        await transfer.DownloadAsync(channel.Stream, new(Length: null));
    }
}
