using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tls;

namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>Bounds the endpoints that are looked at together, and the connections that any one host gets.</summary>
internal sealed class Throttle(int limit)
{
    public const int MostForOneHost = 16;

    private readonly KeyedSemaphore _endpoints = new(limit);
    private readonly KeyedSemaphore _endpointsOfHost = new(MostForOneHost);
    private readonly KeyedSemaphore _connectionsToHost = new(Math.Min(limit, MostForOneHost));

    /// <summary>The host's limit comes first, so that those who wait for a busy host take no place from other hosts.</summary>
    public async Task<T> TakeTurnAsync<T>(Node node, Func<Task<T>> work, CancellationToken cancel)
    {
        using var ofHost = await _endpointsOfHost.EnterAsync(node.Host, cancel);
        using var ofAll = await _endpoints.EnterAsync("", cancel);
        return await work();
    }

    /// <summary>For work that has one connection open at a time.</summary>
    public async Task<T> WithConnectionAsync<T>(Node node, Func<Task<T>> work, CancellationToken cancel)
    {
        using var pass = await _connectionsToHost.EnterAsync(node.Host, cancel);
        return await work();
    }

    /// <summary>A stream that counts against its host until it is closed.</summary>
    public async Task<Stream> DialAsync(Node node, Func<Task<Stream>> dial, CancellationToken cancel)
    {
        var pass = await _connectionsToHost.EnterAsync(node.Host, cancel);
        try
        {
            return new CountedStream(await dial(), pass);
        }
        catch
        {
            pass.Dispose();
            throw;
        }
    }

    private sealed class CountedStream(Stream transport, IDisposable pass) : LayeredStream(transport)
    {
        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            Transport.ReadAsync(buffer, cancellationToken);

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
            Transport.WriteAsync(buffer, cancellationToken);

        protected override void Dispose(bool disposing)
        {
            base.Dispose(disposing);
            pass.Dispose();
        }
    }
}
