using System.Formats.Asn1;
using System.Net;
using System.Numerics;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using PSTransfer.Engine.Certificates;

namespace PSTransfer.Engine.Trust.Parsing;

/// <summary>What the verifier needs of a certificate. It is read here, not by the platform, so that every system sees the same.</summary>
internal sealed class ParsedCertificate
{
    private const int DnsNameTag = 2;
    private const int AddressTag = 7;

    private static readonly string[] Understood =
    [
        Oids.BasicConstraints, Oids.KeyUsage, Oids.ExtendedKeyUsage, Oids.AlternativeNames, Oids.NameConstraints, Oids.CrlDistributionPoints,
        Oids.Policies, Oids.PolicyMappings, Oids.PolicyConstraints, Oids.InhibitAnyPolicy,
    ];

    private readonly Dictionary<string, byte[]> _extensions = [];

    /// <summary>Throws what <see cref="Der.IsMalformed"/> knows.</summary>
    public ParsedCertificate(CertificateInfo info)
    {
        Info = info;
        Signed = new(info.Der);
        var fields = Der.Sequence(Signed.Content);
        Version = fields.NextIs(0) ? (int)fields.ReadExplicit(0).ReadInteger() + 1 : 1;
        Serial = fields.ReadSerial();
        Expect(fields.ReadEncodedValue().Span.SequenceEqual(Signed.Algorithm.Span), "names two different signature algorithms");
        Issuer = new(fields.ReadEncodedValue());
        var validity = fields.ReadSequence();
        (NotBefore, NotAfter) = (validity.ReadTime(), validity.ReadTime());
        Subject = new(fields.ReadEncodedValue());
        PublicKey = fields.ReadEncodedValue();
        KeyWeakness = Weakness.OfKey(PublicKey);
        KeyExcess = KeyLimits.Excess(PublicKey);
        while (fields.NextIs(1) || fields.NextIs(2))
        {
            fields.ReadEncodedValue();
        }

        foreach (var (oid, isCritical, value) in fields.HasData ? fields.ReadExplicit(3).ReadExtensions() : [])
        {
            AddExtension(oid, value);
            if (isCritical && !Understood.Contains(oid))
            {
                UnknownCriticalExtensions.Add(oid);
            }
        }
    }

    public CertificateInfo Info { get; }

    public SignedData Signed { get; }

    public string Id => Signed.Id;

    public int Version { get; }

    public BigInteger Serial { get; }

    public DistinguishedName Issuer { get; }

    public DistinguishedName Subject { get; }

    public DateTimeOffset NotBefore { get; }

    public DateTimeOffset NotAfter { get; }

    /// <summary>The SubjectPublicKeyInfo.</summary>
    public ReadOnlyMemory<byte> PublicKey { get; }

    public string? KeyWeakness { get; }

    /// <summary>What makes its key too large to compute with, if anything does.</summary>
    public string? KeyExcess { get; }

    /// <summary>A breach of the format that leaves the rest readable, as the rest of a sentence. Only a leaf is used in spite of one.</summary>
    public string? Defect { get; private set; }

    public List<string> UnknownCriticalExtensions { get; } = [];

    public bool IsAuthority { get; private set; }

    public int? PathLength { get; private set; }

    public X509KeyUsageFlags? KeyUsage { get; private set; }

    /// <summary>Extended key usages. Null sets no limit.</summary>
    public List<string>? Purposes { get; private set; }

    public List<string> DnsNames { get; } = [];

    public List<IPAddress> Addresses { get; } = [];

    public bool IsSelfIssued => Subject.Matches(Issuer);

    /// <summary>It claims to have signed itself. Such a signature proves nothing, so it is not checked.</summary>
    public bool IsRoot => IsSelfIssued && !NamesOtherKeyThan(this);

    private byte[]? KeyId { get; set; }

    private byte[]? AuthorityKeyId { get; set; }

    public static ParsedCertificate? TryParse(CertificateInfo info)
    {
        try
        {
            return new ParsedCertificate(info) is { Defect: null } sound ? sound : null;
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            return null;
        }
    }

    public byte[]? Extension(string oid) => _extensions.GetValueOrDefault(oid);

    public bool Has(string oid) => _extensions.ContainsKey(oid);

    public bool MayUseKeyFor(X509KeyUsageFlags anyOf) => KeyUsage is not { } usage || (usage & anyOf) != 0;

    /// <summary>Dates count whole seconds, and both ends belong to the period.</summary>
    public bool IsValidAt(DateTimeOffset time) => NotBefore <= time && time.AddSeconds(-1) < NotAfter;

    public bool IsSameEntityAs(ParsedCertificate other) => Subject.Matches(other.Subject) && PublicKey.Span.SequenceEqual(other.PublicKey.Span);

    /// <summary>Whether its key identifiers say that some other key than this issuer's signed it.</summary>
    public bool NamesOtherKeyThan(ParsedCertificate issuer) =>
        AuthorityKeyId is not null && issuer.KeyId is not null && !AuthorityKeyId.AsSpan().SequenceEqual(issuer.KeyId);

    private void Expect(bool condition, string otherwise) => Defect ??= condition ? null : otherwise;

    private void AddExtension(string oid, byte[] value)
    {
        if (!_extensions.TryAdd(oid, value))
        {
            Defect ??= $"has the extension {oid} twice";
            return;
        }

        try
        {
            Interpret(oid, Der.Reader(value));
        }
        catch (AsnContentException)
        {
            Defect ??= $"has an extension {oid} that cannot be read";
        }
    }

    private void Interpret(string oid, AsnReader value)
    {
        switch (oid)
        {
            case Oids.BasicConstraints:
                var constraints = value.ReadSequence();
                IsAuthority = constraints.NextIs(Asn1Tag.Boolean) && constraints.ReadBoolean();
                PathLength = constraints.HasData ? int.CreateSaturating(constraints.ReadInteger()) : null;
                Expect(PathLength is not < 0, "has a negative path length");
                break;
            case Oids.KeyUsage:
                KeyUsage = (X509KeyUsageFlags)value.ReadBitString(out _).FirstOrDefault();
                break;
            case Oids.ExtendedKeyUsage:
                Purposes = [];
                for (var purposes = value.ReadSequence(); purposes.HasData;)
                {
                    Purposes.Add(purposes.ReadObjectIdentifier());
                }

                break;
            case Oids.SubjectKeyId:
                KeyId = value.ReadOctetString();
                break;
            case Oids.AuthorityKeyId:
                var authority = value.ReadSequence();
                AuthorityKeyId = authority.NextIs(0) ? authority.ReadContent().ToArray() : null;
                break;
            case Oids.AlternativeNames:
                ReadAlternativeNames(value.ReadSequence());
                break;
        }
    }

    private void ReadAlternativeNames(AsnReader names)
    {
        while (names.HasData)
        {
            var (isDnsName, isAddress) = (names.NextIs(DnsNameTag), names.NextIs(AddressTag));
            var name = names.ReadContent().Span;
            if (isDnsName)
            {
                DnsNames.Add(Encoding.Latin1.GetString(name));
            }
            else if (isAddress && name.Length is 4 or 16)
            {
                Addresses.Add(new(name));
            }
        }
    }
}
