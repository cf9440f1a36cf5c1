using System.Collections.Concurrent;
using System.Globalization;
using System.Net.Security;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer.TestServers;

public enum FileFault
{
    None,

    /// <summary>Closes in good order, but without TLS's own notice.</summary>
    Cut,
    Reset,
    Stall,

    /// <summary>Goes on a byte at a time, slowly.</summary>
    Trickle,

    /// <summary>Answers 503.</summary>
    Refuse,
}

/// <summary>Serves one file over HTTP/1.1, with ranges and a tag, and breaks the answers that it is told to.</summary>
public sealed partial class FaultyFileServer(byte[] content, TestCertificate? certificate = null) : LoopbackServer
{
    private readonly ConcurrentQueue<string> _requests = new();
    private long _sent;

    /// <summary>Its tag changes with it.</summary>
    public byte[] Content { get; set; } = content;

    public bool HasRanges { get; set; } = true;

    /// <summary>Without a length, only the end of the connection ends the body.</summary>
    public bool SendsLength { get; set; } = true;

    /// <summary>Given a request's number, from 1: its fault, and after how many bytes of the body.</summary>
    public Func<int, (FileFault Fault, int After)> Plan { get; set; } = _ => default;

    public string Url => $"{(certificate is null ? "http" : "https")}://127.0.0.1:{Port}/file";

    public string[] Requests => [.. _requests];

    public long BodyBytesSent => _sent;

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        await using var tls = certificate is null ? null : new SslStream(connection);
        await (tls?.AuthenticateAsServerAsync(ServerTls.Options(certificate!), stopped) ?? Task.CompletedTask);
        var stream = (Stream?)tls ?? connection;
        using var reader = new StreamReader(stream, Encoding.Latin1, leaveOpen: true);
        while (await ReadHeadAsync(reader) is { Length: > 0 } request)
        {
            int number;
            lock (_requests)
            {
                _requests.Enqueue(request);
                number = _requests.Count;
            }

            var (fault, after) = Plan(number);
            var (head, body) = fault == FileFault.Refuse ? ("503 Busy\r\n", default) : Answer(request);
            await stream.WriteAsync(Encoding.ASCII.GetBytes($"HTTP/1.1 {head}{(SendsLength ? $"Content-Length: {body.Length}\r\n" : "")}\r\n"), stopped);
            var whole = fault is FileFault.None or FileFault.Refuse ? body.Length : Math.Min(after, body.Length);
            Interlocked.Add(ref _sent, whole);
            await stream.WriteAsync(body[..whole], stopped);
            switch (fault)
            {
                case FileFault.Reset:
                    connection.Socket.Close(timeout: 0);
                    return;
                case FileFault.Cut:
                    return;
                case FileFault.Stall or FileFault.Trickle:
                    for (var next = whole; next < body.Length; next++)
                    {
                        await Task.Delay(fault == FileFault.Stall ? Timeout.Infinite : 50, stopped);
                        await stream.WriteAsync(body.Slice(next, 1), stopped);
                    }

                    break;
            }

            if (!SendsLength)
            {
                await (tls?.ShutdownAsync() ?? Task.CompletedTask);
                return;
            }
        }
    }

    private static async Task<string> ReadHeadAsync(StreamReader reader)
    {
        var head = "";
        while (await reader.ReadLineAsync() is { Length: > 0 } line)
        {
            head += line + "\n";
        }

        return head;
    }

    [GeneratedRegex(@"\nRange: bytes=(\d+)-(\d*)")]
    private static partial Regex Range();

    private (string Head, ReadOnlyMemory<byte> Body) Answer(string request)
    {
        var file = Content;
        var tag = $"\"{file.GetHashCode()}\"";
        var isStale = request.Contains("\nIf-Range: ") && !request.Contains($"\nIf-Range: {tag}");
        if (!HasRanges || isStale || Range().Match(request) is not { Success: true } range)
        {
            return ($"200 OK\r\nETag: {tag}\r\n", file);
        }

        var first = int.Parse(range.Groups[1].Value, CultureInfo.InvariantCulture);
        var last = Math.Min(int.TryParse(range.Groups[2].Value, out var asked) ? asked : int.MaxValue, file.Length - 1);
        return first > last
            ? ($"416 Too far\r\nContent-Range: bytes */{file.Length}\r\n", default)
            : ($"206 Part\r\nETag: {tag}\r\nContent-Range: bytes {first}-{last}/{file.Length}\r\n", file.AsMemory(first..(last + 1)));
    }
}
