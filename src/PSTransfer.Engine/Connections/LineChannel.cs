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

/// <summary>
/// Commands and replies a line at a time, for FTP, mail and their like. No text that is sent can become a second command,
/// and no text that came before a command can become its reply.
/// </summary>
internal sealed class LineChannel(Connection connection, TransferLog log)
{
    private const int MostLinesInReply = 10_000;
    private const int LongestReply = 4 * 1024 * 1024;

    /// <summary>Whether the server has said all that it owes.</summary>
    private bool _isOurTurn;

    public Connection Connection => connection;

    /// <summary>For bytes that follow a line.</summary>
    public LineStream Stream { get; private set; } = new(connection.Stream);

    /// <summary>Sees each line that is read, with its line end.</summary>
    public Func<string, ValueTask>? OnLine { get; set; }

    /// <summary>Reads one of the responses, starting with a star, that IMAP lets a server send at any time.</summary>
    public Func<Task>? ReadNotice { get; set; }

    /// <param name="wire">One command, as wire text.</param>
    /// <param name="shownAs">What the trace shows in place of a command that holds a secret.</param>
    public async ValueTask SendAsync(string wire, CancellationToken cancel, string? shownAs = null)
    {
        WireText.RequireOneLine(wire, "A name, path or command", TransferErrorCode.MalformedUrl);
        if (_isOurTurn)
        {
            await RequireSilenceAsync(cancel);
        }

        _isOurTurn = false;
        log.Sent(WireText.ToText(shownAs ?? wire));
        await Stream.WriteAsync(Encoding.Latin1.GetBytes(wire + "\r\n"), cancel);
    }

    /// <summary>Fails if a reply is here before its command has been sent, as someone on the way may have added it.</summary>
    /// <param name="mayRefuse">Lets a 4xx or 5xx reply through, for a caller that any such reply makes fail.</param>
    public async ValueTask RequireSilenceAsync(CancellationToken cancel, bool mayRefuse = false)
    {
        while (await HasUnreadAsync(cancel))
        {
            switch (Stream.Buffered)
            {
                case [(byte)'\r' or (byte)'\n', ..]:
                    await Stream.ReadExactlyAsync(new byte[1], cancel);
                    break;
                case [(byte)'*', ..] when ReadNotice is not null:
                    await ReadNotice();
                    break;

                // An FTP or SMTP server may hang up with these words at any time, and they fail any command.
                case [(byte)'4', (byte)'2', (byte)'1', ..]:
                case [(byte)'4' or (byte)'5', ..] when mayRefuse:
                    return;
                case var early:
                    var line = new Reply(0, [Encoding.Latin1.GetString(early).Split('\r', '\n')[0]]);
                    throw new TransferException(
                        TransferErrorCode.UnexpectedReply, $"The server replied before it was asked, so its replies cannot be believed: {line}");
            }
        }
    }

    /// <summary>The next line as wire text, without its line end.</summary>
    public async ValueTask<string> ReadLineAsync(CancellationToken cancel)
    {
        string line;
        _isOurTurn = false;
        try
        {
            line = await Stream.ReadLineAsync(cancel) is [.., '\n'] whole ? whole : throw new EndOfStreamException("the server closed it");
        }
        catch (IOException error) when (connection.Explain(error) is { } refusal)
        {
            throw refusal;
        }

        _isOurTurn = true;
        var text = line.TrimEnd('\r', '\n');
        log.Received(WireText.ToText(text));
        await (OnLine?.Invoke(line) ?? default);
        return text;
    }

    /// <summary>A reply with a three-digit code, on one line or several (RFC 959, section 4.2).</summary>
    public async ValueTask<Reply> ReadReplyAsync(CancellationToken cancel)
    {
        List<string> lines = [await ReadLineAsync(cancel)];
        for (var blanks = 0; lines[0] == "" && blanks < MostLinesInReply; blanks++)
        {
            lines[0] = await ReadLineAsync(cancel);
        }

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

        // A reply in the 100s promises another.
        _isOurTurn = code >= 200;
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

    // Under TLS the socket may hold a session ticket and no text, and only the verified server can have written there.
    private async ValueTask<bool> HasUnreadAsync(CancellationToken cancel) =>
        !Stream.Buffered.IsEmpty || (connection is { Tls: null, ProxyTls: null, IsQuiet: false } && await Stream.FillAsync(cancel));
}
