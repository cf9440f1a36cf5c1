using System.Globalization;
using Renci.SshNet;
using Renci.SshNet.Security;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>
/// An OpenSSH host certificate (PROTOCOL.certkeys). SSH.NET would check only its dates and its signature, even one by SHA-1,
/// and not say what failed. So the library is handed the bare key, and the certificate is judged here.
/// </summary>
internal sealed class HostCertificate(byte[] blob, DateTimeOffset now)
{
    public const string Suffix = "-cert-v01@openssh.com";

    private readonly Certificate _fields = new(blob);

    public SshKey Whole { get; } = new(blob);

    public SshKey Authority => new(_fields.CertificateAuthorityKey);

    /// <summary>A signature starts with its algorithm's name, as a key does with its type.</summary>
    public string SignatureAlgorithm => new SshKey(_fields.Signature).Type;

    /// <summary>Has the library prove only that the server holds the key in a certificate, and passes the certificate on.</summary>
    public static void Intercept(ConnectionInfo info, Action<HostCertificate?> take)
    {
        // A certificate that expires during a session does not end it at the next key exchange.
        var now = DateTimeOffset.UtcNow;
        foreach (var (name, read) in info.HostKeyAlgorithms.ToList())
        {
            info.HostKeyAlgorithms[name] = blob =>
            {
                var algorithm = read(blob);
                take(algorithm is CertificateHostAlgorithm ? new(blob, now) : null);
                return algorithm is CertificateHostAlgorithm ? new(name.Replace(Suffix, ""), algorithm.Key, algorithm.DigitalSignature) : algorithm;
            };
        }
    }

    /// <summary>Why it does not vouch for a host, if its authority is trusted. As with ssh, one without principals is for any host.</summary>
    public string? FaultFor(string name) => _fields switch
    {
        _ when SignatureAlgorithm is "ssh-rsa" or "ssh-dss" => $"it is signed with SHA-1 ({SignatureAlgorithm})",
        _ when !IsSignedByAuthority() => $"its {SignatureAlgorithm} signature could not be verified",
        { Type: not Certificate.CertificateType.Host } => "it is not a host certificate",
        _ when (ulong)now.ToUnixTimeSeconds() < _fields.ValidAfterUnixSeconds => $"it is not valid before {Date(_fields.ValidAfterUnixSeconds)}",
        _ when (ulong)now.ToUnixTimeSeconds() >= _fields.ValidBeforeUnixSeconds => $"it expired on {Date(_fields.ValidBeforeUnixSeconds)}",
        { ValidPrincipals: [_, ..] names } when !names.Contains(name) => $"it is for {string.Join(", ", names.Take(8))}, and not for {name}",
        { CriticalOptions.Count: > 0 } => $"it has the critical option {_fields.CriticalOptions.Keys.First()}, and none is defined for hosts",
        _ => null,
    };

    private static string Date(ulong seconds) => DateTimeOffset
        .FromUnixTimeSeconds((long)Math.Min(seconds, (ulong)DateTimeOffset.MaxValue.ToUnixTimeSeconds())).ToString("u", CultureInfo.InvariantCulture);

    private bool IsSignedByAuthority()
    {
        // The library's own table, since a connection's has been narrowed.
        using var none = new NoneAuthenticationMethod("none");
        var algorithms = new ConnectionInfo("none", "none", none).HostKeyAlgorithms;
        var isOfAuthority = !SignatureAlgorithm.EndsWith(Suffix, StringComparison.Ordinal) && SshKey.TypeOf(SignatureAlgorithm) == Authority.Type;
        return isOfAuthority && algorithms.TryGetValue(SignatureAlgorithm, out var read)
            && read(_fields.CertificateAuthorityKey).VerifySignature(blob[..^(sizeof(uint) + _fields.Signature.Length)], _fields.Signature);
    }
}
