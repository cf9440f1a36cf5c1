using System.Formats.Asn1;
using System.Numerics;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1.X509;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Revocation;

/// <summary>A CRL, complete or delta, direct or indirect. Whether to believe it is <see cref="CrlCheck"/>'s question.</summary>
internal sealed class RevocationList
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.BadCrlFile;

    private static readonly ContentCache<List<RevocationList>> Parsed = new(capacity: 16);

    // A list can hold a million entries, so they stay encoded and are read through when needed.
    private readonly ReadOnlyMemory<byte> _entries;

    private RevocationList(byte[] der, string source)
    {
        Source = $"the CRL '{source}'";
        Signed = new(der);
        var fields = Der.Sequence(Signed.Content);
        for (var before = fields.NextIs(Asn1Tag.Integer) ? 2 : 1; before > 0; before--)
        {
            // The version, if there is one, and the algorithm.
            fields.ReadEncodedValue();
        }

        Issuer = new(fields.ReadEncodedValue());
        ThisUpdate = fields.ReadTime().UtcDateTime;
        NextUpdate = fields.NextIs(Asn1Tag.UtcTime) || fields.NextIs(Asn1Tag.GeneralizedTime) ? fields.ReadTime().UtcDateTime : null;
        _entries = fields.NextIs(Asn1Tag.Sequence) ? fields.ReadContent() : default;

        var extensions = (fields.HasData ? fields.ReadExplicit(0).ReadExtensions() : []).ToDictionary(each => each.Oid);
        byte[]? Value(string oid) => extensions.GetValueOrDefault(oid).Value;
        Number = Value(Oids.CrlNumber) is { } number ? Der.Reader(number).ReadSerial() : null;
        BaseNumber = Value(Oids.DeltaCrlIndicator) is { } baseNumber ? Der.Reader(baseNumber).ReadSerial() : null;
        Scope = Value(Oids.IssuingDistributionPoint) is { } scope ? IssuingDistributionPoint.GetInstance(scope) : null;
        DeltaUrls = CrlScope.Urls(Value(Oids.FreshestCrl));
        UnknownExtension = extensions.Values.Where(each => each.IsCritical).Select(each => each.Oid)
            .FirstOrDefault(oid => oid is not (Oids.IssuingDistributionPoint or Oids.DeltaCrlIndicator))
            ?? Entries().Select(entry => entry.UnknownExtension).FirstOrDefault(oid => oid is not null);
    }

    /// <summary>The list, as a message names it.</summary>
    public string Source { get; }

    public SignedData Signed { get; }

    public DistinguishedName Issuer { get; }

    public DateTime ThisUpdate { get; }

    public DateTime? NextUpdate { get; }

    public IssuingDistributionPoint? Scope { get; }

    public List<Uri> DeltaUrls { get; }

    /// <summary>A critical extension that is not understood, which forbids any use of the list.</summary>
    public string? UnknownExtension { get; }

    public bool IsDelta => BaseNumber is not null;

    public BigInteger? Number { get; }

    private BigInteger? BaseNumber { get; }

    public static List<RevocationList> ReadFile(string path) => Parse(CertificateFile.ReadBytes(path, ErrorCode), path);

    public static List<RevocationList> Parse(byte[] content, string source) => Parsed.Get(ContentHash.Of(content) + source, () =>
    {
        var file = CertificateFile.ParsePublic(content, source, ErrorCode);
        try
        {
            return [.. file.RequireCrls().Select(der => new RevocationList(der, source))];
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            throw file.Error("is damaged: a CRL in it cannot be read.", error);
        }
    });

    public Entry? Find(ParsedCertificate certificate) =>
        Entries().FirstOrDefault(entry => entry.Serial == certificate.Serial && entry.Issuer == certificate.Issuer.Key);

    /// <summary>Whether this is a delta that brings that list up to date (RFC 5280, section 5.2.4).</summary>
    public bool Updates(RevocationList complete) =>
        BaseNumber <= complete.Number && complete.Number < Number && Issuer.Matches(complete.Issuer) && Equals(Scope, complete.Scope);

    private IEnumerable<Entry> Entries()
    {
        // In an indirect CRL an entry's issuer carries over to the entries after it (RFC 5280, section 5.3.3).
        var issuer = Issuer.Key;
        for (var entries = Der.Reader(_entries); entries.HasData;)
        {
            var fields = entries.ReadSequence();
            var (serial, date) = (fields.ReadSerial(), fields.ReadTime().UtcDateTime);
            var (reason, unknown) = (X509RevocationReason.Unspecified, (string?)null);
            foreach (var (oid, isCritical, value) in fields.HasData ? fields.ReadExtensions() : [])
            {
                if (oid == Oids.RevocationReason)
                {
                    reason = Der.Reader(value).ReadEnumeratedValue<X509RevocationReason>();
                }
                else if (oid == Oids.CertificateIssuer && Scope?.IsIndirectCrl == true)
                {
                    issuer = CrlScope.Keys(GeneralNames.GetInstance(value), GeneralName.DirectoryName).First();
                }
                else if (isCritical)
                {
                    unknown = oid;
                }
            }

            yield return new(issuer, serial, date, reason, unknown);
        }
    }

    internal sealed record Entry(string Issuer, BigInteger Serial, DateTime Date, X509RevocationReason Reason, string? UnknownExtension);
}
