using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1.Ocsp;
using Org.BouncyCastle.Math;
using Org.BouncyCastle.Ocsp;
using PSTransfer.Engine.Trust.Parsing;
using LibraryCertificate = Org.BouncyCastle.X509.X509Certificate;

namespace PSTransfer.Engine.Trust.Revocation;

/// <summary>Asks about one certificate, and checks an answer's signer, subject and age (RFC 6960, section 3.2).</summary>
internal static class Ocsp
{
    private const int MaxSigners = 8;

    /// <summary>With SHA-1 names and no nonce, which is the one form that every responder takes (RFC 5019).</summary>
    public static byte[] Request(ParsedCertificate certificate, ParsedCertificate issuer)
    {
        var request = new OcspReqGenerator();
        request.AddRequest(new CertificateID(CertificateID.DigestSha1, new LibraryCertificate(issuer.Info.Der), SerialOf(certificate)));
        return request.Generate().GetEncoded();
    }

    /// <param name="source">The response, as a message names it.</param>
    public static RevocationStatus Check(
        byte[] response, string source, ParsedCertificate certificate, ParsedCertificate issuer, VerificationContext context)
    {
        try
        {
            var envelope = new OcspResp(response);
            if (envelope.Status != OcspRespStatus.Successful || envelope.GetResponseObject() is not BasicOcspResp basic)
            {
                return RevocationStatus.Unknown($"{source} is a refusal ({Refusal(envelope.Status)})");
            }

            var signed = new SignedData(OcspResponse.GetInstance(response).ResponseBytes.Response.GetOctets());
            if (Responders(basic, issuer, context.Time).Prepend(issuer).FirstOrDefault(signed.IsSignedBy) is not { } signer)
            {
                return RevocationStatus.Unknown($"{source} is signed neither by {issuer.Subject} nor by a responder that it appointed");
            }

            var (serial, authority) = (SerialOf(certificate), new LibraryCertificate(issuer.Info.Der));
            var answer = basic.Responses
                .Where(each => each.GetCertID().SerialNumber.Equals(serial) && each.GetCertID().MatchesIssuer(authority))
                .MaxBy(each => each.GetCertStatus() is RevokedStatus);
            if (answer is null)
            {
                return RevocationStatus.Unknown($"{source} is about another certificate");
            }

            if (basic.GetCriticalExtensionOids()?.Count > 0 || answer.GetCriticalExtensionOids()?.Count > 0)
            {
                return RevocationStatus.Unknown($"{source} has an unknown critical extension");
            }

            var status = Interpret(answer, source, context.Time);
            return status == RevocationStatus.Good ? Flaw.Weigh(FlawsOf(signed, signer, issuer), source, context.Policy) : status;
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            return RevocationStatus.Unknown($"{source} cannot be read");
        }
    }

    private static BigInteger SerialOf(ParsedCertificate certificate) => new(certificate.Serial.ToByteArray(isBigEndian: true));

    private static IEnumerable<ParsedCertificate> Responders(BasicOcspResp response, ParsedCertificate issuer, DateTimeOffset time) =>
        response.GetCerts().Take(MaxSigners)
            .Select(each => ParsedCertificate.TryParse(new(each.GetEncoded())))
            .OfType<ParsedCertificate>()
            .Where(each => each.Purposes?.Contains(Oids.OcspSigning) == true && each.IsValidAt(time))
            .Where(each => each.MayUseKeyFor(X509KeyUsageFlags.DigitalSignature | X509KeyUsageFlags.NonRepudiation))
            .Where(each => each.UnknownCriticalExtensions is [] or [Oids.OcspNoCheck])
            .Where(each => each.Issuer.Matches(issuer.Subject) && each.Signed.IsSignedBy(issuer));

    private static IEnumerable<Flaw> FlawsOf(SignedData response, ParsedCertificate signer, ParsedCertificate issuer)
    {
        var appointment = signer == issuer ? [] : Flaw.Of(signer.Signed, issuer);
        return Flaw.Of(response, signer)
            .Concat(appointment.Select(flaw => flaw with { Predicate = $"comes from a responder whose certificate {flaw.Predicate}" }));
    }

    private static RevocationStatus Interpret(SingleResp answer, string source, DateTimeOffset time)
    {
        var staleness = RevocationStatus.Staleness(answer.ThisUpdate, answer.NextUpdate, time);
        if (answer.GetCertStatus() is RevokedStatus revoked)
        {
            var reason = revoked.HasRevocationReason ? (X509RevocationReason)revoked.RevocationReason : X509RevocationReason.Unspecified;
            if (staleness is null || RevocationStatus.IsLasting(revoked.RevocationTime, reason, time))
            {
                return RevocationStatus.Revoked(revoked.RevocationTime, reason, source);
            }
        }

        return staleness is not null ? RevocationStatus.Unknown($"{source} {staleness}")
            : answer.GetCertStatus() == CertificateStatus.Good ? RevocationStatus.Good
            : RevocationStatus.Unknown($"{source} says that the CA does not know it");
    }

    private static string Refusal(int status) => status switch
    {
        OcspRespStatus.TryLater => "try later",
        OcspRespStatus.Unauthorized => "unauthorized",
        OcspRespStatus.InternalError => "internal error",
        _ => $"status {status}",
    };
}
