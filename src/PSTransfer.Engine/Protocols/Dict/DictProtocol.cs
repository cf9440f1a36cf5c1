using System.Globalization;
using System.Text;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Dict;

/// <summary>RFC 2229. As in curl, the body is all that the server says, from its greeting to its goodbye.</summary>
internal sealed class DictProtocol(Transfer transfer) : IProtocol
{
    private const int Greeting = 220, Goodbye = 221, NoMatch = 552, NoDatabases = 554, NoStrategies = 555;

    public async Task RunAsync()
    {
        var command = DictCommand.Of(transfer.Url.Path);
        using var connection = await transfer.ConnectAsync();
        transfer.Use(connection, isReused: false);
        if (transfer.Request.HeadOnly)
        {
            return;
        }

        string[] lines = [$"CLIENT {HttpRequestHead.DefaultUserAgent}", command, "QUIT"];
        foreach (var line in lines)
        {
            transfer.Log.Sent(line.StartsWith("AUTH ", StringComparison.OrdinalIgnoreCase) ? $"AUTH {Secrets.Mask}" : WireText.ToText(line));
        }

        // In one piece, because a server may answer what it reads first, and hang up.
        var stream = new LineStream(connection.Stream);
        await stream.WriteAsync(Encoding.Latin1.GetBytes(string.Join("\r\n", lines) + "\r\n"), transfer.Cancel);
        await stream.FillAsync(transfer.Cancel);
        transfer.NoteAnswer();
        await transfer.DownloadAsync(new ChunkStream(ReadLinesAsync(stream)), new(Length: null));
    }

    private async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadLinesAsync(LineStream stream)
    {
        var (isInText, answers) = (false, 0);
        while (await stream.ReadLineAsync(transfer.Cancel) is { Length: > 0 } line)
        {
            if (isInText)
            {
                isInText = line.TrimEnd('\r', '\n') != ".";
            }
            else if (line.Length > 3 && int.TryParse(line.AsSpan(0, 3), NumberStyles.None, CultureInfo.InvariantCulture, out var code)
                && code is not (Greeting or Goodbye))
            {
                (transfer.Result.StatusCode, transfer.Result.StatusDescription) = (code, PrintableText.Line(WireText.ToText(line[3..]).Trim()));
                isInText = code is (>= 110 and <= 114) or 151 or 152;
                answers += code >= 200 ? 1 : 0;
            }

            yield return Encoding.Latin1.GetBytes(line);
        }

        RequireOutcome(answers);
    }

    private void RequireOutcome(int answers)
    {
        var (code, text) = (transfer.Result.StatusCode, transfer.Result.StatusDescription);
        var isRefusal = code is >= 400 and not (NoMatch or NoDatabases or NoStrategies);
        if (isRefusal && transfer.Request.Conventions.ConfirmsOutcome)
        {
            throw new TransferException(TransferErrorCode.UnexpectedReply, $"{transfer.Url.HostAndPort} refused the request: {code} {text}");
        }

        // A reply in the 100s promises another, and a lone success is only the answer to CLIENT.
        if (code < 200 || (code < 400 && answers < 2))
        {
            throw new EndOfStreamException();
        }
    }
}
