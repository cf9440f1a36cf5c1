using System.Net;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;

namespace PSTransfer.TestServers;

internal static class KestrelSite
{
    /// <summary>Listens for HTTPS, HTTP/1.1 and plain HTTP/2, in that order.</summary>
    public static async Task<WebApplication> StartAsync(string chainAndKey)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.Services.AddRoutingCore();
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            var certificate = CertificateContext(chainAndKey);
            kestrel.Limits.MaxRequestBodySize = null;
            kestrel.Limits.MinRequestBodyDataRate = null;
            kestrel.Listen(IPAddress.Loopback, 0, listen => listen.UseHttps(new TlsHandshakeCallbackOptions
            {
                OnConnection = _ => ValueTask.FromResult(new SslServerAuthenticationOptions { ServerCertificateContext = certificate }),
            }));
            kestrel.Listen(IPAddress.Loopback, 0, listen => listen.Protocols = HttpProtocols.Http1);
            kestrel.Listen(IPAddress.Loopback, 0, listen => listen.Protocols = HttpProtocols.Http2);
        });

        var site = builder.Build();
        KestrelRoutes.Map(site);
        KestrelFeeds.Map(site);
        KestrelWebSockets.Map(site);
        await site.StartAsync();
        return site;
    }

    private static SslStreamCertificateContext CertificateContext(string chainAndKey)
    {
        var issuers = new X509Certificate2Collection();
        issuers.ImportFromPem(chainAndKey);
        issuers.RemoveAt(0);
        using var ephemeral = X509Certificate2.CreateFromPem(chainAndKey, chainAndKey);
        return SslStreamCertificateContext.Create(new(ephemeral.Export(X509ContentType.Pkcs12)), issuers, offline: true);
    }
}
