using System.Net;
using System.Runtime.CompilerServices;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Microsoft.PowerShell.Commands;
using PSTransfer.Commands;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.HttpMessages.Authentication;

namespace PSTransfer.StandIns;

/// <summary>As with the web cmdlets, most parameters go into the session, and so last for its later calls.</summary>
internal static class WebSessions
{
    private static readonly ConditionalWeakTable<WebRequestSession, HiddenSettings> Hidden = [];

    public static HiddenSettings HiddenOf(WebRequestSession session) => Hidden.GetOrCreateValue(session);

    public static WebRequestSession Prepare(WebCmdlet call)
    {
        var session = call.WebSession ?? new();
        if (call.SessionVariable is { } name)
        {
            // The next piped body goes on with it.
            (call.WebSession, call.SessionVariable) = (session, null);
            call.SessionState.PSVariable.Set(name, session);
        }

        KeepLogin(call, session);
        KeepConnectionSettings(call, session);
        session.UserAgent = call.UserAgent ?? session.UserAgent;
        foreach (var key in call.Headers?.Keys ?? Array.Empty<object>())
        {
            if (call.Headers![key] is { } value)
            {
                session.Headers[key.ToString()!] = value.ToString()!;
            }
        }

        if (call.MaximumRedirection >= 0)
        {
            session.MaximumRedirection = call.MaximumRedirection;
        }

        if (call.MaximumRetryCount > 0)
        {
            (session.MaximumRetryCount, session.RetryIntervalInSeconds) = (call.MaximumRetryCount, call.RetryIntervalSec);
        }

        return session;
    }

    private static void KeepLogin(WebCmdlet call, WebRequestSession session)
    {
        switch (call.Authentication)
        {
            case WebAuthenticationType.Basic:
                var login = Encoding.UTF8.GetBytes($"{call.Credential!.UserName}:{call.Credential.Password.Reveal()}");
                session.Headers["Authorization"] = $"Basic {Convert.ToBase64String(login)}";
                break;
            case WebAuthenticationType.Bearer or WebAuthenticationType.OAuth:
                session.Headers["Authorization"] = $"Bearer {call.Token.Reveal()}";
                break;
            case var _ when call.Credential is not null:
                (session.Credentials, session.UseDefaultCredentials) = (ForOrigin(call.Credential.GetNetworkCredential(), call.Uri), false);
                break;
            default:
                session.UseDefaultCredentials |= call.UseDefaultCredentials;
                break;
        }
    }

    // The session's later calls may be to other servers.
    private static CredentialCache ForOrigin(NetworkCredential credential, Uri uri)
    {
        var origin = new Uri(RequestMessages.WithScheme(uri), "/");
        var cache = new CredentialCache();
        Array.ForEach(Login.PasswordSchemes, scheme => cache.Add(origin, $"{scheme}", credential));
        return cache;
    }

    private static void KeepConnectionSettings(WebCmdlet call, WebRequestSession session)
    {
        var stored = call.CertificateThumbprint is { } thumbprint ? StoredCertificates.Find(thumbprint) : null;
        X509Certificate?[] certificates = [stored, call.Certificate];
        foreach (var certificate in certificates.OfType<X509Certificate>().Where(each => session.Certificates?.Contains(each) != true))
        {
            session.Certificates = [.. session.Certificates ?? [], certificate];
        }

        if (call.MyInvocation.BoundParameters.ContainsKey(nameof(call.SslProtocol)))
        {
            HiddenOf(session).Protocols = (SslProtocols)call.SslProtocol;
        }

        if (call.NoProxy)
        {
            (session.Proxy, HiddenOf(session).NoProxy) = (null, true);
        }
        else if (call.Proxy is { } address)
        {
            var login = call.ProxyUseDefaultCredentials ? CredentialCache.DefaultCredentials : call.ProxyCredential?.GetNetworkCredential();
            (session.Proxy, HiddenOf(session).NoProxy) = (new GivenProxy(address) { Credentials = login }, false);
        }
    }

    /// <summary>What a WebRequestSession remembers but does not show.</summary>
    public sealed class HiddenSettings
    {
        public bool NoProxy { get; set; }

        public SslProtocols Protocols { get; set; }

        public string? ContentType { get; set; }
    }

    // The web cmdlets reach this machine directly, whatever -Proxy says.
    private sealed class GivenProxy(Uri address) : IWebProxy
    {
        public ICredentials? Credentials { get; set; }

        public Uri GetProxy(Uri destination) => IsBypassed(destination) ? destination : address;

        public bool IsBypassed(Uri host) => host.IsLoopback;
    }
}
