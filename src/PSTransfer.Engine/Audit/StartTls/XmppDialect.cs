using System.Security;
using System.Text;

namespace PSTransfer.Engine.Audit.StartTls;

/// <summary>RFC 6120, section 5. It reads a tag at a time, since an XML parser would wait for text that never comes.</summary>
internal static class XmppDialect
{
    private const int MostTags = 1000;

    public static async Task AskAsync(Negotiation peer, string contentNamespace)
    {
        await SendAsync(peer, $"<?xml version='1.0'?><stream:stream xmlns='{contentNamespace}' xmlns:stream='http://etherx.jabber.org/streams' "
            + $"to='{SecurityElement.Escape(peer.ServerName)}' version='1.0'>");
        if (!(await ReadThroughAsync(peer, "features")).Contains("starttls"))
        {
            throw peer.Refused("it does not offer STARTTLS");
        }

        await SendAsync(peer, "<starttls xmlns='urn:ietf:params:xml:ns:xmpp-tls'/>");
        await ReadThroughAsync(peer, "proceed");
    }

    private static ValueTask SendAsync(Negotiation peer, string xml) => peer.SendAsync(Encoding.UTF8.GetBytes(xml), xml);

    /// <summary>The names of the tags up to the end of an element, without their prefixes.</summary>
    private static async Task<List<string>> ReadThroughAsync(Negotiation peer, string element)
    {
        List<string> names = [];
        for (var room = Negotiation.LongestMessage; names.Count < MostTags;)
        {
            var text = await ReadThroughTagAsync(peer, room, isFirst: names.Count == 0);
            room -= text.Length;
            var tag = text[(text.LastIndexOf('<') + 1)..^1];
            var name = tag.TrimStart('/').Split([' ', '\t', '\r', '\n', '/'])[0].Split(':')[^1];
            var isEnd = tag is ['/', ..] or [.., '/'];
            if (names is [.., "error"] || name == "failure" || (isEnd && name == "stream"))
            {
                throw peer.Refused(name == "host-unknown"
                    ? $"it does not serve {peer.ServerName}; give its domain with -ServerName"
                    : $"it answered <{tag}>");
            }

            names.Add(name);
            if (isEnd && name == element)
            {
                return names;
            }
        }

        throw peer.Foreign();
    }

    private static async Task<string> ReadThroughTagAsync(Negotiation peer, int room, bool isFirst)
    {
        var stream = peer.Channel.Stream;
        var searched = 0;
        int found;
        while ((found = stream.Buffered[searched..].IndexOf((byte)'>')) < 0)
        {
            var isText = isFirst && stream.Buffered[searched..].TrimStart(" \t\r\n"u8) is [not (byte)'<', ..];
            isFirst &= !stream.Buffered[searched..].Contains((byte)'<');
            searched = stream.Buffered.Length;
            if (isText || searched > room || !await stream.FillAsync(peer.Cancel))
            {
                throw peer.Foreign();
            }
        }

        var text = Encoding.UTF8.GetString(await peer.ReadAsync(searched + found < room ? searched + found + 1 : throw peer.Foreign()));
        peer.Log.Received(text);
        return text;
    }
}
