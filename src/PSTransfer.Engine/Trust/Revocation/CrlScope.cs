using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Revocation;

/// <summary>Which certificates a CRL speaks for, and for which reasons of revocation (RFC 5280, section 6.3.3, steps b to d).</summary>
internal static class CrlScope
{
    public const int AllReasons = ReasonFlags.KeyCompromise | ReasonFlags.CACompromise | ReasonFlags.AffiliationChanged | ReasonFlags.Superseded
        | ReasonFlags.CessationOfOperation | ReasonFlags.CertificateHold | ReasonFlags.PrivilegeWithdrawn | ReasonFlags.AACompromise;

    public static bool MayCover(RevocationList crl, ParsedCertificate certificate) =>
        crl.Scope?.IsIndirectCrl == true || crl.Issuer.Matches(certificate.Issuer);

    /// <summary>The reasons that the list covers for this certificate: none, if it is out of scope.</summary>
    public static int Reasons(RevocationList crl, ParsedCertificate certificate)
    {
        var scope = crl.Scope;
        var isForOtherKinds = scope is not null
            && (scope.OnlyContainsAttributeCerts || (certificate.IsAuthority ? scope.OnlyContainsUserCerts : scope.OnlyContainsCACerts));
        if (isForOtherKinds || !MayCover(crl, certificate))
        {
            return 0;
        }

        // The issuer's own name is a distribution point of every certificate.
        var issuer = new GeneralNames(new GeneralName(X509Name.GetInstance(certificate.Issuer.Encoded.ToArray())));
        var names = scope?.DistributionPoint is { } own ? Keys(own, crl).ToHashSet() : null;
        var served = Points(certificate.Extension(Oids.CrlDistributionPoints))
            .Append(new(new DistributionPointName(issuer), reasons: null, crlIssuer: null))
            .Where(point => Serves(crl, names, point, certificate))
            .Aggregate(0, (reasons, point) => reasons | (point.Reasons?.IntValue ?? AllReasons));
        return served & (scope?.OnlySomeReasons?.IntValue ?? AllReasons) & AllReasons;
    }

    /// <summary>The URLs in a list of distribution points.</summary>
    public static List<Uri> Urls(byte[]? extension) => AuthorityUrls.Usable(Points(extension)
        .Select(point => point.DistributionPointName?.Name)
        .OfType<GeneralNames>()
        .SelectMany(names => names.GetNames())
        .Where(name => name.TagNo == GeneralName.UniformResourceIdentifier)
        .Select(name => DerIA5String.GetInstance(name.Name).GetString()));

    /// <summary>Names in the form in which they are compared, all of them or those of one kind.</summary>
    public static IEnumerable<string> Keys(GeneralNames names, int? kind = null) => names.GetNames()
        .Where(name => kind is null || name.TagNo == kind)
        .Select(name => name.TagNo == GeneralName.DirectoryName
            ? new DistinguishedName(name.Name.GetEncoded()).Key
            : Convert.ToHexString(name.GetEncoded()));

    private static DistributionPoint[] Points(byte[]? extension) =>
        extension is null ? [] : CrlDistPoint.GetInstance(extension).GetDistributionPoints();

    /// <param name="served">The names of the list's own distribution point, if it has one.</param>
    private static bool Serves(RevocationList crl, HashSet<string>? served, DistributionPoint point, ParsedCertificate certificate)
    {
        var isIssuer = point.CrlIssuer is { } issuers
            ? crl.Scope?.IsIndirectCrl == true && Keys(issuers).Contains(crl.Issuer.Key)
            : crl.Issuer.Matches(certificate.Issuer);
        if (!isIssuer || served is null)
        {
            return isIssuer;
        }

        var wanted = point.DistributionPointName is { } name ? Keys(name, crl) : point.CrlIssuer is null ? [] : Keys(point.CrlIssuer);
        return served.Overlaps(wanted);
    }

    private static IEnumerable<string> Keys(DistributionPointName name, RevocationList crl) => name.Type == DistributionPointName.FullName
        ? Keys(GeneralNames.GetInstance(name.Name))
        : [crl.Issuer.Key + new DistinguishedName(new DerSequence(name.Name).GetEncoded()).Key];
}
