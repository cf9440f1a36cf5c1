using System.Security.Cryptography;
using Org.BouncyCastle.Tls;
using PSTransfer.Engine.Audit.Scanning.Probes;

namespace PSTransfer.Engine.Audit.Scanning;

/// <summary>Makes a session in each way, and tries to resume it: many a server hands out what it will not take back.</summary>
internal static class ResumptionSurvey
{
    /// <param name="hello">One that the library can finish, or null where there is none.</param>
    public static async Task<Found> OfAsync(Prober prober, TlsResumption way, Hello? hello)
    {
        if (hello is null)
        {
            return Found.Unknown;
        }

        var first = await prober.AskAsync(hello with { Depth = Depth.Session, Ticket = way == TlsResumption.SessionTicket ? [] : null });
        if (first is not { HasSession: true, IsRefused: false })
        {
            return Found.Unknown;
        }

        if (Again(way, first) is not { } again)
        {
            // TLS 1.3 sends its ticket after the handshake, and a server that hangs up then may have refused our certificate.
            var isSure = way != TlsResumption.Tls13Ticket || !first.IsCutShort || first.Facts is { HasHungUp: true, IsCertificateRequested: false };
            return isSure ? Found.Nothing : Found.Unknown;
        }

        var second = await prober.AskAsync(again with { Depth = Depth.ServerHello });
        var isResumed = second.IsAccepted && (way == TlsResumption.Tls13Ticket
            ? second.Facts.Extensions.ContainsKey(ExtensionType.pre_shared_key)
            : second.Facts.SessionId.SequenceEqual(again.SessionId));
        return new(isResumed ? [(int)way] : [], !second.IsCutShort);
    }

    // Up to TLS 1.2 a server that resumes repeats the session's name, which for a ticket is ours to choose (RFC 5077 section 3.4).
    private static Hello? Again(TlsResumption way, Reply first) => (way, first) switch
    {
        (TlsResumption.SessionId, { Facts.SessionId: [_, ..] id }) => first.Hello with { SessionId = id },
        (TlsResumption.SessionTicket, { NewTicket: [_, _, _, _, _, _, .. var ticket] }) when ticket.Length is > 0 and <= Hello.MaximumTicketBytes =>
            first.Hello with { SessionId = RandomNumberGenerator.GetBytes(32), Ticket = ticket },
        (TlsResumption.Tls13Ticket, { Tls13Ticket: { } ticket, NewTicket.Length: <= Hello.MaximumTicketBytes }) =>
            first.Hello with { Suites = [first.Suite!.Value], Tls13Ticket = ticket },
        _ => null,
    };
}
