using System.Collections.Concurrent;
using System.Net.WebSockets;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace PSTransfer.TestServers;

internal static class KestrelWebSockets
{
    private static readonly ConcurrentDictionary<string, TaskCompletionSource<string>> Endings = new();

    public static void Map(WebApplication site)
    {
        site.UseWebSockets();
        site.Map("/ws/echo", context => Serve(context, async socket =>
        {
            var buffer = new byte[4096];
            while (await socket.ReceiveAsync(buffer, default) is { MessageType: not WebSocketMessageType.Close } piece)
            {
                await socket.SendAsync(buffer.AsMemory(0, piece.Count), piece.MessageType, piece.EndOfMessage, default);
            }

            await socket.CloseAsync(WebSocketCloseStatus.NormalClosure, null, default);
        }));

        // Sends each ?say=, then closes with ?close=, hangs up for ?close=0, or waits. /ws/ending?id= tells how the client left.
        site.Map("/ws/say", context => Serve(context, socket => Say(context.Request.Query, socket)));
        site.Map("/ws/ending", async context => await context.Response.WriteAsync(await EndingOf(context.Request.Query).Task));
        site.Map("/ws/private", context =>
        {
            var headers = context.Request.Headers;
            (context.Response.StatusCode, context.Response.Headers.WWWAuthenticate) = (401, "Basic realm=ws");
            context.Response.Headers.SetCookie = "socket=1; Path=/";
            return headers.Authorization.Count == 0 ? Task.CompletedTask : Serve(context, async socket =>
            {
                await Send(socket, $"{headers.Authorization}|{headers.Cookie}|{socket.SubProtocol}");
                await socket.CloseAsync(WebSocketCloseStatus.NormalClosure, null, default);
            });
        });
    }

    private static TaskCompletionSource<string> EndingOf(IQueryCollection query) => Endings.GetOrAdd($"{query["id"]}", _ => new());

    private static Task Send(WebSocket socket, string text) => socket.SendAsync(Encoding.UTF8.GetBytes(text), WebSocketMessageType.Text, true, default);

    private static async Task Serve(HttpContext context, Func<WebSocket, Task> talk)
    {
        using var socket = await context.WebSockets.AcceptWebSocketAsync(context.WebSockets.WebSocketRequestedProtocols.LastOrDefault());
        await talk(socket);
    }

    private static async Task Say(IQueryCollection query, WebSocket socket)
    {
        try
        {
            foreach (var text in query["say"])
            {
                await Send(socket, text!);
            }

            await (!int.TryParse(query["close"], out var status) ? socket.ReceiveAsync(new byte[1], default)
                : status > 0 ? socket.CloseAsync((WebSocketCloseStatus)status, "as asked", default)
                : Task.CompletedTask);
        }
        finally
        {
            EndingOf(query).TrySetResult($"{socket.CloseStatus}");
        }
    }
}
