using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Sessions;

namespace PSTransfer.Engine.Transfers;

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

        var source = url.UserInfo is null && transfer.IsAtTrustedOrigin ? transfer.FirstUrl : url;
        var mode = request.Authentication.Netrc == NetrcMode.Off && request.Authentication.NetrcFile is not null
            ? NetrcMode.Required
            : request.Authentication.Netrc;
        if (mode == NetrcMode.Off || (mode == NetrcMode.Optional && source.Password is not null))
        {
            return Login.In(source);
        }

        return Netrc.Read(request.Authentication.NetrcFile, transfer.Log).Find(url.Host, source.User) ?? Login.In(source);
    }
}
