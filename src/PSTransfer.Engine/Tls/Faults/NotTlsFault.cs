using System.Text;
using PSTransfer.Engine.Trust.Advice;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Tls.Faults;

/// <summary>Says what a peer speaks instead of TLS. Anyone on the way can fake that, so no remedy does without TLS.</summary>
internal static class NotTlsFault
{
    private const string CheckThePort = "Check the port number.";

    public static Finding Of(Handshake handshake, byte[] sent)
    {
        var target = handshake.Target;
        if (!target.Remedy.IsProxy && IsUpgraded(SchemeOf(handshake)))
        {
            return AfterUpgrade(target.Host, sent);
        }

        var (speech, remedy) = Recognise(FirstLine(sent), handshake);
        return Fault.Of(FindingCode.NotTls, $"{target.Host} does not speak TLS on this port. It sent {Show(sent)}{speech}.", remedy);
    }

    /// <summary>For what follows the go-ahead of STARTTLS.</summary>
    public static Finding AfterUpgrade(string server, ReadOnlySpan<byte> sent) => Fault.Of(
        FindingCode.NotTls,
        $"{server} sent more text after agreeing to TLS: {Show(sent[..Math.Min(sent.Length, 80)].ToArray())}.",
        "Someone on the way may have added that, to pass it off as the server's. Otherwise the server's log should say why it cannot start TLS.");

    public static Finding OfClearText(TlsTarget target, byte[] sent) => Fault.Of(
        FindingCode.NotTls,
        $"{target.Host} {DescribeClearText(sent)}.",
        "Some servers, such as vsftpd, tell of a fault in their own setup this way. Anyone on the way could have written it too.");

    public static string DescribeClearText(byte[] sent) => $"broke off TLS, and sent {Show(sent)} in the clear";

    private static string SchemeOf(Handshake handshake) => handshake.Target.Remedy.Url.Split("://")[0];

    // The schemes that only an audit knows all start in the clear.
    private static bool IsUpgraded(string scheme) => Schemes.Find(scheme)?.Can(Abilities.StartTls) != false;

    private static string FirstLine(byte[] sent) => Encoding.Latin1.GetString(sent).TrimStart('\r', '\n').Split('\r', '\n')[0];

    private static string Show(byte[] sent) => FirstLine(sent) is [_, ..] line && line.All(each => each is '\t' or (>= ' ' and <= '~'))
        ? $"\"{line}\""
        : $"the bytes {BitConverter.ToString(sent, 0, Math.Min(sent.Length, 16)).Replace('-', ' ')}";

    private static (string Speech, string[] Remedy) Recognise(string line, Handshake handshake)
    {
        bool Starts(string start) => line.StartsWith(start, StringComparison.OrdinalIgnoreCase);
        return line switch
        {
            _ when Starts("HTTP/") || Starts("<html") || Starts("<!DOCTYPE html") => (", which is plain HTTP", [HttpRemedy(handshake.Target)]),
            _ when Starts("SSH-") => (", which is SSH", [CheckThePort]),
            _ when Starts("220") => (", which is SMTP or FTP", StartTlsRemedy(handshake, "465 for SMTP and 990 for FTP", "smtp", "ftp")),
            _ when Starts("* OK") => (", which is IMAP", StartTlsRemedy(handshake, "993", "imap")),
            _ when Starts("+OK") => (", which is POP3", StartTlsRemedy(handshake, "995", "pop3")),
            _ => ("", [CheckThePort]),
        };
    }

    private static string[] StartTlsRemedy(Handshake handshake, string ports, params string[] schemes)
    {
        const string Required = "-UseTls Required";
        var target = handshake.Target.Remedy;
        if (target.IsProxy)
        {
            return [CheckThePort];
        }

        var advice = $"TLS from the start is usually on port {ports}. This port may switch to TLS on request (STARTTLS)";
        if (Array.Find(schemes, each => each + "s" == SchemeOf(handshake)) is not { } scheme)
        {
            return [$"{advice}: start the URL with {string.Join(" or ", schemes.Select(each => each + "://"))}, and give a transfer {Required}."];
        }

        var url = TransferUrl.Parse(target.Url, scheme);
        var start = RemedyCommand.Text($"{scheme}://{url.HostAndPort}");
        return [$"{advice}: run your command again with {start} at the start of its URL, and give a transfer {Required}."];
    }

    private static string HttpRemedy(TlsTarget target) => target.Remedy.IsProxy
        ? "Ask the proxy's owner for its port and scheme. Most have only http, which shows its login and the hosts' names to anyone on the way."
        : $"{CheckThePort} HTTPS is usually on 443. If the service has no TLS, ask its owner to turn it on.";
}
