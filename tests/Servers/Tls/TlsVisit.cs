namespace PSTransfer.TestServers;

/// <summary>What a <see cref="TlsServer"/> received on one connection.</summary>
public sealed class TlsVisit
{
    public string? ServerName { get; internal set; }

    /// <summary>The subjects of the client's certificates.</summary>
    public string[] ClientChain { get; internal set; } = [];

    public bool IsResumed { get; internal set; }

    public bool IsHandshakeFinished { get; internal set; }

    /// <summary>All that came after the handshake, up to the end of a request's head.</summary>
    public string Request { get; internal set; } = "";

    internal TaskCompletionSource Ended { get; } = new();
}
