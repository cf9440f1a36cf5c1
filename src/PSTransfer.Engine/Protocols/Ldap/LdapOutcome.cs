using System.Formats.Asn1;

namespace PSTransfer.Engine.Protocols.Ldap;

/// <summary>The results that a bind or a search can have (RFC 4511, appendix A).</summary>
internal enum LdapCode
{
    Success = 0,
    OperationsError = 1,
    ProtocolError = 2,
    TimeLimitExceeded = 3,
    SizeLimitExceeded = 4,
    AuthMethodNotSupported = 7,
    StrongerAuthRequired = 8,
    Referral = 10,
    AdminLimitExceeded = 11,
    UnavailableCriticalExtension = 12,
    ConfidentialityRequired = 13,
    SaslBindInProgress = 14,
    NoSuchObject = 32,
    InvalidDNSyntax = 34,
    InappropriateAuthentication = 48,
    InvalidCredentials = 49,
    InsufficientAccessRights = 50,
    Busy = 51,
    Unavailable = 52,
    UnwillingToPerform = 53,
    Other = 80,
}

/// <summary>How an operation ended.</summary>
internal sealed record LdapOutcome(LdapCode Code, string Explanation, byte[] SaslData)
{
    public static LdapOutcome Read(AsnReader result)
    {
        var (code, _, explanation) = (result.ReadEnumeratedValue<LdapCode>(), result.ReadText(), result.ReadText());
        if (result.HasData && result.PeekTag().HasSameClassAndValue(LdapChannel.Context(3)))
        {
            explanation += $" The server refers to {UrlText.WithoutSecrets(result.ReadSequence(LdapChannel.Context(3)).ReadText())}";
        }

        var hasData = result.HasData && result.PeekTag().HasSameClassAndValue(LdapChannel.Context(7));
        return new(code, explanation.Trim(' ', '\0', '\n'), hasData ? result.ReadOctetString(LdapChannel.Context(7)) : []);
    }

    public override string ToString() =>
        PrintableText.Line($"{Code} ({(int)Code}){(Explanation == "" ? "." : $", {Explanation[..Math.Min(Explanation.Length, 400)]}")}");
}
