namespace PSTransfer;

public enum HttpVersionChoice
{
    /// <summary>HTTP/2 where TLS negotiates it, else 1.1.</summary>
    Default,
    Http10,
    Http11,

    /// <summary>As the default, and in the clear a GET or HEAD asks for an upgrade.</summary>
    Http2,

    /// <summary>HTTP/2 without asking first, in the clear too.</summary>
    Http2PriorKnowledge,

    /// <summary>HTTP/3, falling back to the default.</summary>
    Http3,
    Http3Only,
}
