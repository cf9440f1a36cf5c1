using System.Text;
using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Trust.Advice;

namespace PSTransfer.Engine.Tls.Faults;

/// <summary>Says what a peer speaks instead of TLS.</summary>
internal static class NotTlsFault
{
    private const string CheckThePort = "Check the port number.";

    public static Finding Of(TlsTarget target, byte[] sent)
    {
        var line = Encoding.Latin1.GetString(sent).TrimStart('\r', '\n').Split('\r', '\n')[0];
        var isText = line.Length > 0 && line.All(character => character is '\t' or (>= ' ' and <= '~'));
        var shown = isText ? $"\"{line}\"" : $"the bytes {BitConverter.ToString(sent, 0, Math.Min(sent.Length, 16)).Replace('-', ' ')}";
        var (speech, remedy) = Recognise(line, target.Remedy);
        return Fault.Of(FindingCode.NotTls, $"{target.Host} does not speak TLS on this port. It sent {shown}{speech}.", remedy);
    }

    private static (string Speech, string[] Remedy) Recognise(string line, RemedyTarget target)
    {
        bool Starts(string start) => line.StartsWith(start, StringComparison.OrdinalIgnoreCase);
        (string, string[]) StartTls(string protocol, string schemes, string ports) => (
            $", which is {protocol}",
            [$"This port may switch to TLS on request (STARTTLS): start the URL with {schemes}. TLS from the start is usually on port {ports}."]);

        return line switch
        {
            _ when Starts("HTTP/") || Starts("<html") || Starts("<!DOCTYPE html") => (", which is plain HTTP", HttpRemedy(target)),
            _ when Starts("SSH-") => (", which is SSH", [CheckThePort]),
            _ when Starts("220") => StartTls("SMTP or FTP", "smtp:// or ftp://", "465 for SMTP and 990 for FTP"),
            _ when Starts("* OK") => StartTls("IMAP", "imap://", "993"),
            _ when Starts("+OK") => StartTls("POP3", "pop3://", "995"),
            _ => ("", [CheckThePort]),
        };
    }

    private static string[] HttpRemedy(RemedyTarget target) => target switch
    {
        { IsProxy: true } => ["If this proxy takes plain HTTP, as most do, start its URL with http:// instead of https://."],
        _ when target.Url.StartsWith("https://", StringComparison.Ordinal) =>
        [
            $"{CheckThePort} HTTPS is usually on 443. Only if this service is meant to be unencrypted:",
            RemedyCommand.Retry(target with { Url = "http" + target.Url["https".Length..] }, new()),
        ],
        _ => [CheckThePort],
    };
}
