using System.Buffers;
using System.Runtime.CompilerServices;

namespace PSTransfer.Engine.Tls;

/// <summary>
/// Lies beneath the TLS library and holds back what it writes, until it waits for an answer or the gate is opened.
/// So the peer is judged before it gets our certificate and Finished, though SslStream asks for a verdict only afterwards.
/// </summary>
/// <param name="approve">Runs before anything but a hello is sent, and throws to keep it.</param>
internal sealed class HandshakeGate(Stream transport, HandshakeFacts facts, Func<CancellationToken, Task> approve) : LayeredStream(transport)
{
    private static readonly TimeSpan HearingTime = TimeSpan.FromSeconds(2);

    private readonly ClearHandshakeReader _reader = new(facts);
    private ArrayBufferWriter<byte>? _held = new();

    public int HeldBytes => _held?.WrittenCount ?? 0;

    /// <summary>Sends the last flight, and from then on passes everything through.</summary>
    public async Task OpenAsync(CancellationToken cancel)
    {
        await approve(cancel);
        await SendHeldAsync(cancel);
        _held = null;
    }

    /// <summary>After a failure, reads the evidence that is already on its way, and sends nothing.</summary>
    public async Task HearOutAsync(CancellationToken cancel)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        patience.CancelAfter(HearingTime);
        _held?.Clear();
        var buffer = new byte[4096];
        try
        {
            while (_held is not null && _reader.ExpectsMore && await ReadAsync(buffer, patience.Token) > 0)
            {
            }
        }
        catch (Exception error) when (error is IOException or InvalidDataException or OperationCanceledException)
        {
            cancel.ThrowIfCancellationRequested();
        }
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (HeldBytes > 0)
        {
            await (IsHello(_held!.WrittenSpan) ? Task.CompletedTask : approve(cancellationToken));
            await SendHeldAsync(cancellationToken);
        }

        try
        {
            var count = await Transport.ReadAsync(buffer, cancellationToken);
            facts.HasHungUp |= count == 0 && !buffer.IsEmpty;
            if (_held is not null)
            {
                _reader.Feed(buffer.Span[..count]);
            }

            return count;
        }
        catch (IOException) when (!IsDisposed)
        {
            facts.HasHungUp = true;
            throw;
        }
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        _held?.Write(buffer.Span);
        return _held is null ? SendAsync(buffer, cancellationToken) : ValueTask.CompletedTask;
    }

    // Told from our own bytes, so a peer that reads one way to us and another to the library gains nothing.
    private static bool IsHello(ReadOnlySpan<byte> flight)
    {
        const byte ChangeCipherSpecRecord = 20, HandshakeRecord = 22, ClientHello = 1;
        for (var records = new Cursor(flight); records.Remaining > 0;)
        {
            var type = records.Bytes(3)[0];
            if (records.Vector(2) is var content && type != ChangeCipherSpecRecord && (type != HandshakeRecord || content is not [ClientHello, ..]))
            {
                return false;
            }
        }

        return true;
    }

    private async Task SendHeldAsync(CancellationToken cancel)
    {
        await SendAsync(_held!.WrittenMemory, cancel);
        await Transport.FlushAsync(cancel);
        _held.Clear();
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private async ValueTask SendAsync(ReadOnlyMemory<byte> bytes, CancellationToken cancel)
    {
        try
        {
            await Transport.WriteAsync(bytes, cancel);
        }
        catch (IOException) when (!IsDisposed)
        {
            facts.HasHungUp = true;
            throw;
        }
    }
}
