using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Trust.Advice;

namespace PSTransfer.Engine.Trust.Revocation;

/// <summary>What one source says of one certificate.</summary>
/// <param name="Fault">Null when it is known to be good, and a waived weakness when that rests on one.</param>
/// <param name="Evidence">Why nothing could be learned. Where something was, the rest of a sentence about the certificate.</param>
internal sealed record RevocationStatus(FindingCode? Fault, string Evidence)
{
    /// <summary>How far a responder's or a CA's clock may be from ours.</summary>
    public static readonly TimeSpan ClockSkew = TimeSpan.FromMinutes(5);

    /// <summary>How long a statement holds that does not say.</summary>
    public static readonly TimeSpan DefaultLifetime = TimeSpan.FromDays(7);

    public static readonly RevocationStatus Good = new(null, "");

    public bool IsKnown => Fault != FindingCode.RevocationUnknown;

    public static RevocationStatus Unknown(string why) => new(FindingCode.RevocationUnknown, PrintableText.Line(why.TrimEnd('.')));

    public static RevocationStatus Revoked(DateTime when, X509RevocationReason reason, string source) => new(
        FindingCode.Revoked,
        PrintableText.Line(
            $"was revoked on {Dates.Utc(when)}{(reason == X509RevocationReason.Unspecified ? "" : $" ({reason})")}, says {source}."));

    /// <summary>Why a statement does not hold at a time, or null if it does.</summary>
    public static string? Staleness(DateTime thisUpdate, DateTime? nextUpdate, DateTimeOffset time)
    {
        var age = time.UtcDateTime - thisUpdate;
        return nextUpdate switch
        {
            _ when age < -ClockSkew => $"is not valid until {Dates.Utc(thisUpdate)}",
            { } end when time.UtcDateTime - end > ClockSkew => $"has been out of date since {Dates.Utc(end)}",
            null when age > DefaultLifetime + ClockSkew =>
                $"is out of date: it was made on {Dates.Utc(thisUpdate)}, and without a nextUpdate it holds for {DefaultLifetime.Days} days",
            _ => null,
        };
    }

    /// <summary>A revocation is final, so even a statement out of its time proves it. A hold may have been lifted.</summary>
    public static bool IsLasting(DateTime when, X509RevocationReason reason, DateTimeOffset time) =>
        when <= time.UtcDateTime && reason is not (X509RevocationReason.CertificateHold or X509RevocationReason.RemoveFromCrl);
}
