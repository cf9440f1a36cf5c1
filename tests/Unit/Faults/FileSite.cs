using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;
using PSTransfer.TestServers;
using PSTransfer.Tests.Transfers;

namespace PSTransfer.Tests.Faults;

public enum Protocol
{
    Http,
    Https,
    Http2,
    Ftp,

    /// <summary>By AUTH TLS.</summary>
    Ftps,
    Sftp,
}

/// <summary>A server of any protocol that holds one file, which can be fetched and replaced.</summary>
internal abstract class FileSite : IDisposable
{
    private static readonly TestCertificate Root = TestCertificate.Root("Site Root");
    private static readonly TestCertificate Leaf = Root.Issue();
    private static readonly TlsOptions Trust = new() { CaCertificate = [Root.Certificate] };

    public abstract TransferRequest Request { get; }

    public abstract byte[] Content { get; }

    /// <summary>Is added to the size that the server states.</summary>
    public abstract int SizeError { set; }

    /// <summary>The server's disk is full once an upload is larger.</summary>
    public abstract int Room { set; }

    public static FileSite Start(Protocol protocol) => protocol switch
    {
        Protocol.Sftp => new SftpSite(),
        Protocol.Ftp or Protocol.Ftps => new FtpSite(protocol),
        _ => new WebSite(protocol),
    };

    public abstract void Put(byte[] content, DateTimeOffset modified);

    public abstract void Dispose();

    private sealed class FtpSite(Protocol protocol) : FileSite
    {
        private readonly FtpServer _server = new() { Certificate = Leaf };

        public override TransferRequest Request =>
            Run.Request($"ftp://127.0.0.1:{_server.Port}/file") with { Tls = protocol == Protocol.Ftps ? Trust : new() };

        public override byte[] Content => _server.Files["/file"].Bytes;

        public override int SizeError { set => _server.SizeError = value; }

        public override int Room { set => _server.Room = value; }

        public override void Put(byte[] content, DateTimeOffset modified) => _server.Put("/file", content, modified);

        public override void Dispose() => _server.Dispose();
    }

    private sealed class SftpSite : FileSite
    {
        private readonly SshServer _server = new();
        private readonly string _knownHosts = Path.GetTempFileName();

        public override TransferRequest Request =>
            Run.Request($"{_server.Url}/file") with { Ssh = new() { HostKeyFingerprint = [_server.Fingerprint], KnownHostsFile = _knownHosts } };

        public override byte[] Content => _server.Files["file"];

        public override int SizeError { set => _server.SizeError = value; }

        public override int Room { set => _server.Room = value; }

        public override void Put(byte[] content, DateTimeOffset modified) => (_server.Files["file"], _server.Modified) = (content, modified);

        public override void Dispose()
        {
            _server.Dispose();
            File.Delete(_knownHosts);
        }
    }

    private sealed class WebSite : FileSite
    {
        private readonly WebApplication _site;
        private (byte[] Content, DateTimeOffset Modified) _file;
        private int _sizeError;
        private int _room = int.MaxValue;

        public WebSite(Protocol protocol)
        {
            var builder = WebApplication.CreateEmptyBuilder(new());
            builder.Services.AddRoutingCore();
            builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0, listen =>
            {
                if (protocol != Protocol.Http)
                {
                    listen.UseHttps(new TlsHandshakeCallbackOptions { OnConnection = _ => ValueTask.FromResult(ServerTls.Options(Leaf)) });
                }
            }));
            _site = builder.Build();
            _site.MapGet("/file", FetchAsync);
            _site.MapPut("/file", StoreAsync);
            _site.StartAsync().GetAwaiter().GetResult();
            Request = Run.Request($"{_site.Urls.Single()}/file") with
            {
                Tls = protocol == Protocol.Http ? new() : Trust,
                Http = new() { Version = protocol == Protocol.Http2 ? HttpVersionChoice.Http2 : HttpVersionChoice.Http11 },
            };
        }

        public override TransferRequest Request { get; }

        public override byte[] Content => _file.Content;

        public override int SizeError { set => _sizeError = value; }

        public override int Room { set => _room = value; }

        public override void Put(byte[] content, DateTimeOffset modified) => _file = (content, modified);

        public override void Dispose() => ((IDisposable)_site).Dispose();

        private Task FetchAsync(HttpContext context)
        {
            if (_sizeError == 0)
            {
                return Results.Bytes(Content, enableRangeProcessing: true, lastModified: _file.Modified).ExecuteAsync(context);
            }

            context.Response.ContentLength = Content.Length + _sizeError;
            return context.Response.Body.WriteAsync(Content).AsTask();
        }

        private async Task StoreAsync(HttpContext context)
        {
            using var body = new MemoryStream();
            await context.Request.Body.CopyToAsync(body);
            context.Response.StatusCode = body.Length > _room ? StatusCodes.Status507InsufficientStorage : StatusCodes.Status204NoContent;
            Put(body.Length > _room ? Content : body.ToArray(), DateTimeOffset.UtcNow);
        }
    }
}
