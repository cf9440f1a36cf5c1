namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>The @cert-authority lines of known_hosts that cover one host.</summary>
internal sealed class HostAuthorities(List<KnownHost> lines, SshHost host)
{
    private const string AllowedSignatures = "CASignatureAlgorithms";

    public bool AreKnown => lines.Count > 0;

    public string Key => string.Join(',', lines.Select(line => line.Key.Fingerprint));

    public bool VouchFor(SshKey key) => AreKnown && Objection(key) is null;

    /// <summary>Null if there is no authority, or if one vouches for the key.</summary>
    public string? Objection(SshKey key)
    {
        if (!AreKnown || key.Certificate is not { } certificate)
        {
            return AreKnown ? $"It showed no certificate, though {lines[0].Place} names an authority for it." : null;
        }

        if (!lines.Exists(line => line.Key.Fingerprint == certificate.Authority.Fingerprint))
        {
            return $"Its certificate names the authority {certificate.Authority}, which has no @cert-authority line for this host.";
        }

        var fault = host.Allows(AllowedSignatures, certificate.SignatureAlgorithm)
            ? certificate.FaultFor(host.KeyName)
            : $"{certificate.SignatureAlgorithm} is not among the {AllowedSignatures}";
        return fault is null ? null : $"Its certificate does not count: {fault}. Its owner must have it signed again.";
    }
}
