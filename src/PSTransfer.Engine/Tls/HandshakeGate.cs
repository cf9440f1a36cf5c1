using System.Buffers;
using System.Runtime.CompilerServices;
using PSTransfer.Engine.Tls.Faults;

namespace PSTransfer.Engine.Tls;

/// <summary>
/// Lies beneath the TLS library and holds back what it writes, until it waits for an answer or the gate is opened.
/// So the peer is judged before it gets our certificate and Finished, though SslStream asks for a verdict only afterwards.
/// </summary>
/// <param name="approve">Runs before anything but a hello is sent, and throws to keep it.</param>
internal sealed class HandshakeGate(Stream transport, HandshakeFacts facts, Func<CancellationToken, Task> approve) : LayeredStream(transport)
{
    private const int LongestClearText = 300;

    private static readonly TimeSpan HearingTime = TimeSpan.FromSeconds(2);

    private readonly ClearHandshakeReader _reader = new(facts);
    private readonly RecordFraming _framing = new();
    private ArrayBufferWriter<byte>? _held = new();
    private byte[]? _unframed;

    /// <summary>Sees what is written through the open gate, and throws to keep it.</summary>
    public Action<ReadOnlyMemory<byte>>? Inspect { get; set; }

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

        facts.RequireSameCertificate();
        var count = 0;
        if (_unframed is null)
        {
            try
            {
                count = await Transport.ReadAsync(buffer, cancellationToken);
            }
            catch (IOException) when (!IsDisposed)
            {
                facts.HasHungUp = true;
                throw;
            }

            facts.HasHungUp |= count == 0 && !buffer.IsEmpty;
            count = Follow(buffer.Span[..count]);
        }

        if (count == 0 && _unframed is not null)
        {
            facts.ClearText ??= await ReadRestOfLineAsync(_unframed, cancellationToken);
            throw new IOException($"it {NotTlsFault.DescribeClearText(facts.ClearText)}");
        }

        return count;
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (_held is not null)
        {
            _held.Write(buffer.Span);
            return ValueTask.CompletedTask;
        }

        Inspect?.Invoke(buffer);
        facts.RequireSameCertificate();
        return SendAsync(buffer, cancellationToken);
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

    /// <summary>Gives how many of the bytes are for the library, and keeps those that come after the last record.</summary>
    private int Follow(ReadOnlySpan<byte> received)
    {
        // A peer that never spoke TLS is the reader's to tell of.
        var count = facts.ForeignBytes is null ? _framing.Take(received) : received.Length;
        count = count == 0 && !facts.HasSpoken ? received.Length : count;
        _unframed = count < received.Length ? received[count..].ToArray() : null;
        if (_held is not null)
        {
            _reader.Feed(received[..count]);
        }

        return count;
    }

    // vsftpd writes its last words in pieces.
    private async Task<byte[]> ReadRestOfLineAsync(byte[] start, CancellationToken cancel)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        patience.CancelAfter(HearingTime);
        var line = new byte[LongestClearText];
        var length = Math.Min(start.Length, line.Length);
        Array.Copy(start, line, length);
        try
        {
            for (var count = length; count > 0 && length < line.Length && !line.Contains((byte)'\n'); length += count)
            {
                count = await Transport.ReadAsync(line.AsMemory(length), patience.Token);
            }
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            cancel.ThrowIfCancellationRequested();
        }

        return line[..length];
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
