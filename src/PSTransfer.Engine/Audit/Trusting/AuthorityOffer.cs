using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Trust.Stored;

namespace PSTransfer.Engine.Audit.Trusting;

/// <summary>Finds the CAs to store among those that were given, with no server to ask.</summary>
internal static class AuthorityOffer
{
    public static TrustOffer Find(TlsOptions tls, string[] fingerprints, string[] patterns)
    {
        var wanted = Array.ConvertAll(fingerprints, CertificateMatcher.Parse);
        var given = Given(tls);
        if (Array.Find(wanted, each => !given.Exists(each.Matches)) is { } missing)
        {
            throw TrustOffer.Refusal($"No given certificate has the fingerprint {missing}.", given.Select(Describe));
        }

        // A self-signed server certificate is no CA, yet being an anchor is the only way for it to be trusted from a file.
        var picked = wanted.Length == 0 ? given : given.FindAll(each => Array.Exists(wanted, one => one.Matches(each)));
        var fit = picked.FindAll(each => each.IsCertificateAuthority || each.IsSelfSigned);
        if (fit.Count == 0)
        {
            throw new TransferException(
                TransferErrorCode.BadCaFile,
                $"\"{picked[0].Name}\" is not a CA. Give the certificate of \"{picked[0].IssuerName}\", "
                    + "or pin the server by its URL and -Fingerprint.");
        }

        return new([.. fit.SelectMany(authority => patterns.Select(pattern => TrustEntry.AnchorOf(authority, pattern)))])
        {
            Unconfirmed = wanted.Length > 0 ? [] : [.. fit.Where(each => each.IsFromUnverifiedServer).Select(Describe)],
            Warnings =
            [
                .. picked.Except(fit).Select(each => $"\"{each.Name}\" is not a CA, and is left out."),
                .. fit.Where(each => each.DaysRemaining < 0).Select(each => $"\"{each.Name}\" has expired, so it vouches for nobody."),
            ],
        };
    }

    public static List<CertificateInfo> Given(TlsOptions tls)
    {
        List<CertificateInfo> given = [.. TrustStore.For(tls).Certificates];
        return given.Find(each => ParsedCertificate.TryParse(each) is null || !ServerIdentity.IsReadable(each)) is { } damaged
            ? throw new TransferException(TransferErrorCode.BadCaFile, $"A certificate in '{damaged.Source}' is damaged. Nothing was stored.")
            : given;
    }

    public static string Describe(CertificateInfo certificate) => $"{certificate.Sha256Fingerprint} \"{certificate.Name}\"";
}
