using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Telnet;

/// <summary>RFC 854: sends the input and passes on what the server says, until the server hangs up.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A SemaphoreSlim holds nothing to dispose unless its wait handle is used.")]
internal sealed class TelnetProtocol(Transfer transfer) : IProtocol
{
    private readonly SemaphoreSlim _turnToWrite = new(1);

    public async Task RunAsync()
    {
        var login = transfer.FindLogin();
        if (login is { Password.Length: > 0 } && transfer.Request.Conventions.RefusesUnusedOptions)
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage, "A password cannot work with telnet URLs: a server asks for it in its text, which -Body answers.");
        }

        var negotiator = new TelnetNegotiator(new(transfer.Request.Telnet.Settings ?? [], login?.User));
        using var connection = await transfer.ConnectAsync();
        transfer.Use(connection, isReused: false);
        if (transfer.Request.HeadOnly)
        {
            return;
        }

        transfer.NoteAnswer();
        transfer.Result.Wire.MayHaveActed = transfer.Upload is not null;
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(transfer.Cancel);
        var sending = SendInputAsync(connection.Stream, ended.Token);
        try
        {
            await transfer.DownloadAsync(new ChunkStream(ReceiveAsync(connection.Stream, negotiator, sending, ended.Token)), new(Length: null));
        }
        finally
        {
            await ended.CancelAsync();
            await sending.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private Task SendInputAsync(Stream stream, CancellationToken ended) => transfer.Upload is { } input
        ? transfer.UploadAsync(input, data => WriteAsync(stream, TelnetCodes.Escape(data.Span), ended), ended)
        : Task.CompletedTask;

    private async IAsyncEnumerable<ReadOnlyMemory<byte>> ReceiveAsync(
        Stream stream, TelnetNegotiator negotiator, Task sending, [EnumeratorCancellation] CancellationToken ended)
    {
        var buffer = new byte[16 * 1024];
        while (await UnlessIdleAsync(stream.ReadAsync(buffer, ended).AsTask(), sending) is > 0 and var count)
        {
            var (length, replies) = negotiator.Receive(buffer.AsSpan(0, count));
            if (replies.Length > 0)
            {
                await WriteAsync(stream, replies, ended);
            }

            yield return buffer.AsMemory(0, length);
        }
    }

    /// <summary>What the read gives, or zero once the session is idle. An input that cannot be read fails here.</summary>
    private async Task<int> UnlessIdleAsync(Task<int> reading, Task sending)
    {
        if (await Task.WhenAny(sending, reading) == sending)
        {
            await sending;
        }

        try
        {
            return await reading.WaitAsync(Seconds.ToLimit(transfer.Request.Telnet.IdleSeconds));
        }
        catch (TimeoutException)
        {
            return 0;
        }
    }

    private async ValueTask WriteAsync(Stream stream, byte[] data, CancellationToken ended)
    {
        await _turnToWrite.WaitAsync(ended);
        try
        {
            await stream.WriteAsync(data, ended);
        }
        catch (IOException)
        {
            // A server may hang up without hearing us out. What it said is still to be read.
        }
        finally
        {
            _turnToWrite.Release();
        }
    }
}
