using System.Net;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Pkix;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Paths;

/// <summary>Puts each name to BouncyCastle's matcher by itself, to learn which CA forbids which name.</summary>
internal static class NameConstraintCheck
{
    /// <summary>For all the paths of one verdict. Names and constraints both come from the peer, and the work is their product.</summary>
    public const int MaxComparisons = 250_000;

    public static List<Finding> Run(VerificationContext context, CertificatePath path)
    {
        List<Finding> findings = [];
        long above = 0;
        for (var depth = path.Certificates.Length - 1; depth > 0; depth--)
        {
            if (Violation(context, path, depth, ref above) is { } finding)
            {
                findings.Insert(0, finding);
            }
        }

        return findings;
    }

    /// <param name="above">The weight of the constraints higher up, to which this CA's are added.</param>
    private static Finding? Violation(VerificationContext context, CertificatePath path, int depth, ref long above)
    {
        var authority = path.Certificates[depth];
        if (authority.Extension(Oids.NameConstraints) is not { } extension)
        {
            return null;
        }

        context.Cancel.ThrowIfCancellationRequested();
        try
        {
            var subtrees = new Subtrees(extension);
            var names = path.Certificates[..depth]
                .Where(each => each == path.Leaf || !each.IsSelfIssued)
                .SelectMany(each => Names(each, each == context.Leaf ? context.Peer.HostName : null)
                    .Select(name => (Owner: each, Name: name)))
                .ToList();

            // The library also compares exclusions with each other, and each CA's constraints with those above it.
            var (permitted, excluded) = (subtrees.Permitted.Sum(Weight), subtrees.Excluded.Sum(Weight));
            var comparisons = ((permitted + excluded) * (names.Sum(each => Weight(each.Name)) + above)) + (excluded * excluded);
            above += permitted + excluded;
            if (!context.TrySpendComparisons(comparisons))
            {
                return context.Fault(
                    FindingCode.NameConstraintViolation, authority, $"has name constraints that take over {MaxComparisons} comparisons.");
            }

            var matcher = MatcherFor(subtrees);
            return names.Find(each => subtrees.Bars(each.Name) || !Allows(matcher, each.Name)) is ({ } owner, { } name)
                ? context.Fault(
                    FindingCode.NameConstraintViolation, owner, $"has the name {Show(name)}, for which {authority.Subject} may not vouch.")
                : null;
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            return context.Fault(FindingCode.NameConstraintViolation, authority, "has name constraints, and they or a name below are malformed.");
        }
    }

    // A long name counts as several.
    private static long Weight(GeneralName name) => 1 + (name.GetEncoded().Length / 256);

    private static PkixNameConstraintValidator MatcherFor(Subtrees subtrees)
    {
        var matcher = new PkixNameConstraintValidator();
        matcher.IntersectPermittedSubtree(Subtrees.Encode(subtrees.Permitted));
        subtrees.Excluded.ForEach(name => matcher.AddExcludedSubtree(new(name)));
        return matcher;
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
