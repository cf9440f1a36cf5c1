namespace PSTransfer.Engine.Tls.Managed;

/// <summary>A session of BouncyCastle's, with what the server showed for it. A peer that resumes it shows nothing, and is judged by this.</summary>
internal sealed record ResumableSession(Org.BouncyCastle.Tls.TlsSession Keys, IReadOnlyList<byte[]> Chain, byte[]? Staple);
