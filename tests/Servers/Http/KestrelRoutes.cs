using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace PSTransfer.TestServers;

internal static class KestrelRoutes
{
    public static void Map(WebApplication site)
    {
        site.Map("/", context => Text(context, "Hello from the intranet."));
        site.Map("/echo/{**rest}", Echo);
        site.Map("/status/{code}", context =>
        {
            context.Response.StatusCode = Number(context, "code");
            return Text(context, $"status {context.Response.StatusCode}");
        });
        site.Map("/redirect/{code}", context =>
        {
            context.Response.StatusCode = Number(context, "code");
            context.Response.Headers.Location = context.Request.Query["to"];
            return Text(context, "moved");
        });
        site.Map("/bytes/{count}/{name?}", context => Results
            .Bytes(TestData.Bytes(Number(context, "count")), enableRangeProcessing: true, entityTag: new("\"v1\""), lastModified: TestData.Modified)
            .ExecuteAsync(context));
        site.Map("/headers", context =>
        {
            context.Request.Query.ToList().ForEach(field => context.Response.Headers[field.Key] = field.Value);
            return Text(context, "with the headers of the query");
        });
        site.Map("/dns-query", AnswerWithLoopback);
        site.Map("/gzip", Gzip);
        site.Map("/zeros/{mebibytes}", GzippedZeros);
        site.Map("/cut", context => HalfThen(context, async () =>
        {
            await Task.Delay(100);
            context.Abort();
        }));
        site.Map("/stall", context => HalfThen(context, () => Task.Delay(Timeout.Infinite, context.RequestAborted)));
    }

    private static int Number(HttpContext context, string name) => int.Parse((string)context.Request.RouteValues[name]!, provider: null);

    private static Task Text(HttpContext context, string text)
    {
        context.Response.ContentType = "text/plain; charset=utf-8";
        return context.Response.WriteAsync(text);
    }

    private static async Task Echo(HttpContext context)
    {
        var request = context.Request;
        using var body = new MemoryStream();
        await request.Body.CopyToAsync(body);
        await context.Response.WriteAsJsonAsync(new
        {
            request.Method,
            request.Protocol,
            request.Scheme,
            Target = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget,
            Headers = request.Headers.ToDictionary(header => header.Key, header => header.Value.ToString()),
            Body = body.Length < 100_000 ? Encoding.UTF8.GetString(body.ToArray()) : null,
            body.Length,
            Sha256 = Convert.ToHexString(SHA256.HashData(body.ToArray())),
            Connection = context.Connection.Id,
        });
    }

    private static async Task AnswerWithLoopback(HttpContext context)
    {
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body);
        var query = body.ToArray();
        var asksForIPv4 = query[^3] == 1;
        byte[] answer = asksForIPv4 ? [0xC0, 12, 0, 1, 0, 1, 0, 0, 0, 60, 0, 4, 127, 0, 0, 1] : [];
        await context.Response.Body.WriteAsync((byte[])[0, 0, 0x81, 0x80, 0, 1, 0, (byte)(asksForIPv4 ? 1 : 0), .. query[8..], .. answer]);
    }

    private static async Task Gzip(HttpContext context)
    {
        context.Response.Headers.ContentEncoding = "gzip";
        await using var gzip = new GZipStream(context.Response.Body, CompressionLevel.Fastest);
        await gzip.WriteAsync("unpacked"u8.ToArray());
    }

    // A gzip stream may have many members, so one MiB is packed once.
    private static async Task GzippedZeros(HttpContext context)
    {
        using var member = new MemoryStream();
        await using (var gzip = new GZipStream(member, CompressionLevel.Optimal, leaveOpen: true))
        {
            gzip.Write(new byte[1024 * 1024]);
        }

        context.Response.Headers.ContentEncoding = "gzip";
        for (var left = Number(context, "mebibytes"); left > 0; left--)
        {
            await context.Response.Body.WriteAsync(member.ToArray(), context.RequestAborted);
        }
    }

    private static async Task HalfThen(HttpContext context, Func<Task> fault)
    {
        context.Response.ContentLength = 2000;
        await context.Response.Body.WriteAsync(TestData.Bytes(1000));
        await context.Response.Body.FlushAsync();
        await fault();
    }
}
