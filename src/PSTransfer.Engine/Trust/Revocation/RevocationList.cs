using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Math;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Revocation;

/// <summary>A CRL, complete or delta, direct or indirect. Whether to believe it is <see cref="CrlCheck"/>'s question.</summary>
internal sealed class RevocationList
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.BadCrlFile;

    private static readonly ContentCache<List<RevocationList>> Parsed = new(capacity: 16);

    private readonly Dictionary<(string Issuer, BigInteger Serial), Entry> _entries = [];

    private RevocationList(byte[] der, string source)
    {
        Source = $"the CRL '{source}'";
        Signed = new(der);
        var list = CertificateList.GetInstance(der);
        var extensions = list.TbsCertList.Extensions;
        Issuer = new(list.Issuer.GetEncoded());
        (ThisUpdate, NextUpdate) = (list.ThisUpdate.ToDateTime(), list.NextUpdate?.ToDateTime());
        Number = DerInteger.GetInstance(extensions?.GetExtensionParsedValue(X509Extensions.CrlNumber))?.Value;
        BaseNumber = DerInteger.GetInstance(extensions?.GetExtensionParsedValue(X509Extensions.DeltaCrlIndicator))?.Value;
        Scope = IssuingDistributionPoint.GetInstance(extensions?.GetExtensionParsedValue(X509Extensions.IssuingDistributionPoint));
        DeltaUrls = CrlScope.Urls(extensions?.GetExtension(X509Extensions.FreshestCrl)?.Value.GetOctets());
        UnknownExtension = FindUnknown(extensions, X509Extensions.IssuingDistributionPoint, X509Extensions.DeltaCrlIndicator);

        // In an indirect CRL an entry's issuer carries over to the entries after it (RFC 5280, section 5.3.3).
        var issuer = Issuer.Key;
        foreach (var entry in list.GetRevokedCertificateEnumeration())
        {
            if (Scope?.IsIndirectCrl == true && entry.Extensions?.GetExtensionParsedValue(X509Extensions.CertificateIssuer) is { } names)
            {
                issuer = CrlScope.Keys(GeneralNames.GetInstance(names), GeneralName.DirectoryName).First();
            }

            var reason = DerEnumerated.GetInstance(entry.Extensions?.GetExtensionParsedValue(X509Extensions.ReasonCode))?.IntValueExact ?? 0;
            _entries.TryAdd((issuer, entry.UserCertificate.Value), new(entry.RevocationDate.ToDateTime(), (X509RevocationReason)reason));
            UnknownExtension ??= FindUnknown(entry.Extensions, X509Extensions.ReasonCode, X509Extensions.CertificateIssuer);
        }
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
        var file = CertificateFile.Parse(content, source, ErrorCode);
        try
        {
            return [.. file.RequireCrls().Select(der => new RevocationList(der, source))];
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            throw file.Error("is damaged: a CRL in it cannot be read.", error);
        }
    });

    public Entry? Find(ParsedCertificate certificate) => _entries.GetValueOrDefault((certificate.Issuer.Key, new BigInteger(certificate.Serial)));

    /// <summary>Whether this is a delta that brings that list up to date (RFC 5280, section 5.2.4).</summary>
    public bool Updates(RevocationList complete) =>
        BaseNumber is not null && Number is not null && complete.Number is not null && Issuer.Matches(complete.Issuer) && Equals(Scope, complete.Scope)
        && BaseNumber.CompareTo(complete.Number) <= 0 && complete.Number.CompareTo(Number) < 0;

    private static string? FindUnknown(X509Extensions? extensions, params DerObjectIdentifier[] understood) =>
        extensions?.GetCriticalExtensionOids().FirstOrDefault(oid => !understood.Contains(oid))?.Id;

    internal sealed record Entry(DateTime Date, X509RevocationReason Reason);
}
