using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Tls;

/// <summary>A two-way stream that owns the one beneath it.</summary>
internal abstract class LayeredStream(Stream transport) : AsyncStream
{
    protected Stream Transport => transport;

    protected bool IsDisposed { get; private set; }

    public override Task FlushAsync(CancellationToken cancellationToken) => transport.FlushAsync(cancellationToken);

    protected override void Dispose(bool disposing)
    {
        IsDisposed = true;
        transport.Dispose();
        base.Dispose(disposing);
    }
}
