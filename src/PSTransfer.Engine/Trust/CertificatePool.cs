using System.Collections.Concurrent;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust;

/// <summary>Certificates to look up by subject. Only those that a lookup finds are read any further, and only once.</summary>
internal sealed class CertificatePool(IReadOnlyList<CertificateInfo> certificates)
{
    private readonly Lazy<ILookup<string?, CertificateInfo>> _bySubject = new(() => certificates.ToLookup(SubjectKey));
    private readonly ConcurrentDictionary<string, ParsedCertificate[]> _parsed = new();

    public IReadOnlyList<CertificateInfo> Certificates => certificates;

    public IEnumerable<ParsedCertificate> Named(DistinguishedName subject) => _bySubject.Value.Contains(subject.Key)
        ? _parsed.GetOrAdd(subject.Key, key => [.. _bySubject.Value[key].Select(ParsedCertificate.TryParse).OfType<ParsedCertificate>()])
        : [];

    public bool Contains(ParsedCertificate certificate) =>
        _bySubject.Value[certificate.Subject.Key].Any(each => each.Der.AsSpan().SequenceEqual(certificate.Info.Der));

    private static string? SubjectKey(CertificateInfo certificate)
    {
        try
        {
            // Before the subject come the version, if there is one, the serial number, the algorithm, the issuer and the dates.
            var fields = Der.Sequence(certificate.Der).ReadSequence();
            for (var before = fields.NextIs(0) ? 5 : 4; before > 0; before--)
            {
                fields.ReadEncodedValue();
            }

            return new DistinguishedName(fields.ReadEncodedValue()).Key;
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            return null;
        }
    }
}
