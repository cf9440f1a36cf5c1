namespace PSTransfer.Engine.Audit.Scanning.Probes;

/// <summary>How far a probe follows its handshake.</summary>
internal enum Depth
{
    ServerHello,

    /// <summary>All that the server sends before it needs our answer.</summary>
    Flight,

    /// <summary>To the end, and on to an orderly close, so that the server keeps the session.</summary>
    Session,
}
