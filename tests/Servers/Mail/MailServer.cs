using System.Collections.Concurrent;
using System.Net.Security;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer.TestServers;

/// <summary>
/// Speaks any protocol of lines from a script. A rule is <c>pattern => reply</c>; the first whose pattern matches the start of a line
/// answers it, and a line that no rule matches gets no answer. In a reply, | ends a line, $1 is a group, and a last
/// &lt;tls&gt; or &lt;close&gt; does that. A line that came over TLS starts with a tilde.
/// </summary>
public sealed class MailServer(string greeting, params string[] rules) : LoopbackServer
{
    private readonly ConcurrentQueue<string> _lines = new();

    public TestCertificate? Certificate { get; set; }

    /// <summary>As they came, but for a last CRLF.</summary>
    public string[] Lines => [.. _lines];

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        Stream stream = connection;
        for (var reply = greeting; ;)
        {
            var text = reply.Replace("<tls>", "").Replace("<close>", "");
            await stream.WriteAsync(Encoding.Latin1.GetBytes(text == "" ? "" : text.Replace("|", "\r\n") + "\r\n"), stopped);
            if (reply.EndsWith("<close>", StringComparison.Ordinal))
            {
                return;
            }

            if (reply.EndsWith("<tls>", StringComparison.Ordinal))
            {
                var tls = new SslStream(stream);
                await tls.AuthenticateAsServerAsync(Certificate!.WithKey());
                stream = tls;
            }

            var line = (stream is SslStream ? "~" : "") + await ReadLineAsync(stream);
            _lines.Enqueue(line);
            reply = rules.Select(rule => rule.Split(" => ", 2))
                .Select(rule => Regex.Match(line, $"^~?(?:{rule[0]})") is { Success: true } match ? match.Result(rule[1]) : null)
                .FirstOrDefault(answer => answer is not null) ?? "";
        }
    }

    private static async Task<string> ReadLineAsync(Stream stream)
    {
        var line = new StringBuilder();
        for (var one = new byte[1]; line is not [.., '\r', '\n']; line.Append((char)one[0]))
        {
            await stream.ReadExactlyAsync(one);
        }

        return line.ToString(0, line.Length - 2);
    }
}
