using PSTransfer.Engine.Protocols;
using PSTransfer.Engine.Protocols.Dict;
using PSTransfer.Engine.Protocols.Ftp;
using PSTransfer.Engine.Protocols.Gopher;
using PSTransfer.Engine.Protocols.Http;
using PSTransfer.Engine.Protocols.Ldap;
using PSTransfer.Engine.Protocols.LocalFile;
using PSTransfer.Engine.Protocols.Mail;
using PSTransfer.Engine.Protocols.Mqtt;
using PSTransfer.Engine.Protocols.Rtmp;
using PSTransfer.Engine.Protocols.Rtsp;
using PSTransfer.Engine.Protocols.Smb;
using PSTransfer.Engine.Protocols.Ssh;
using PSTransfer.Engine.Protocols.Telnet;
using PSTransfer.Engine.Protocols.Tftp;
using PSTransfer.Engine.Protocols.WebSockets;
using PSTransfer.Engine.Transfers;
using static PSTransfer.Engine.Abilities;

namespace PSTransfer.Engine;

/// <summary>A URL scheme's facts, and the protocol that serves it.</summary>
/// <param name="StartsWithTls">Whether TLS comes before the protocol's first byte.</param>
internal sealed record Scheme(string Name, int DefaultPort, bool StartsWithTls, Abilities Abilities, Func<Transfer, IProtocol> Protocol)
{
    /// <summary>The ways to log in. Basic stands for any that sends the password itself.</summary>
    public AuthenticationSchemes Authentication { get; init; } =
        (Abilities & (Query | GuardsPassword)) != 0 ? AuthenticationSchemes.Any : AuthenticationSchemes.Basic;

    /// <summary>The HTTP scheme that it is or starts as, whose cookies and proxy it takes.</summary>
    public string? HttpScheme { get; init; }

    public bool Can(Abilities ability) => (Abilities & ability) != 0;

    /// <summary>What <see cref="StartTlsMode.Auto"/> comes to: the request shows that TLS is expected, or has a password to guard.</summary>
    public bool MustStartTls(TransferRequest request, Func<bool> hasLogin) =>
        Can(StartTls) && (request.Tls.AsksForTls || (Can(GuardsPassword) && (request.Token is not null || hasLogin())));
}

internal static class Schemes
{
    public static IReadOnlyList<Scheme> All { get; } =
    [
        new("http", 80, StartsWithTls: false, Web | Forwarding, transfer => new HttpProtocol(transfer)) { HttpScheme = "http" },
        new("https", 443, StartsWithTls: true, Web, transfer => new HttpProtocol(transfer)) { HttpScheme = "https" },
        new("file", 0, StartsWithTls: false, (FileServer & ~Login) | Modes | Local, transfer => new FileProtocol(transfer)),
        new("ftp", 21, StartsWithTls: false, FtpServer | StartTls | Forwarding, transfer => new FtpProtocol(transfer)),
        new("ftps", 990, StartsWithTls: true, FtpServer, transfer => new FtpProtocol(transfer)),
        new("sftp", 22, StartsWithTls: false, FileServer | SshServer | Quote | ConditionalUpload | SharesConnections,
            transfer => new SftpProtocol(transfer)),
        new("scp", 22, StartsWithTls: false, SshServer, transfer => new ScpProtocol(transfer)),
        new("smb", 445, StartsWithTls: false, SmbServer, transfer => new SmbProtocol(transfer)) { Authentication = AuthenticationSchemes.Ntlm },
        new("smbs", 445, StartsWithTls: true, SmbServer, transfer => new SmbProtocol(transfer)) { Authentication = AuthenticationSchemes.Ntlm },
        new("tftp", 69, StartsWithTls: false, Upload | StoresFiles | Ascii | ByteNames, transfer => new TftpProtocol(transfer)),
        new("smtp", 25, StartsWithTls: false, Mailer | StartTls | TransientReplies, transfer => new SmtpProtocol(transfer)),
        new("smtps", 465, StartsWithTls: true, Mailer | TransientReplies, transfer => new SmtpProtocol(transfer)),
        new("imap", 143, StartsWithTls: false, Mailer | StartTls, transfer => new ImapProtocol(transfer)),
        new("imaps", 993, StartsWithTls: true, Mailer, transfer => new ImapProtocol(transfer)),
        new("pop3", 110, StartsWithTls: false, Mail | StartTls, transfer => new Pop3Protocol(transfer)),
        new("pop3s", 995, StartsWithTls: true, Mail, transfer => new Pop3Protocol(transfer)),
        new("ldap", 389, StartsWithTls: false, Login | GuardsPassword | StartTls, transfer => new LdapProtocol(transfer)),
        new("ldaps", 636, StartsWithTls: true, Login | GuardsPassword, transfer => new LdapProtocol(transfer)),
        new("ws", 80, StartsWithTls: false, WebSocket, transfer => new WebSocketProtocol(transfer)) { HttpScheme = "http" },
        new("wss", 443, StartsWithTls: true, WebSocket, transfer => new WebSocketProtocol(transfer)) { HttpScheme = "https" },
        new("mqtt", 1883, StartsWithTls: false, Broker, transfer => new MqttProtocol(transfer)),
        new("mqtts", 8883, StartsWithTls: true, Broker, transfer => new MqttProtocol(transfer)),
        new("dict", 2628, StartsWithTls: false, None, transfer => new DictProtocol(transfer)),
        new("gopher", 70, StartsWithTls: false, None, transfer => new GopherProtocol(transfer)),
        new("gophers", 70, StartsWithTls: true, None, transfer => new GopherProtocol(transfer)),
        new("telnet", 23, StartsWithTls: false, Upload | Login | AnswersUploads, transfer => new TelnetProtocol(transfer)),
        new("rtsp", 554, StartsWithTls: false, Upload | Login | Method | Headers | Query | AnswersUploads | Forms | Heads,
            transfer => new RtspProtocol(transfer)),
        new("rtmp", 1935, StartsWithTls: false, Query, transfer => new RtmpProtocol(transfer)),
        new("rtmps", 443, StartsWithTls: true, Query, transfer => new RtmpProtocol(transfer)),
    ];

    private static readonly Dictionary<string, Scheme> ByName = All.ToDictionary(scheme => scheme.Name);

    public static Scheme? Find(string name) => ByName.GetValueOrDefault(name);

    /// <summary>False for a scheme that is not in the table.</summary>
    public static bool Can(string name, Abilities ability) => Find(name)?.Can(ability) == true;
}
