using System.Globalization;
using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Trust.Paths;

namespace PSTransfer.Engine.Trust.Advice;

/// <summary>Says how a certificate is out of its dates, and when the clock is the likelier culprit.</summary>
internal static class Dates
{
    public static string Utc(DateTimeOffset time) => time.UtcDateTime.ToString("yyyy-MM-dd HH:mm 'UTC'", CultureInfo.InvariantCulture);

    /// <summary>The rest of a sentence about the certificate.</summary>
    public static string Explain(VerificationContext context, CertificatePath path, ParsedCertificate certificate)
    {
        var (now, isEarly) = (context.Time, certificate.NotBefore > context.Time);
        var fault = isEarly ? $"is not valid until {Utc(certificate.NotBefore)}" : $"expired on {Utc(certificate.NotAfter)}";
        var gap = Span(isEarly ? certificate.NotBefore - now : now - certificate.NotAfter);
        if (context.Peer.Time is not null)
        {
            return $"{fault}, {gap} {(isEarly ? "after" : "before")} the time asked about.";
        }

        // CAs date their certificates back a little, and a whole path seldom expires before anyone notices.
        var isFirstLate = certificate == path.Leaf && path.Certificates.Length > 1
            && Array.TrueForAll(path.Certificates, each => each.NotAfter < now);
        var isFirstEarly = isEarly && certificate == Array.Find(path.Certificates, each => each.NotBefore > now);
        var hint = isFirstEarly || isFirstLate ? $" This machine's clock reads {Utc(now)}, and may be wrong." : "";
        return $"{fault}, {gap} {(isEarly ? "from now" : "ago")}.{hint}";
    }

    private static string Span(TimeSpan span) => span switch
    {
        { TotalDays: >= 2 } => $"{span.Days} days",
        { TotalHours: >= 2 } => $"{(int)span.TotalHours} hours",
        { TotalMinutes: >= 2 } => $"{(int)span.TotalMinutes} minutes",
        _ => "moments",
    };
}
