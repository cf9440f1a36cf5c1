using System.Globalization;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Trust.Advice;

namespace PSTransfer.Engine.Tls.Faults;

/// <summary>Explains a server that asked for a client certificate, and did not like the answer.</summary>
internal static class ClientCertificateFault
{
    private const int MaximumIssuersShown = 5;

    public static Finding Of(Handshake handshake, TlsAlert? alert)
    {
        var host = handshake.Target.Host;
        var issuers = handshake.Facts.AcceptableIssuers;
        var how = alert switch { null => "it closed the connection", TlsAlert.Unnamed => "it sent an alert", _ => $"alert {alert}" };
        var more = issuers.Count > MaximumIssuersShown ? $" and {issuers.Count - MaximumIssuersShown} more" : "";
        var wanted = issuers.Count > 0
            ? $" It takes certificates from {string.Join(", ", issuers.Take(MaximumIssuersShown).Select(name => $"\"{name}\""))}{more}."
            : "";
        var anonymous =
            handshake.Context.Options with { Certificate = null, CertificateThumbprint = null, KeyFile = null, CertificatePassword = null };
        string[] Retry(string advice) => Fault.Retry(handshake, advice, anonymous with { CertificateFile = RemedyCommand.FilePlaceholder });
        if (handshake.Context.Identity is not { } identity)
        {
            return Fault.Of(
                FindingCode.ClientCertificateRequired,
                $"{host} requires a client certificate, and none was given ({how}).{wanted}",
                Retry("Ask its owner for one, as a PFX or PEM file. It may need -KeyFile or -CertificatePassword too."));
        }

        var certificate = new CertificateInfo(identity.Certificate);
        var finding = Fault.Of(
            FindingCode.ClientCertificateRejected,
            $"{host} rejected the client certificate \"{certificate.Name}\" ({how}).{LikelyCause(identity, alert)}{wanted}",
            Retry("Get a current certificate from a CA that the server trusts, and put its intermediates in the same file."));
        return finding with { Certificate = certificate };
    }

    public static Finding OfRenegotiation(Handshake handshake) => Fault.Of(
        FindingCode.NoCommonProtocol,
        $"{handshake.Target.Host} asked for a second handshake, as IIS does to get a client certificate, and BouncyCastle cannot make one.",
        "Leave out what needs BouncyCastle: -RequireStaple, -CipherSuite, curves, an old TLS version, or an Ed25519 or Ed448 client key.",
        @"On Windows, also import the client certificate's intermediates into Cert:\CurrentUser\CA.");

    private static string LikelyCause(ClientIdentity identity, TlsAlert? alert)
    {
        const string ClientAuthentication = "1.3.6.1.5.5.7.3.2", AnyPurpose = "2.5.29.37.0";
        var certificate = identity.Certificate;
        var purposes = certificate.Extensions.OfType<X509EnhancedKeyUsageExtension>().FirstOrDefault()?.EnhancedKeyUsages;
        return alert switch
        {
            _ when certificate.NotAfter < DateTime.Now => $" It expired on {Day(certificate.NotAfter)}.",
            _ when certificate.NotBefore > DateTime.Now => $" It is not valid until {Day(certificate.NotBefore)}.",
            _ when purposes is not null && (purposes[ClientAuthentication] ?? purposes[AnyPurpose]) is null =>
                " It is not meant for client authentication.",
            TlsAlert.CertificateRevoked => " The server holds it to be revoked.",
            TlsAlert.CertificateRequired => " Its kind of key is not one that the server takes.",
            _ => $" It was issued by \"{certificate.Issuer}\", and sent with {identity.Intermediates.Count} intermediate(s).",
        };
    }

    private static string Day(DateTime time) => time.ToUniversalTime().ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);
}
