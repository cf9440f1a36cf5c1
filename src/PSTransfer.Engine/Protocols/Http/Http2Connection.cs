using System.Net;
using PSTransfer.Engine.Connections;

namespace PSTransfer.Engine.Protocols.Http;

internal sealed class Http2Connection : MultiplexedConnection
{
    private int _timesAsked;
    private LingeringStream? _stream;

    public Http2Connection(Connection connection)
        : base(HttpVersion.Version20)
    {
        Connection = connection;

        // The handler takes an SslStream as it is. It asks for a second connection only when ours can take no more requests.
        Handler.ConnectCallback = (_, _) =>
            Interlocked.Increment(ref _timesAsked) == 1
                ? ValueTask.FromResult(connection.Stream)
                : throw new UnansweredException { WasUnprocessed = true };
        Handler.PlaintextStreamFilter = (context, _) => new(_stream = new(context.PlaintextStream, () => IsBusy));
    }

    public override Connection Connection { get; }

    public override bool IsUsable => _timesAsked <= 1 && !HasRefused && _stream?.HasEnded != true;

    public override void Dispose()
    {
        base.Dispose();
        Connection.Dispose();
    }
}
