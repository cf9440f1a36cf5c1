using System.Net.Sockets;

namespace PSTransfer.TestServers;

/// <summary>Says nothing until it is released, and then hangs up. So a test decides how long a host is silent.</summary>
public sealed class HoldingServer : LoopbackServer
{
    private readonly TaskCompletionSource _released = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Release() => _released.TrySetResult();

    protected override Task ServeAsync(NetworkStream connection, CancellationToken stopped) => _released.Task.WaitAsync(stopped);
}
