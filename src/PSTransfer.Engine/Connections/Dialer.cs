using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Connections;

/// <summary>Happy Eyeballs (RFC 8305): tries addresses a moment apart, alternating families, and keeps the first that answers.</summary>
internal sealed class Dialer(RouteOptions options, TransferLog log)
{
    public async Task<Socket> ConnectAsync(string name, EndPoint[] endPoints, CancellationToken cancel)
    {
        using var losers = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        var waiting = new Queue<EndPoint>(Alternate(endPoints));
        var tries = new List<Task<Socket>>();
        var failures = new List<Exception>();
        try
        {
            while (waiting.Count + tries.Count > 0)
            {
                if (waiting.TryDequeue(out var next))
                {
                    tries.Add(TryAsync(next, losers.Token));
                }

                var headStart = Task.Delay(waiting.Count > 0 ? Math.Max(0, options.HappyEyeballsMilliseconds) : Timeout.Infinite, losers.Token);
                if (await Task.WhenAny([.. tries, headStart]) is Task<Socket> ended && tries.Remove(ended))
                {
                    if (ended.IsCompletedSuccessfully)
                    {
                        log.Info($"Connected to {name} at {ended.Result.RemoteEndPoint}");
                        return ended.Result;
                    }

                    failures.AddRange(ended.Exception?.InnerExceptions.AsEnumerable() ?? []);
                }

                cancel.ThrowIfCancellationRequested();
            }
        }
        finally
        {
            losers.Cancel();
            tries.ForEach(loser => loser.ContinueWith(
                late => late.Result.Dispose(), CancellationToken.None, TaskContinuationOptions.OnlyOnRanToCompletion, TaskScheduler.Default));
        }

        // A refusal says more than a family that this machine or the chosen interface lacks.
        var cause = failures.Find(failure => NetworkErrors.CodeOf(failure) == SocketError.ConnectionRefused) ?? failures[0];
        throw cause as TransferException
            ?? new TransferException(TransferErrorCode.CouldNotConnect, $"Could not connect to {name}: {NetworkErrors.Describe(cause)}.", cause);
    }

    // The families take turns, and the resolver's first choice leads.
    private static EndPoint[] Alternate(EndPoint[] endPoints)
    {
        var (leading, other) = (0, 1);
        int NextTurn(EndPoint endPoint) => endPoint.AddressFamily == endPoints[0].AddressFamily ? leading += 2 : other += 2;
        return endPoints.Length == 1 ? endPoints : [.. endPoints.OrderBy(NextTurn)];
    }

    private async Task<Socket> TryAsync(EndPoint endPoint, CancellationToken cancel)
    {
        log.Info($"Trying {endPoint}");
        var socket = new Socket(endPoint.AddressFamily, SocketType.Stream, endPoint is IPEndPoint ? ProtocolType.Tcp : ProtocolType.Unspecified);
        try
        {
            if (endPoint is IPEndPoint)
            {
                Configure(socket);
                await LocalBinding.BindAsync(socket, options, cancel);
            }

            await socket.ConnectAsync(endPoint, cancel);
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private void Configure(Socket socket)
    {
        const int LongestKeepAlive = 32767, MostProbes = 127;
        socket.NoDelay = options.TcpNoDelay;
        TrafficClass.Apply(socket, options);
        if (options.KeepAliveSeconds > 0)
        {
            var seconds = Math.Min(options.KeepAliveSeconds, LongestKeepAlive);
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, seconds);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, seconds);
            if (options.KeepAliveCount > 0)
            {
                socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, Math.Min(options.KeepAliveCount, MostProbes));
            }
        }
    }
}
