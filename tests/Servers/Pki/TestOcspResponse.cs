using System.Diagnostics.CodeAnalysis;
using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.TestServers;

/// <summary>An OCSP response, to staple or to serve. The defaults make a current "good" from the subject's issuer.</summary>
public sealed record TestOcspResponse(TestCertificate Subject)
{
    public bool IsRevoked { get; init; }

    /// <summary>The responder has never heard of the subject.</summary>
    public bool IsUnknown { get; init; }

    public DateTimeOffset ThisUpdate { get; init; } = DateTimeOffset.UtcNow.AddHours(-1);

    public DateTimeOffset? NextUpdate { get; init; } = DateTimeOffset.UtcNow.AddDays(3);

    /// <summary>Signs in the issuer's place. Its certificate goes into the response.</summary>
    public TestCertificate? Signer { get; init; }

    public string Hash { get; init; } = "SHA256";

    public X509Extension? Extension { get; init; }

    public X509Extension? AnswerExtension { get; init; }

    /// <summary>How often the answer is given.</summary>
    public int Answers { get; init; } = 1;

    private TestCertificate Issuer => Subject.Issuer ?? Subject;

    public byte[] Encode() => Der.Sequence(writer =>
    {
        writer.WriteEncodedValue([0x0A, 1, 0]); // successful
        writer.WriteSequence(
            () => writer.WriteSequence(() =>
            {
                writer.WriteObjectIdentifier("1.3.6.1.5.5.7.48.1.1");
                writer.WriteOctetString(Der.Sequence(WriteBasicResponse));
            }),
            tag: 0);
    });

    /// <summary>Writes the response as DER, and gives the path back.</summary>
    public string Save(string path)
    {
        File.WriteAllBytes(path, Encode());
        return path;
    }

    private static void Write(AsnWriter writer, X509Extension? extension)
    {
        if (extension is not null)
        {
            writer.WriteSequence(() => writer.WriteExtensions(extension), tag: 1);
        }
    }

    private void WriteBasicResponse(AsnWriter writer)
    {
        var signer = Signer ?? Issuer;
        var content = Der.Sequence(data =>
        {
            data.WriteSequence(() => data.WriteEncodedValue(signer.Certificate.SubjectName.RawData), tag: 1);
            data.WriteGeneralizedTime(ThisUpdate, omitFractionalSeconds: true);
            data.WriteSequence(() => Enumerable.Repeat(Der.Sequence(WriteAnswer), Answers).ToList().ForEach(each => data.WriteEncodedValue(each)));
            Write(data, Extension);
        });
        signer.WriteSigned(writer, content, Hash);
        if (Signer is not null)
        {
            writer.WriteSequence(() => writer.WriteSequence(() => writer.WriteEncodedValue(Signer.Certificate.RawData)), tag: 0);
        }
    }

    [SuppressMessage("Security", "CA5350", Justification = "OCSP names a certificate by SHA-1 hashes.")]
    private void WriteAnswer(AsnWriter writer)
    {
        writer.WriteSequence(() =>
        {
            writer.WriteEncodedValue(Convert.FromHexString("300906052B0E03021A0500")); // SHA-1
            writer.WriteOctetString(SHA1.HashData(Issuer.Certificate.SubjectName.RawData));
            writer.WriteOctetString(SHA1.HashData(Issuer.Certificate.PublicKey.EncodedKeyValue.RawData));
            writer.WriteInteger(Subject.Certificate.SerialNumberBytes.Span);
        });
        if (IsRevoked)
        {
            writer.WriteSequence(() => writer.WriteGeneralizedTime(ThisUpdate.AddHours(-1), omitFractionalSeconds: true), tag: 1);
        }
        else
        {
            writer.WriteNull(Der.Tag(IsUnknown ? 2 : 0));
        }

        writer.WriteGeneralizedTime(ThisUpdate, omitFractionalSeconds: true);
        if (NextUpdate is { } next)
        {
            writer.WriteSequence(() => writer.WriteGeneralizedTime(next, omitFractionalSeconds: true), tag: 0);
        }

        Write(writer, AnswerExtension);
    }
}
