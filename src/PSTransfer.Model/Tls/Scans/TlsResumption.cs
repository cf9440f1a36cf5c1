namespace PSTransfer;

public enum TlsResumption
{
    /// <summary>From the server's cache, up to TLS 1.2.</summary>
    SessionId = 1,

    /// <summary>From a ticket that the client keeps, up to TLS 1.2.</summary>
    SessionTicket = 2,

    Tls13Ticket = 3,
}
