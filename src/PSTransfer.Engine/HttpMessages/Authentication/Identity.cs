namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>Who we can say we are, to one host.</summary>
internal sealed record Identity(string Host, Login? Login)
{
    public string? Token { get; init; }

    public string? ServiceName { get; init; }

    public bool AllowDelegation { get; init; }

    /// <summary>That of the connection in use, if it has TLS.</summary>
    public Func<CertificateInfo?>? ServerCertificate { get; init; }

    public string ServicePrincipal => $"{ServiceName ?? "HTTP"}/{Host}";

    public EndpointBinding? CreateBinding() => ServerCertificate?.Invoke() is { } leaf ? new(leaf) : null;

    public override string ToString() => Host;
}
