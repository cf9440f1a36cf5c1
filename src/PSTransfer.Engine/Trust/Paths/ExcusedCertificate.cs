using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.X509;
using PSTransfer.Engine.Trust.Parsing;
using static PSTransfer.FindingCode;

namespace PSTransfer.Engine.Trust.Paths;

/// <summary>A certificate as BouncyCastle's validator is to see it: with the excused faults out of sight, and all else as it is.</summary>
internal sealed class ExcusedCertificate : X509Certificate
{
    private readonly Dictionary<string, Asn1Encodable?> _replaced = [];
    private readonly List<FindingCode> _excused;
    private readonly ParsedCertificate _certificate;
    private readonly bool _isTop;
    private readonly bool _countsAsAuthority;

    public ExcusedCertificate(ParsedCertificate certificate, CertificatePath path, List<FindingCode> excused)
        : base(certificate.Info.Der)
    {
        (_certificate, _excused) = (certificate, excused);
        _isTop = certificate == path.Top;
        var isEnd = _isTop && path.IsComplete;
        _countsAsAuthority = excused.Contains(NotACertificateAuthority) || (isEnd && !certificate.Has(Oids.BasicConstraints));
        if (_countsAsAuthority || (certificate.IsAuthority && excused.Contains(PathTooLong)))
        {
            _replaced[Oids.BasicConstraints] = certificate.PathLength is { } limit && !excused.Contains(PathTooLong)
                ? new BasicConstraints(limit)
                : new BasicConstraints(cA: true);
        }

        // The leaf's own constrain nothing.
        if (certificate.Extension(Oids.NameConstraints) is { } constraints)
        {
            var isHidden = excused.Contains(NameConstraintViolation) || certificate == path.Leaf;
            _replaced[Oids.NameConstraints] = isHidden ? null : new Subtrees(constraints).ForLibrary;
        }

        // Policy processing starts below the anchor, as if that allowed any policy.
        if (isEnd || excused.Contains(PolicyViolation))
        {
            _replaced[Oids.Policies] = new CertificatePolicies(new PolicyInformation(new DerObjectIdentifier(Oids.AnyPolicy)));
            _replaced[Oids.PolicyConstraints] = _replaced[Oids.PolicyMappings] = _replaced[Oids.InhibitAnyPolicy] = null;
        }
    }

    public override int Version => _countsAsAuthority ? 3 : base.Version;

    public override void CheckValidity(DateTime time)
    {
        if (!_excused.Contains(time < NotBefore ? NotYetValid : Expired))
        {
            base.CheckValidity(time);
        }
    }

    public override void Verify(AsymmetricKeyParameter key)
    {
        if (!_isTop && !_excused.Contains(BadSignature) && !LibrarySignature.IsValidFor(_certificate.Signed, key))
        {
            throw new InvalidKeyException("The signature does not match the issuer's key.");
        }
    }

    public override AsymmetricKeyParameter GetPublicKey() => LibrarySignature.KeyOf(_certificate.PublicKey.ToArray());

    public override bool[]? GetKeyUsage() => _excused.Contains(NotACertificateAuthority) ? null : base.GetKeyUsage();

    // The validator leaves purposes and distribution points to its caller, and would call them unknown in a CA.
    public override ISet<string>? GetCriticalExtensionOids() => _excused.Contains(UnknownCriticalExtension)
        ? null
        : base.GetCriticalExtensionOids()?.Except([Oids.ExtendedKeyUsage, Oids.CrlDistributionPoints]).ToHashSet();

    public override Asn1OctetString? GetExtensionValue(DerObjectIdentifier oid) => _replaced.TryGetValue(oid.Id, out var value)
        ? value is null ? null : new DerOctetString(value)
        : base.GetExtensionValue(oid);

    /// <summary>Bears the name of the top's issuer, for the validator to start from.</summary>
    internal sealed class IssuerStandIn(ParsedCertificate top) : X509Certificate(top.Info.Der)
    {
        public override X509Name SubjectDN => IssuerDN;

        public override AsymmetricKeyParameter GetPublicKey() => LibrarySignature.KeyOf(top.PublicKey.ToArray());
    }
}
