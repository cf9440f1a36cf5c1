using System.Security;
using static PSTransfer.AuthenticationSchemes;
using static PSTransfer.CurlSyntax.ValueSyntax;

namespace PSTransfer.CurlSyntax;

internal static partial class CurlOptions
{
    private const string ServerSchemes = "Authentication.Schemes";

    private static CurlOption[] Logins() =>
    [
        Value("-u --user <user:password>", (c, text) => (c.Request.UserName, c.Request.Password) = SplitLogin(text, part => part))
            .Writing(r => [JoinLogin(r.UserName, r.Password, part => part)]),
        Sets("--oauth2-bearer <token>", "Token", Secret),
        Sets("--aws-sigv4 <provider>", "Authentication.AwsSigV4", Name),
        Allows("--basic", ServerSchemes, Basic),
        Allows("--digest", ServerSchemes, Digest),
        Allows("--ntlm", ServerSchemes, Ntlm),
        Allows("--negotiate", ServerSchemes, Negotiate),
        Allows("--anyauth", ServerSchemes, Any),
        Refused("--ntlm-wb", "No helper program is started; use --ntlm."),
        Sets("--service-name <name>", "Authentication.ServiceName", Name),
        Sets("--delegation <level>", "Authentication.AllowDelegation", Choice(("none", false), ("policy", false), ("always", true)))
            .Noting("`policy` delegates nothing, as the ticket's flag cannot be read."),
        Switch("-n --netrc", (c, on) => c.Request.Authentication.Netrc =
                c.Request.Authentication.Netrc == NetrcMode.Optional ? NetrcMode.Optional : on ? NetrcMode.Required : NetrcMode.Off)
            .WrittenWhen(r => r.Authentication is { Netrc: NetrcMode.Required, NetrcFile: null }),
        Toggles("--netrc-optional", "Authentication.Netrc", NetrcMode.Optional, NetrcMode.Off),
        Sets("--netrc-file <file>", "Authentication.NetrcFile", Name),
        Toggles("--disallow-username-in-url", "Authentication.DisallowUserNameInUrl"),
    ];

    private static CurlOption Allows(string syntax, string path, AuthenticationSchemes scheme)
    {
        AuthenticationSchemes Of(TransferRequest request) => (AuthenticationSchemes)RequestProperty.Get(request, path)!;

        return Switch(syntax, (c, on) => RequestProperty.Set(c.Request, path, on ? Of(c.Request) | scheme : Of(c.Request) & ~scheme))
            .WrittenWhen(r => Of(r) == Any ? scheme == Any : Of(r).HasFlag(scheme)) with
        { Property = path };
    }

    private static (string User, SecureString? Password) SplitLogin(string text, Func<string, string> decode) =>
        text.Split(':', 2) is [var user, var password] ? (decode(user), Secrets.Conceal(decode(password))) : (decode(text), null);

    private static string? JoinLogin(string? user, SecureString? password, Func<string, string> encode) =>
        user is null ? null : password is null ? encode(user) : $"{encode(user)}:{encode(password.Reveal())}";
}
