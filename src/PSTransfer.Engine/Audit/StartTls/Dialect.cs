using static PSTransfer.StartTlsProtocol;

namespace PSTransfer.Engine.Audit.StartTls;

/// <summary>One protocol's way to ask for TLS.</summary>
/// <param name="Schemes">The URL schemes that mean it, the usual one first.</param>
/// <param name="Ports">Where it is usually found, the default first.</param>
/// <param name="AskAsync">Returns when the server waits for a ClientHello.</param>
internal sealed record Dialect(StartTlsProtocol Protocol, string Name, string[] Schemes, int[] Ports, Func<Negotiation, Task> AskAsync)
{
    public static IReadOnlyList<Dialect> All { get; } =
    [
        new(Smtp, "SMTP", ["smtp"], [25, 587], LineDialects.SmtpAsync),
        new(Imap, "IMAP", ["imap"], [143], LineDialects.ImapAsync),
        new(Pop3, "POP3", ["pop3"], [110], LineDialects.Pop3Async),
        new(Ftp, "FTP", ["ftp"], [21], LineDialects.FtpAsync),
        new(Ldap, "LDAP", ["ldap"], [389, 3268], LdapDialect.AskAsync),
        new(Xmpp, "XMPP", ["xmpp"], [5222], peer => XmppDialect.AskAsync(peer, "jabber:client")),
        new(XmppServer, "XMPP", ["xmpp-server"], [5269], peer => XmppDialect.AskAsync(peer, "jabber:server")),
        new(PostgreSql, "PostgreSQL", ["postgresql", "postgres"], [5432], DatabaseDialects.PostgreSqlAsync),
        new(MySql, "MySQL", ["mysql", "mariadb"], [3306], DatabaseDialects.MySqlAsync),
        new(SqlServer, "SQL Server", ["mssql", "sqlserver", "tds"], [1433], DatabaseDialects.SqlServerAsync),
        new(Rdp, "RDP", ["rdp"], [3389], RdpDialect.AskAsync),
    ];

    public static Dialect Of(StartTlsProtocol protocol) => All.First(dialect => dialect.Protocol == protocol);

    /// <summary>By a scheme, or by the name of its <see cref="StartTlsProtocol"/>.</summary>
    public static Dialect? Find(string name) =>
        All.FirstOrDefault(dialect => dialect.Schemes.Append(dialect.Protocol.ToString()).Contains(name, StringComparer.OrdinalIgnoreCase));
}
