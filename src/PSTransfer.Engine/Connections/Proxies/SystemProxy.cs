using System.Net;
using System.Reflection;
using PSTransfer.Engine.HttpMessages.Authentication;

namespace PSTransfer.Engine.Connections.Proxies;

/// <summary>The proxy that Invoke-WebRequest would take: that of Windows or macOS, or one that a script has made .NET's default.</summary>
internal sealed class SystemProxy(IWebProxy settings)
{
    private static readonly FieldInfo? DefaultProxyField = typeof(HttpClient).GetField("s_defaultProxy", BindingFlags.NonPublic | BindingFlags.Static);

    public static SystemProxy? Current
    {
        get
        {
            // Linux has only the variables. Asking .NET for its default would make it keep their present values for good.
            var settings = OperatingSystem.IsLinux() ? DefaultProxyField?.GetValue(null) as IWebProxy : HttpClient.DefaultProxy;
            return settings?.GetType().Name is null or "HttpEnvironmentProxy" or "HttpNoProxy" ? null : new(settings);
        }
    }

    public Proxy? For(Uri url) => !settings.IsBypassed(url) && settings.GetProxy(url) is { } address && address != url ? At(address) : null;

    private Proxy At(Uri address)
    {
        var proxy = Proxy.Parse($"{address.Scheme}://{address.Host}:{address.Port}");
        var logins = Proxy.PasswordSchemes
            .Select(scheme => (Scheme: scheme, Credential: settings.Credentials?.GetCredential(address, $"{scheme}")))
            .Where(each => each.Credential is not null).ToList();
        if (logins is not [(_, { } credential), ..])
        {
            return proxy;
        }

        // A cache of credentials may hold one for some schemes alone.
        var schemes = logins.Where(each => each.Credential == credential).Aggregate(AuthenticationSchemes.None, (all, each) => all | each.Scheme);
        var user = credential.Domain is "" ? credential.UserName : $@"{credential.Domain}\{credential.UserName}";
        return user is "" ? proxy.AsCurrentUser() : proxy with { Login = new Login(user, credential.Password), Authentication = schemes };
    }
}
