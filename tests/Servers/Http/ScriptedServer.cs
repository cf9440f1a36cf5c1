using System.Collections.Concurrent;
using System.Globalization;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer.TestServers;

/// <summary>
/// Answers HTTP/1 requests with exact bytes, written as Latin-1, for what no well-behaved server would send.
/// The last reply is repeated. One that ends in <see cref="Close"/> ends its connection.
/// </summary>
public sealed partial class ScriptedServer(params string[] replies) : LoopbackServer
{
    public const string Close = "<close>";

    private readonly ConcurrentQueue<string> _requests = new();

    public string Url => $"http://127.0.0.1:{Port}";

    /// <summary>Each request as it came, with its body.</summary>
    public string[] Requests => [.. _requests];

    /// <summary>A whole reply with the right length.</summary>
    public static string Reply(int status, string body, params string[] headers) =>
        $"HTTP/1.1 {status} Scripted\r\n{string.Concat(headers.Select(header => header + "\r\n"))}Content-Length: {body.Length}\r\n\r\n{body}";

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        var input = new BufferedStream(connection);
        while (true)
        {
            var request = await ReadThroughAsync(input, "\r\n\r\n");
            if (request.Contains("Transfer-Encoding: chunked", StringComparison.OrdinalIgnoreCase))
            {
                request += await ReadThroughAsync(input, "0\r\n\r\n");
            }
            else if (ContentLength().Match(request) is { Success: true } length)
            {
                var body = new byte[int.Parse(length.Groups[1].Value, CultureInfo.InvariantCulture)];
                await input.ReadExactlyAsync(body, stopped);
                request += Encoding.Latin1.GetString(body);
            }

            _requests.Enqueue(request);
            var reply = replies[Math.Min(_requests.Count, replies.Length) - 1];
            await connection.WriteAsync(Encoding.Latin1.GetBytes(reply.Replace(Close, "")), stopped);
            if (reply.EndsWith(Close, StringComparison.Ordinal))
            {
                return;
            }
        }
    }

    private static async Task<string> ReadThroughAsync(Stream input, string end)
    {
        var text = new StringBuilder();
        var one = new byte[1];
        while (text.Length < end.Length || text.ToString(text.Length - end.Length, end.Length) != end)
        {
            await input.ReadExactlyAsync(one);
            text.Append((char)one[0]);
        }

        return text.ToString();
    }

    [GeneratedRegex(@"(?im)^Content-Length: *(\d+)")]
    private static partial Regex ContentLength();
}
