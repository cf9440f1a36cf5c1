using PSTransfer.Engine.Connections;

namespace PSTransfer.Engine.Audit.StartTls;

internal static class LineDialects
{
    private const int MostUntaggedLines = 100;

    // RFC 3207. The name in EHLO is one that tells nothing of this machine.
    public static async Task SmtpAsync(Negotiation peer)
    {
        Expect(peer, 220, await peer.Channel.ReadReplyAsync(peer.Cancel));
        var hello = Expect(peer, 250, await peer.Channel.AskAsync("EHLO pstransfer.invalid", peer.Cancel));
        if (!hello.Lines.Any(line => line.Length > 4 && line[4..].Trim().Equals("STARTTLS", StringComparison.OrdinalIgnoreCase)))
        {
            throw peer.Refused("it does not offer STARTTLS");
        }

        Expect(peer, 220, await peer.Channel.AskAsync("STARTTLS", peer.Cancel));
    }

    // RFC 4217. A 120 says that the greeting is yet to come.
    public static async Task FtpAsync(Negotiation peer)
    {
        var greeting = await peer.Channel.ReadReplyAsync(peer.Cancel);
        Expect(peer, 220, greeting.Code == 120 ? await peer.Channel.ReadReplyAsync(peer.Cancel) : greeting);
        Expect(peer, 234, await peer.Channel.AskAsync("AUTH TLS", peer.Cancel));
    }

    // RFC 9051, section 6.2.1.
    public static async Task ImapAsync(Negotiation peer)
    {
        Expect(peer, await peer.Channel.ReadLineAsync(peer.Cancel), yes: "* OK", no: "* ");
        await peer.Channel.SendAsync("a1 STARTTLS", peer.Cancel);
        var line = await peer.Channel.ReadLineAsync(peer.Cancel);
        for (var untagged = 0; untagged < MostUntaggedLines && Starts(line, "* ") && !Starts(line, "* BYE"); untagged++)
        {
            line = await peer.Channel.ReadLineAsync(peer.Cancel);
        }

        Expect(peer, line, yes: "a1 OK", no: "");
    }

    // RFC 2595, section 4.
    public static async Task Pop3Async(Negotiation peer)
    {
        Expect(peer, await peer.Channel.ReadLineAsync(peer.Cancel), yes: "+OK", no: "-ERR");
        await peer.Channel.SendAsync("STLS", peer.Cancel);
        Expect(peer, await peer.Channel.ReadLineAsync(peer.Cancel), yes: "+OK", no: "-ERR");
    }

    private static Reply Expect(Negotiation peer, int code, Reply reply) =>
        reply.Code == code ? reply : throw peer.Refused($"it answered \"{reply}\"");

    private static void Expect(Negotiation peer, string line, string yes, string no)
    {
        if (!Starts(line, yes))
        {
            var shown = new Reply(0, [line]);
            throw Starts(line, no) ? peer.Refused($"it answered \"{shown}\"") : peer.Foreign($"It sent \"{shown}\".");
        }
    }

    private static bool Starts(string line, string start) => line.StartsWith(start, StringComparison.OrdinalIgnoreCase);
}
