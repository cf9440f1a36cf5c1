using System.Globalization;
using System.Text;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Connections;

/// <param name="Lines">As wire text, each with its code and without its line end.</param>
internal sealed record Reply(int Code, IReadOnlyList<string> Lines)
{
    /// <summary>The last line, fit for a message.</summary>
    public override string ToString() => PrintableText.Line(WireText.ToText(Lines[^1].Length > 200 ? Lines[^1][..200] : Lines[^1]));
}

/// <summary>Commands and replies a line at a time, for FTP, mail and their like. No text that is sent can become a second command.</summary>
internal sealed class LineChannel(Connection connection, TransferLog log)
{
    private const int MostLinesInReply = 10_000;
    private const int LongestReply = 4 * 1024 * 1024;

    public Connection Connection => connection;

    /// <summary>For bytes that follow a line.</summary>
    public LineStream Stream { get; private set; } = new(connection.Stream);

    /// <summary>Sees each line that is read, with its line end.</summary>
    public Func<string, ValueTask>? OnLine { get; set; }

    /// <param name="wire">One command, as wire text.</param>
    /// <param name="shownAs">What the trace shows in place of a command that holds a secret.</param>
    public ValueTask SendAsync(string wire, CancellationToken cancel, string? shownAs = null)
    {
        WireText.RequireOneLine(wire, "A name, path or command", TransferErrorCode.MalformedUrl);
        log.Sent(WireText.ToText(shownAs ?? wire));
        return Stream.WriteAsync(Encoding.Latin1.GetBytes(wire + "\r\n"), cancel);
    }

    /// <summary>The next line as wire text, without its line end.</summary>
    public async ValueTask<string> ReadLineAsync(CancellationToken cancel)
    {
        string line;
        try
        {
            line = await Stream.ReadLineAsync(cancel) is [.., '\n'] whole ? whole : throw new EndOfStreamException("the server closed it");
        }
        catch (IOException error) when (connection.Explain(error) is { } refusal)
        {
            throw refusal;
        }

        var text = line.TrimEnd('\r', '\n');
        log.Received(WireText.ToText(text));
        await (OnLine?.Invoke(line) ?? default);
        return text;
    }

    /// <summary>A reply with a three-digit code, on one line or several (RFC 959, section 4.2).</summary>
    public async ValueTask<Reply> ReadReplyAsync(CancellationToken cancel)
    {
        List<string> lines = [await ReadLineAsync(cancel)];
        if (lines[0].Length < 3 || !int.TryParse(lines[0].AsSpan(0, 3), NumberStyles.None, CultureInfo.InvariantCulture, out var code))
        {
            throw new TransferException(TransferErrorCode.UnexpectedReply, $"The server's reply has no status code: {new Reply(0, lines)}");
        }

        var length = lines[0].Length;
        while (lines[0] is [_, _, _, '-', ..] && !(lines[^1] + " ").StartsWith(lines[0][..3] + " ", StringComparison.Ordinal))
        {
            lines.Add(lines.Count < MostLinesInReply && length < LongestReply
                ? await ReadLineAsync(cancel)
                : throw new TransferException(
                    TransferErrorCode.TooLarge, $"The server's reply has more than {MostLinesInReply} lines or {LongestReply >> 20} MiB."));
            length += lines[^1].Length;
        }

        return new(code, lines);
    }

    public async ValueTask<Reply> AskAsync(string wire, CancellationToken cancel, string? shownAs = null)
    {
        await SendAsync(wire, cancel, shownAs);
        return await ReadReplyAsync(cancel);
    }

    /// <summary>Goes on over the TLS that <paramref name="handshake"/> puts on the connection.</summary>
    public async Task UpgradeAsync(Func<Connection, Task> handshake)
    {
        // Text that came behind the go-ahead was sent in the clear, and must not pass for the verified server's.
        if (!Stream.Buffered.IsEmpty)
        {
            throw new TransferException(
                TransferErrorCode.UnexpectedReply, "The server sent more text after agreeing to TLS, which someone on the way may have added.");
        }

        await handshake(connection);
        Stream = new(connection.Stream);
    }
}
