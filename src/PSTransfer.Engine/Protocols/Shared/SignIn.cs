using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Transfers;
using static PSTransfer.AuthenticationSchemes;

namespace PSTransfer.Engine.Protocols.Shared;

/// <summary>Who logs in to a mail or LDAP server, and the ways in which they may.</summary>
internal sealed class SignIn
{
    /// <summary>Stands for the protocol's own login with a password: IMAP's LOGIN, POP3's USER and PASS, LDAP's simple bind.</summary>
    public const string Native = "+LOGIN";
    public const string Apop = "+APOP";

    private const int MostWaysShown = 30;

    private static readonly string[] WithToken = ["OAUTHBEARER", "XOAUTH2"];
    private static readonly string[] WithPassword =
        ["SCRAM-SHA-256", "SCRAM-SHA-1", "DIGEST-MD5", "CRAM-MD5", "NTLM", "PLAIN", "LOGIN", Apop, Native];
    private static readonly string[] BestFirst = ["EXTERNAL", "GSSAPI", "SCRAM-SHA-512", .. WithToken, .. WithPassword];

    /// <summary>Takes any <c>;AUTH=</c> out of the transfer's URL (RFC 5092, section 3.2), so that the rest reads as a plain login.</summary>
    public SignIn(Transfer transfer)
    {
        var (request, url) = (transfer.Request, transfer.Url);
        var fields = url.UserInfo?.Split(':', 2).Select(field => field.Split(';', 2)).ToArray() ?? [];
        var inUrl = fields.FirstOrDefault(field => field.Length > 1)?[1];
        if (inUrl is not null)
        {
            transfer.MoveTo(url with { UserInfo = string.Join(':', fields.Select(field => field[0])) });
        }

        (Login, Token) = (transfer.FindLogin(), request.Token.Reveal());
        var named = Named(request.Mail.LoginOptions ?? Uri.UnescapeDataString(inUrl ?? ""));
        var implied = Token is not null ? WithToken : Implied(request.Authentication.Schemes);
        AsksForSasl = named.Length > 0 ? !named.Contains(Native) : !implied.Contains(Native) || request.Mail.AuthorizationId is not null;
        var allowed = named.SelectMany(name => name == "*" ? implied : [name]).ToArray() is [_, ..] listed ? listed : implied;
        Ways = [.. BestFirst.Where(way => allowed.Contains(way) && IsPossible(way))];
        MustActAsAnother = request is { Mail.AuthorizationId: not null, Conventions.RefusesUnusedOptions: true };
        IsWanted = Login is not null || Ways.Contains("EXTERNAL");
        if (Token is not null && Login is null && request.Conventions.RefusesUnusedOptions)
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage, $"-Token needs the user's name too, as in {url.Scheme}://me%40example.com@{url.Authority}/.");
        }

        // These separate the fields of a SASL message.
        if (string.Concat(Login?.User, Login?.Password, Token, request.Mail.AuthorizationId).AsSpan().IndexOfAny("\0\x01\r\n") >= 0)
        {
            throw new TransferException(
                TransferErrorCode.MalformedUrl, "The login contains a line break or a control character, which cannot be sent.");
        }

        Key = new Login(Login?.Key ?? "", $"{Token} {request.Mail.AuthorizationId} {string.Join(' ', Ways)}").Key;
    }

    public Login? Login { get; }

    public string? Token { get; }

    /// <summary>SASL mechanisms, <see cref="Apop"/> and <see cref="Native"/>, the best first.</summary>
    public string[] Ways { get; }

    public bool IsWanted { get; }

    /// <summary>Rules out the ways that have no place for an authorization identity.</summary>
    public bool MustActAsAnother { get; }

    /// <summary>LDAP binds with SASL only when it is asked to.</summary>
    public bool AsksForSasl { get; }

    /// <summary>Equal only for the same identity.</summary>
    public string Key { get; }

    public TransferException Refused(string host, string reason) =>
        new(TransferErrorCode.LoginDenied, $"{host} refused the login{(Login?.User is { Length: > 0 } user ? $" of '{user}'" : "")}: {reason}");

    public TransferException NoCommonWay(string host, IEnumerable<string> offered) => new(
        TransferErrorCode.LoginDenied,
        $"{host} offers {(offered.Any() ? $"only {string.Join(", ", offered.Take(MostWaysShown))}" : "no way")} to log in on this connection, "
            + $"and this login can use {(Ways.Length > 0 ? string.Join(", ", Ways) : "none")}.");

    private static string[] Named(string options) =>
    [
        .. options.ToUpperInvariant().Split(';', StringSplitOptions.RemoveEmptyEntries).Select(option =>
            option.Split('=', 2) is ["AUTH", var name] && (name == "*" || BestFirst.Contains(name))
                ? name
                : throw new TransferException(
                    TransferErrorCode.MalformedUrl,
                    $"A login option must be AUTH= and one of *, {string.Join(", ", BestFirst)}. "
                        + "In a URL, the semicolon of a password is written %3B.")),
    ];

    private static string[] Implied(AuthenticationSchemes schemes) => schemes is None || schemes.HasFlag(Basic | Digest | Ntlm) ? WithPassword :
    [
        .. schemes.HasFlag(Negotiate) ? ["GSSAPI"] : Array.Empty<string>(),
        .. schemes.HasFlag(Digest) ? ["DIGEST-MD5"] : Array.Empty<string>(),
        .. schemes.HasFlag(Ntlm) ? ["NTLM"] : Array.Empty<string>(),
        .. schemes.HasFlag(Basic) ? ["PLAIN", "LOGIN", Native] : Array.Empty<string>(),
    ];

    private bool IsPossible(string way) => way == "EXTERNAL" ? Login?.Password is null or "" : Token is not null || !WithToken.Contains(way);
}
