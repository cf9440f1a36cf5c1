using System.Net;
using System.Reflection;
using PSTransfer.Engine.HttpMessages.Authentication;

namespace PSTransfer.Engine.Connections.Proxies;

/// <summary>The proxy that Invoke-WebRequest would take: that of Windows or macOS, or one that a script has made .NET's default.</summary>
internal sealed class SystemProxy(IWebProxy settings)
{
    private static readonly FieldInfo? DefaultProxyField =
        typeof(HttpClient).GetField("s_defaultProxy", BindingFlags.NonPublic | BindingFlags.Static);

    public static SystemProxy? Current => Settings is { } current ? new(current) : null;

    /// <summary>.NET's default, unless that only stands for the variables.</summary>
    public static IWebProxy? Settings
    {
        get
        {
            // Linux has only the variables. Asking .NET for its default would make it keep their present values for good.
            var settings = OperatingSystem.IsLinux() ? DefaultProxyField?.GetValue(null) as IWebProxy : HttpClient.DefaultProxy;
            return settings?.GetType().Name is null or "HttpEnvironmentProxy" or "HttpNoProxy" ? null : settings;
        }
    }

    public ProxyFailover Failover => LazyInitializer.EnsureInitialized(ref field, () => new(settings));

    public Proxy? For(Uri url) => Failover.Choose(url) is { } address ? At(address) : null;

    private Proxy At(Uri address)
    {
        // .NET leaves names to a SOCKS 5 proxy.
        var proxy = Proxy.Parse($"{(address.Scheme == "socks5" ? "socks5h" : address.Scheme)}://{address.Host}:{address.Port}");
        return Login.From(settings.Credentials, address) switch
        {
            (null, _) => proxy,
            ({ User: "" }, _) => proxy.AsCurrentUser(),
            var (login, schemes) => proxy with { Login = login, Authentication = schemes },
        };
    }
}
