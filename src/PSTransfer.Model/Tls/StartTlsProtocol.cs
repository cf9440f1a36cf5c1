namespace PSTransfer;

/// <summary>A protocol that starts in the clear, and switches to TLS on request.</summary>
public enum StartTlsProtocol
{
    Smtp = 1,
    Imap = 2,
    Pop3 = 3,
    Ftp = 4,
    Ldap = 5,

    /// <summary>As a chat client connects.</summary>
    Xmpp = 6,

    /// <summary>As another XMPP server connects.</summary>
    XmppServer = 7,
    PostgreSql = 8,
    MySql = 9,
    SqlServer = 10,
    Rdp = 11,
}
