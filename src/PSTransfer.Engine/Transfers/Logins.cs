using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers;

/// <summary>A URL that a peer supplied may spell out a login of its own, and never selects one of the user's.</summary>
internal static class Logins
{
    /// <summary>The login for a transfer's present URL: the given one while at its origin, else the URL's, else netrc's.</summary>
    public static Login? Find(Transfer transfer)
    {
        var (request, url) = (transfer.Request, transfer.Url);
        if (request.UserName is { } user && transfer.IsAtTrustedOrigin)
        {
            return new(user, request.Password.Reveal() ?? "");
        }

        var given = request.ListedBy is null ? transfer.Origin : TransferUrl.Parse(request.ListedBy, request.DefaultScheme);
        var usersUrl = request.Redirect.TrustAllHosts || url.IsSameOrigin(given) ? given : null;
        var peersLogin = url.UserInfo == usersUrl?.UserInfo ? null : SpelledOutIn(url, request.Authentication.Schemes);
        if (peersLogin is not null && url.Password is not null)
        {
            return peersLogin;
        }

        var inUrl = peersLogin ?? (usersUrl is null ? null : Login.In(usersUrl));
        var mode = request.Authentication.Netrc == NetrcMode.Off && request.Authentication.NetrcFile is not null
            ? NetrcMode.Required
            : request.Authentication.Netrc;
        if (mode == NetrcMode.Off || transfer.IsDowngraded || (mode == NetrcMode.Optional && usersUrl?.Password is not null))
        {
            return inUrl;
        }

        // The default entry names no host, so it is only for one that the user named.
        var mayUseDefault = usersUrl is not null || url.IsSameHost(given.Host);
        return Netrc.Read(request.Authentication.NetrcFile, transfer.Log).Find(url.Host, usersUrl?.User, mayUseDefault) ?? inUrl;
    }

    // SSPI and GSS-API take a blank name or password to mean the logged-in user, so they get no peer's login at all.
    private static Login? SpelledOutIn(TransferUrl url, AuthenticationSchemes schemes) =>
        url.User is null or "" || (schemes & (AuthenticationSchemes.Negotiate | AuthenticationSchemes.Ntlm)) != 0 ? null : Login.In(url);
}
