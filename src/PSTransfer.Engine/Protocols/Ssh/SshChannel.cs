using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using System.Threading.Channels;
using PSTransfer.Engine.Streams;
using Renci.SshNet.Common;
using static PSTransfer.Engine.Protocols.Ssh.SshNetInternals;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>The input and output of a remote program. Opening and writing block until the server answers or the session is closed.</summary>
internal sealed class SshChannel : AsyncStream
{
    private const string Basics = "Channels.IChannel", Requests = "Channels.IChannelSession";

    // SSH.NET lets the server send without end, so a full queue holds up its reading thread instead.
    private const int MostPackets = 512;
    private const int LongestComplaint = 400;

    private readonly Channel<ArraySegment<byte>> _received = Channel.CreateBounded<ArraySegment<byte>>(MostPackets);
    private readonly IDisposable _channel;
    private readonly Action<byte[], int, int> _send;
    private ArraySegment<byte> _unread;

    public SshChannel(object session)
    {
        _channel = Bind<Func<IDisposable>>(session, "ISession", "CreateChannelSession")();
        _send = Bind<Action<byte[], int, int>>(_channel, Basics, "SendData");
        Subscribe(_channel, Basics, "DataReceived", (_, received) => Receive(DataOf(received)));
        Subscribe(_channel, Basics, "ExtendedDataReceived", (_, received) => Complain(DataOf(received)));
        Subscribe(_channel, Basics, "Closed", (_, _) => End());
    }

    /// <summary>The start of the program's error output.</summary>
    public string Complaint { get; private set; } = "";

    public bool HasEnded { get; private set; }

    public bool Start(string program, bool isSubsystem)
    {
        Bind<Action>(_channel, Requests, "Open")();
        return Bind<Func<string, bool>>(_channel, Requests, isSubsystem ? "SendSubsystemRequest" : "SendExecRequest")(program);
    }

    /// <summary>Nothing more will arrive. What has arrived can still be read.</summary>
    /// <param name="isCut">The session was lost, so that the end is an error and not the program's own.</param>
    public void End(bool isCut = false)
    {
        HasEnded = true;
        _received.Writer.TryComplete(isCut ? new EndOfStreamException("the server closed it") : null);
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        while (_unread.Count == 0 && !_received.Reader.TryRead(out _unread))
        {
            if (!await _received.Reader.WaitToReadAsync(cancellationToken))
            {
                return 0;
            }
        }

        var count = Math.Min(buffer.Length, _unread.Count);
        _unread.AsMemory(0, count).CopyTo(buffer);
        _unread = _unread[count..];
        if (_unread.Count == 0)
        {
            ArrayPool<byte>.Shared.Return(_unread.Array!);
        }

        return count;
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var bytes = MemoryMarshal.TryGetArray(buffer, out var array) ? array : buffer.ToArray();
        try
        {
            _send(bytes.Array!, bytes.Offset, bytes.Count);
        }
        catch (Exception error) when (error is SshException or InvalidOperationException)
        {
            throw new IOException("the SSH session ended", error);
        }

        // SSH.NET drops what is sent to a closed channel.
        return HasEnded ? throw new IOException("the remote program ended") : default;
    }

    protected override void Dispose(bool disposing)
    {
        End();
        _channel.Dispose();
        base.Dispose(disposing);
    }

    private void Receive(ArraySegment<byte> data)
    {
        if (data.Count == 0)
        {
            return;
        }

        var copy = new ArraySegment<byte>(ArrayPool<byte>.Shared.Rent(data.Count), 0, data.Count);
        data.CopyTo(copy);
        while (!_received.Writer.TryWrite(copy) && !HasEnded)
        {
            ((Task)_received.Writer.WaitToWriteAsync().AsTask()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        }
    }

    private void Complain(ArraySegment<byte> data) =>
        Complaint += Encoding.UTF8.GetString(data[..Math.Clamp(LongestComplaint - Complaint.Length, 0, data.Count)]);
}
