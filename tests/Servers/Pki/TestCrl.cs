using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.TestServers;

/// <summary>A revocation list. The defaults make a current one that lists nothing.</summary>
public sealed record TestCrl(TestCertificate Issuer)
{
    public TestCertificate[] Revoked { get; init; } = [];

    public X509RevocationReason Reason { get; init; } = X509RevocationReason.KeyCompromise;

    public DateTimeOffset ThisUpdate { get; init; } = DateTimeOffset.UtcNow.AddHours(-1);

    public DateTimeOffset? NextUpdate { get; init; } = DateTimeOffset.UtcNow.AddDays(7);

    public int Number { get; init; } = 1;

    /// <summary>Makes this a delta from the list of that number.</summary>
    public int? BaseNumber { get; init; }

    /// <summary>Signs in the issuer's place, as a forger does.</summary>
    public TestCertificate? Signer { get; init; }

    public string Hash { get; init; } = "SHA256";

    public X509Extension[] Extensions { get; init; } = [];

    public X509Extension[] EntryExtensions { get; init; } = [];

    public byte[] Encode() => Der.Sequence(writer => (Signer ?? Issuer).WriteSigned(writer, Content(), Hash));

    /// <summary>Writes the list as PEM, and gives the path back.</summary>
    public string Save(string path)
    {
        File.WriteAllText(path, PemEncoding.WriteString("X509 CRL", Encode()) + "\n");
        return path;
    }

    private byte[] Content() => Der.Sequence(writer =>
    {
        writer.WriteInteger(1);
        writer.WriteEncodedValue((Signer ?? Issuer).SignatureAlgorithm(Hash));
        writer.WriteEncodedValue(Issuer.Certificate.SubjectName.RawData);
        writer.WriteUtcTime(ThisUpdate);
        if (NextUpdate is { } next)
        {
            writer.WriteUtcTime(next);
        }

        if (Revoked.Length > 0)
        {
            writer.WriteSequence(() => Array.ForEach(Revoked, revoked => writer.WriteSequence(() =>
            {
                writer.WriteInteger(revoked.Certificate.SerialNumberBytes.Span);
                writer.WriteUtcTime(ThisUpdate.AddHours(-1));
                writer.WriteExtensions([new("2.5.29.21", Der.Value(value => value.WriteEnumeratedValue(Reason)), false), .. EntryExtensions]);
            })));
        }

        List<X509Extension> extensions =
        [
            X509AuthorityKeyIdentifierExtension.CreateFromCertificate(Issuer.Certificate, includeKeyIdentifier: true, includeIssuerAndSerial: false),
            new("2.5.29.20", Der.Value(value => value.WriteInteger(Number)), critical: false),
            .. Extensions,
        ];
        if (BaseNumber is { } baseNumber)
        {
            extensions.Add(new("2.5.29.27", Der.Value(value => value.WriteInteger(baseNumber)), critical: true));
        }

        writer.WriteSequence(() => writer.WriteExtensions(extensions), tag: 0);
    });
}
