using System.Diagnostics;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections.Proxies;

/// <summary>CONNECT, with as many rounds of authentication as the proxy needs.</summary>
internal sealed class HttpTunnel(Connector connector, Proxy proxy, TransferLog log)
{
    private readonly RouteOptions _options = connector.Route.Options;

    public async Task<Connection> OpenAsync(TransferUrl url, TransferUrl target, CancellationToken cancel)
    {
        var started = Stopwatch.GetTimestamp();
        using var authenticator = proxy.CreateAuthenticator(_options, log);
        Connection? connection = null;
        try
        {
            while (true)
            {
                connection ??= await connector.OpenProxyAsync(proxy, url, cancel);
                var stream = connection.Stream as LineStream ?? new LineStream(connection.Stream);
                connection.Stream = stream;

                var reply = await AskAsync(stream, target, authenticator.Authorize("CONNECT", target.HostAndPort), cancel);
                if (reply.Status is >= 200 and < 300)
                {
                    connection.Timing = connection.Timing with { Connect = Stopwatch.GetElapsedTime(started) - connection.Timing.Dns };
                    return connection;
                }

                if (reply.Status != 407 || !authenticator.Answer(reply.Headers.All("Proxy-Authenticate")))
                {
                    var advice = reply.Status == 407 ? proxy.AdviceOn(reply, _options) : "";
                    throw new TransferException(
                        TransferErrorCode.ReceiveError, $"The proxy {proxy} refused a tunnel to {target.HostAndPort} with {reply.StatusText}.{advice}");
                }

                if (!reply.KeepsConnection || !await ResponseBody.Open(stream, reply, new()).TryDrainAsync(cancel))
                {
                    connection.Dispose();
                    connection = null;
                }
            }
        }
        catch (Exception error)
        {
            connection?.Dispose();
            if (NetworkErrors.IsNetworkError(error))
            {
                throw connection?.Explain(error)
                    ?? new(TransferErrorCode.ReceiveError, $"The proxy {proxy} made no tunnel: {NetworkErrors.Describe(error)}.", error);
            }

            throw;
        }
    }

    private async Task<HttpResponseHead> AskAsync(LineStream stream, TransferUrl target, string? authorization, CancellationToken cancel)
    {
        var request = new HttpRequestHead("CONNECT", target.HostAndPort, _options.ProxyHeaders) { IsHttp10 = _options.ProxyHttp10 };
        request.AddDefault("Host", target.HostAndPort);
        request.AddDefault("Proxy-Authorization", authorization);
        request.AddDefault("User-Agent", connector.UserAgent);
        request.AddDefault("Proxy-Connection", "Keep-Alive");
        request.AddGiven();
        request.Trace(log);
        await stream.WriteAsync(request.ToBytes(), cancel);

        for (var interim = 0; interim < ResponseHeadReader.MostInterimAnswers; interim++)
        {
            var reply = await ResponseHeadReader.ReadAsync(stream, allowHttp09: false, cancel) ?? throw new IOException("it closed the connection");
            reply.Trace(log);
            await (connector.OnTunnelReply?.Invoke(reply) ?? default);
            if (!reply.IsInterim)
            {
                return reply.IsCut && reply.Status < 300 ? throw new IOException("it closed the connection in the middle of its answer") : reply;
            }
        }

        throw new IOException($"it sent {ResponseHeadReader.MostInterimAnswers} interim answers and no final one");
    }
}
