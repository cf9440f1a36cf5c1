namespace PSTransfer;

/// <summary>Whether a protocol that starts in the clear, such as ftp, smtp or ldap, is upgraded to TLS.</summary>
public enum StartTlsMode
{
    /// <summary>Required when a trust parameter is given, or a mail or LDAP server would get a password. Otherwise Never.</summary>
    Auto,
    Never,

    /// <summary>Goes on in the clear where the server offers no TLS, like <c>curl --ssl</c>.</summary>
    IfOffered,
    Required,
}
