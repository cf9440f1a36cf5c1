using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace PSTransfer.TestServers;

/// <summary>Answers that come piece by piece or page by page, and a list of checksums.</summary>
internal static class KestrelFeeds
{
    public static void Map(WebApplication site)
    {
        site.Map("/events", context => KeepOpen(
            context, "text/event-stream",
            "event: build\nid: 1\ndata: {\"state\":\"running\"}\n\nevent: build\nid: 2\ndata: {\"state\":\"done\"}\n\n"));
        site.Map("/feed", async context =>
            await KeepOpen(context, context.Request.ContentType, await new StreamReader(context.Request.Body).ReadToEndAsync()));
        site.Map("/pages/{number:int}", context =>
        {
            var number = int.Parse((string)context.Request.RouteValues["number"]!, provider: null);
            context.Response.Headers.Link = number < 3 ? $"<{number + 1}>; rel=\"next\", <3>; rel=\"last\"" : "<1>; rel=\"first\"";
            return context.Response.WriteAsJsonAsync(new[] { new { Name = $"a{number}" }, new { Name = $"b{number}" } });
        });
        site.Map("/SHA256SUMS", context => context.Response.WriteAsync($"{Convert.ToHexString(SHA256.HashData(TestData.Bytes(1000)))} *tool.zip\n"));
    }

    private static async Task KeepOpen(HttpContext context, string? type, string text)
    {
        var (response, coding) = (context.Response, context.Request.Query["coding"]);
        (response.ContentType, response.Headers.ContentEncoding) = (type, coding);
        var body = coding == "gzip" ? new GZipStream(response.Body, CompressionLevel.Fastest)
            : coding == "br" ? new BrotliStream(response.Body, CompressionLevel.Fastest)
            : response.Body;
        await body.WriteAsync(Encoding.UTF8.GetBytes(text));
        await body.FlushAsync();
        await response.Body.FlushAsync();
        await Task.Delay(Timeout.Infinite, context.RequestAborted);
    }
}
