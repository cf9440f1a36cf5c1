using System.Net;
using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.HttpMessages.Authentication;

internal sealed record Login(string User, string Password)
{
    // Those that need no Kerberos realm come first, and the one that shows the password last.
    public static readonly AuthenticationSchemes[] PasswordSchemes =
        [AuthenticationSchemes.Digest, AuthenticationSchemes.Ntlm, AuthenticationSchemes.Negotiate, AuthenticationSchemes.Basic];

    /// <summary>Stands for the login in a pool key, without holding the password.</summary>
    public string Key => Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes($"{User.Length}:{User}{Password}")));

    public static Login? In(TransferUrl url) => url.UserInfo is null or "" ? null : new(url.User!, url.Password ?? "");

    /// <summary>The login that .NET's credentials hold for a place, and the schemes that it is for. The current user's has no name.</summary>
    public static (Login? Login, AuthenticationSchemes Schemes) From(ICredentials? credentials, Uri place)
    {
        var (found, schemes) = ((NetworkCredential?)null, AuthenticationSchemes.None);
        foreach (var scheme in PasswordSchemes)
        {
            // A cache of credentials may hold one for some schemes alone.
            if (credentials?.GetCredential(place, $"{scheme}") is { } credential && credential == (found ??= credential))
            {
                schemes |= scheme;
            }
        }

        return found switch
        {
            null => default,
            { UserName: "", Password: "" } => (new("", ""), AuthenticationSchemes.Negotiate | AuthenticationSchemes.Ntlm),
            _ => (new(found.Domain is "" ? found.UserName : $@"{found.Domain}\{found.UserName}", found.Password), schemes),
        };
    }

    public override string ToString() => User;
}
