using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Revocation;

/// <summary>The OCSP response that came with the handshake.</summary>
internal static class StapleCheck
{
    /// <summary>What stands against a staple that is required, if anything does.</summary>
    public static Finding? Run(VerificationContext context, ParsedCertificate? issuer) => Status(context, issuer) switch
    {
        null => context.Fault(FindingCode.StapleMissing, context.Leaf, "came without a stapled OCSP response, and one is required."),
        var status => RevocationCheck.ToFinding(context, context.Leaf, status),
    };

    /// <summary>Null where there is no staple.</summary>
    public static RevocationStatus? Status(VerificationContext context, ParsedCertificate? issuer) =>
        context.Peer.Staple is not { Length: > 0 } staple ? null
        : issuer is null ? RevocationStatus.Unknown("the stapled OCSP response cannot be checked without the issuer's certificate")
        : Ocsp.Check(staple, "the stapled OCSP response", context.Leaf, issuer, context);
}
