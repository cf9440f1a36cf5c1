using System.Net;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Pkix;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Paths;

/// <summary>Puts each name to BouncyCastle's matcher by itself, to learn which CA forbids which name.</summary>
internal static class NameConstraintCheck
{
    // Both lists come from the peer, and the work is their product.
    private const int MaxComparisons = 250_000;

    public static IEnumerable<Finding> Run(VerificationContext context, CertificatePath path) =>
        Enumerable.Range(1, path.Certificates.Length - 1).Select(depth => Violation(context, path, depth)).OfType<Finding>().ToList();

    private static Finding? Violation(VerificationContext context, CertificatePath path, int depth)
    {
        var authority = path.Certificates[depth];
        if (authority.Extension(Oids.NameConstraints) is not { } extension)
        {
            return null;
        }

        try
        {
            var constraints = NameConstraints.GetInstance(extension);
            var (permitted, excluded) = (constraints.PermittedSubtreesValue?.Elements, constraints.ExcludedSubtreesValue?.Elements);
            var names = path.Certificates[..depth]
                .Where(each => each == path.Leaf || !each.IsSelfIssued)
                .SelectMany(each => Names(each, each == context.Leaf ? context.Peer.HostName : null)
                    .Select(name => (Owner: each, Name: name)))
                .ToList();
            if (((permitted?.Count ?? 0L) + (excluded?.Count ?? 0)) * names.Count > MaxComparisons)
            {
                return context.Fault(
                    FindingCode.NameConstraintViolation, authority, $"has name constraints that take over {MaxComparisons} comparisons.");
            }

            var matcher = new PkixNameConstraintValidator();
            if (permitted is not null)
            {
                matcher.IntersectPermittedSubtree(permitted);
            }

            foreach (var subtree in excluded ?? Enumerable.Empty<object>())
            {
                matcher.AddExcludedSubtree(GeneralSubtree.GetInstance(subtree));
            }

            return names.Find(each => !Allows(matcher, each.Name)) is ({ } owner, { } name)
                ? context.Fault(
                    FindingCode.NameConstraintViolation, owner, $"has the name {Show(name)}, for which {authority.Subject} may not vouch.")
                : null;
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            return context.Fault(FindingCode.NameConstraintViolation, authority, "has name constraints, and they or a name below are malformed.");
        }
    }

    private static List<GeneralName> Names(ParsedCertificate certificate, string? host)
    {
        var alternatives = certificate.Extension(Oids.AlternativeNames);
        List<GeneralName> names = alternatives is null ? [] : [.. GeneralNames.GetInstance(alternatives).GetNames()];
        if (certificate.Subject.Key.Length > 0)
        {
            names.Add(new(X509Name.GetInstance(certificate.Subject.Encoded.ToArray())));
        }

        names.AddRange(certificate.Subject.Values(Oids.EmailAddress).Select(address => new GeneralName(GeneralName.Rfc822Name, address)));

        // A common name or a wildcard must not reach a host that the CA could not have named outright.
        if (host is not null && HostNameCheck.Covers(certificate, host))
        {
            names.Add(HostNameCheck.AsAddress(host) is { } address
                ? new(GeneralName.IPAddress, new DerOctetString(address.GetAddressBytes()))
                : new(GeneralName.DnsName, HostNameCheck.Normalize(host)));
        }

        return names;
    }

    private static bool Allows(PkixNameConstraintValidator matcher, GeneralName name)
    {
        try
        {
            matcher.CheckName(name);
            return true;
        }
        catch (PkixNameConstraintValidatorException)
        {
            return false;
        }
    }

    private static string Show(GeneralName name) => PrintableText.Line(
        name.Name is Asn1OctetString octets && octets.GetOctets() is { Length: 4 or 16 } address
            ? new IPAddress(address).ToString()
            : name.Name.ToString() ?? "");
}
