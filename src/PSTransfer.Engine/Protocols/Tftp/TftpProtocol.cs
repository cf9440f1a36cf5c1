using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.Tftp;

/// <summary>RFC 1350: a file in numbered blocks, each acknowledged before the next. A short block is the last.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The link lives only as long as RunAsync, which disposes it.")]
internal sealed class TftpProtocol(Transfer transfer) : IProtocol
{
    private TftpLink _link = null!;

    public async Task RunAsync()
    {
        var upload = transfer.UploadToStore();
        var request = TftpRequest.For(transfer, upload);
        try
        {
            var answer = await transfer.WithinConnectionTimeoutAsync(cancel => OpenAsync(request.Packet, cancel));
            transfer.NoteAnswer();
            var terms = TftpTerms.Of(answer, request.BlockSize);
            transfer.Log.Info($"{transfer.Result.RemoteEndPoint} answered, with blocks of {terms.BlockSize} bytes");
            await (upload is null ? DownloadAsync(answer, terms) : UploadAsync(upload, terms.BlockSize));
        }
        finally
        {
            _link?.Dispose();
        }
    }

    private async Task<TftpPacket> OpenAsync(TftpPacket request, CancellationToken cancel)
    {
        var target = transfer.Connector.Route.Redirect(transfer.Url);
        var addresses = await new Resolver(transfer.Connector.Route, transfer.Log)
            .ResolveAsync(target, TransferErrorCode.CouldNotResolveHost, cancel);
        var first = request.Opcode == TftpOpcode.Read ? (TftpOpcode.Data, 1) : (TftpOpcode.Acknowledgement, 0);
        for (var index = 0; ; index++)
        {
            var (server, isLast) = (new IPEndPoint(addresses[index], target.Port), index == addresses.Length - 1);
            transfer.Log.Info($"Trying {server}");
            transfer.Log.Sent($"{request.Opcode} {WireText.ToText(string.Join(' ', request.Strings))}");
            try
            {
                _link?.Dispose();
                _link = new TftpLink(transfer, server);
                await _link.BindAsync(cancel);

                // Each address but the last gets a short turn. The last gets 27 seconds.
                var answer = await _link.AskAsync(
                    request, reply => reply.Opcode == TftpOpcode.Options || (reply.Opcode, reply.Number) == first, isLast ? 7 : 2, cancel);
                if (answer is not null || isLast)
                {
                    var hint = _link.Stranger is { } other ? $" An answer came from {other}; if that is the server, name it in the URL." : "";
                    return answer
                        ?? throw new TransferException(TransferErrorCode.Timeout, $"No TFTP server answered at {target.HostAndPort}.{hint}");
                }
            }
            catch (SocketException error) when (isLast)
            {
                throw new TransferException(
                    TransferErrorCode.CouldNotConnect, $"Could not reach {target.HostAndPort}: {NetworkErrors.Describe(error)}.", error);
            }
            catch (Exception error) when (!isLast && error is SocketException or TransferException { Code: TransferErrorCode.InterfaceFailed })
            {
                transfer.Log.Info($"{server} cannot be reached: {NetworkErrors.Describe(error)}");
            }
        }
    }

    private async Task DownloadAsync(TftpPacket answer, TftpTerms terms)
    {
        transfer.Describe(terms.Size, modified: null);
        if (transfer.Request.HeadOnly)
        {
            return;
        }

        await transfer.DownloadAsync(new ChunkStream(ReceiveAsync(answer, terms.BlockSize)), new(terms.Size));
        if (transfer.Result.Size < terms.Size)
        {
            throw new TransferException(
                TransferErrorCode.PartialFile, $"The server sent only {transfer.Result.Size} of the {terms.Size} bytes of {transfer.Url}.");
        }
    }

    private async IAsyncEnumerable<ReadOnlyMemory<byte>> ReceiveAsync(TftpPacket packet, int blockSize)
    {
        while (true)
        {
            var acknowledgement = new TftpPacket(TftpOpcode.Acknowledgement, packet.Number, default);
            if (packet.Opcode == TftpOpcode.Data)
            {
                yield return packet.Payload.Length <= blockSize
                    ? packet.Payload
                    : throw TftpPacket.Illegal($"The server sent a block of more than {blockSize} bytes.");
                if (packet.Payload.Length < blockSize)
                {
                    await _link.SendAsync(acknowledgement, transfer.Cancel);
                    _link.HasEnded = true;
                    yield break;
                }
            }

            // After 65535 most servers count from zero, and some from one.
            var next = (ushort)(packet.Number + 1);
            packet = await AskAsync(
                acknowledgement, reply => reply.Opcode == TftpOpcode.Data && (reply.Number == next || (next, reply.Number) == (0, 1)));
        }
    }

    private async Task UploadAsync(Upload upload, int blockSize)
    {
        var (block, filled, number) = (new byte[blockSize], 0, (ushort)0);
        await transfer.UploadAsync(upload, AddAsync, transfer.Cancel);
        await SendBlockAsync();
        _link.HasEnded = true;

        async ValueTask AddAsync(ReadOnlyMemory<byte> data)
        {
            while (!data.IsEmpty)
            {
                var count = Math.Min(data.Length, blockSize - filled);
                data[..count].CopyTo(block.AsMemory(filled));
                data = data[count..];
                if ((filled += count) == blockSize)
                {
                    await SendBlockAsync();
                }
            }
        }

        async ValueTask SendBlockAsync()
        {
            await AskAsync(new(TftpOpcode.Data, ++number, block.AsMemory(0, filled)),
                reply => reply.Opcode == TftpOpcode.Acknowledgement && reply.Number == number);
            transfer.Progress.NoteActivity();
            filled = 0;
        }
    }

    private async ValueTask<TftpPacket> AskAsync(TftpPacket packet, Func<TftpPacket, bool> isAnswer) =>
        await _link.AskAsync(packet, isAnswer, TftpLink.MostTries, transfer.Cancel)
        ?? throw new TransferException(
            TransferErrorCode.Timeout, $"{transfer.Url} timed out: the server stopped answering at block {packet.Number}.");
}
