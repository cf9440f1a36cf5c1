using System.Runtime.ExceptionServices;

namespace PSTransfer.Engine.Tls.Managed;

/// <summary>TLS by BouncyCastle in its non-blocking mode: it turns bytes into bytes, and all waiting is done here.</summary>
internal sealed class ManagedTlsStream(Stream transport, HandshakeFacts facts) : LayeredStream(transport)
{
    private const int ChunkSize = 64 * 1024;

    private readonly HalfClosingProtocol _protocol = new();
    private readonly SemaphoreSlim _sending = new(1);
    private readonly byte[] _received = new byte[ChunkSize];
    private byte[] _output = [];
    private ExceptionDispatchInfo? _failure;

    public async Task ConnectAsync(Handshake handshake, CancellationToken cancel)
    {
        await SendAsync(() => _protocol.Connect(new ManagedClient(handshake)), cancel);
        while (!_protocol.IsConnected)
        {
            await ReceiveAsync(cancel);
            _failure?.Throw();
            if (_protocol.IsClosed)
            {
                throw new EndOfStreamException("The server closed the connection.");
            }
        }
    }

    public Task ShutdownAsync() => SendAsync(_protocol.SendCloseNotify, CancellationToken.None);

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        while (true)
        {
            lock (_protocol)
            {
                // What came before an alert is delivered before it.
                if (_protocol.ApplicationDataAvailable > 0)
                {
                    facts.HasSentData = true;
                    return _protocol.ReadApplicationData(buffer.Span);
                }
            }

            _failure?.Throw();
            if (_protocol.IsClosed)
            {
                return 0;
            }

            await ReceiveAsync(cancellationToken);
        }
    }

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        for (var start = 0; start < buffer.Length; start += ChunkSize)
        {
            var chunk = buffer.Slice(start, Math.Min(ChunkSize, buffer.Length - start));
            await SendAsync(() => _protocol.WriteApplicationData(chunk.Span), cancellationToken);
        }
    }

    private async Task ReceiveAsync(CancellationToken cancel)
    {
        var count = await Transport.ReadAsync(_received, cancel);
        bool hasReply;
        lock (_protocol)
        {
            try
            {
                if (count > 0)
                {
                    _protocol.OfferInput(_received, 0, count);
                }
                else
                {
                    _protocol.CloseInput();
                }
            }
            catch (IOException error)
            {
                _failure = ExceptionDispatchInfo.Capture(error);
            }

            hasReply = _failure is null && !_protocol.IsClosed && _protocol.GetAvailableOutputBytes() > 0;
        }

        if (hasReply)
        {
            await SendAsync(() => { }, cancel);
        }
    }

    private async Task SendAsync(Action produce, CancellationToken cancel)
    {
        await _sending.WaitAsync(cancel);
        try
        {
            int count;
            lock (_protocol)
            {
                produce();
                count = _protocol.GetAvailableOutputBytes();
                _output = count > _output.Length ? new byte[count] : _output;
                _protocol.ReadOutput(_output, 0, count);
            }

            await Transport.WriteAsync(_output.AsMemory(0, count), cancel);
        }
        finally
        {
            _sending.Release();
        }
    }
}
