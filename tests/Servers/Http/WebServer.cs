using System.Diagnostics;

namespace PSTransfer.TestServers;

/// <summary>Kestrel on loopback, in a process of its own. <see cref="KestrelRoutes"/> lists what it serves.</summary>
public sealed class WebServer : IDisposable
{
    private readonly Process _process;

    /// <param name="chain">The leaf first. Kestrel leaves out a root; <see cref="TlsServer"/> sends a chain as it is given.</param>
    public WebServer(params TestCertificate[] chain)
    {
        _process = Process.Start(new ProcessStartInfo("dotnet", [typeof(WebServer).Assembly.Location])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        })!;
        _process.StandardInput.WriteLine((string.Concat(chain.Select(each => each.Pem)) + chain[0].KeyPem).Replace('\n', '|'));
        var ports = (_process.StandardOutput.ReadLine() ?? throw new InvalidOperationException("Kestrel did not start.")).Split(' ');
        HttpsPort = int.Parse(ports[0], provider: null);
        Https = $"https://localhost:{ports[0]}";
        Http = $"http://127.0.0.1:{ports[1]}";
        PlainHttp2 = $"http://127.0.0.1:{ports[2]}";
    }

    public int HttpsPort { get; }

    /// <summary>HTTP/1.1 and 2 over TLS.</summary>
    public string Https { get; }

    public string Http { get; }

    /// <summary>HTTP/2 in the clear, by prior knowledge.</summary>
    public string PlainHttp2 { get; }

    public void Dispose()
    {
        _process.Kill();
        _process.Dispose();
    }
}
