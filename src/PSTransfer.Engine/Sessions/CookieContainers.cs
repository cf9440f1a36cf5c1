using System.Net;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Sessions;

/// <summary>Lets .NET's own store serve as a <see cref="CookieJar"/> does.</summary>
internal static class CookieContainers
{
    public static string? HeaderFor(this CookieContainer container, TransferUrl url) =>
        container.Count > 0 && url.ToUri() is { } uri && container.GetCookieHeader(uri) is { Length: > 0 } header ? header : null;

    public static void Receive(this CookieContainer container, TransferUrl origin, IEnumerable<string> headers, TransferLog log)
    {
        if (origin.ToUri() is not { } uri)
        {
            return;
        }

        foreach (var header in headers)
        {
            try
            {
                container.SetCookies(uri, header);
            }
            catch (CookieException)
            {
                log.Info($"Dropped a cookie that is malformed, too long or not {origin.Host}'s to set");
            }
        }
    }
}
