using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Connections.Proxies;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>What the next request of a transfer will be, as challenges and redirects have left it.</summary>
internal sealed class HttpHop : IDisposable
{
    private readonly Transfer _transfer;
    private CookieJar? _redirectCookies;

    public HttpHop(Transfer transfer)
    {
        _transfer = transfer;
        var request = transfer.Request;
        Method = request.Method ?? (request.HeadOnly ? "HEAD" : request.Body is null ? "GET" : request.Body.IsUpload ? "PUT" : "POST");
        Resume = request.Body is null && (!request.HeadOnly || request.ResumeFrom > 0) ? transfer.Sink.ResumePoint : null;
        SavedEtag = EtagFiles.Read(request.Http);
        Arrive();
    }

    public string? SavedEtag { get; }

    public string Method { get; set; }

    /// <summary>Replaces the given Referer.</summary>
    public string? Referer { get; set; }

    public ResumePoint? Resume { get; set; }

    public Login? Login { get; private set; }

    public Authenticator Server { get; private set; } = null!;

    /// <summary>Set where the request itself goes to a proxy, not through a tunnel.</summary>
    public Proxy? Proxy { get; private set; }

    public Authenticator? ProxyAuthenticator { get; private set; }

    /// <summary>The connection in use, for channel binding.</summary>
    public Connection? Connection { get; set; }

    /// <summary>Whether the last request left out its body, because it was only to draw a challenge.</summary>
    public bool IsProbe { get; set; }

    /// <summary>The headers of the last request.</summary>
    public HeaderList Sent { get; set; } = [];

    public bool SentLogin => Sent["Authorization"] is not null;

    /// <summary>Whether the last answer from this origin was in HTTP/1.0.</summary>
    public bool KnowsHttp10 { get; set; }

    public bool ExpectFailed { get; private set; }

    /// <summary>Whether this origin has said that it speaks HTTP/2 in the clear.</summary>
    public bool KnowsPlainHttp2 { get; private set; }

    /// <summary>Only for a request that is safe to send twice.</summary>
    public bool OffersUpgrade =>
        _transfer is { Request.Http.Version: HttpVersionChoice.Http2, Url.Scheme: "http", Upload: null }
        && Method is "GET" or "HEAD" && Proxy is null && !KnowsPlainHttp2;

    /// <summary>The kept cookies that go to the present URL; null if there are none.</summary>
    public string? CookieHeader => _transfer.Request.Http.CookieContainer is { } container
        ? container.HeaderFor(_transfer.Url)
        : Cookies?.HeaderFor(CookieUrl);

    /// <summary>A given Host header stays with the first host.</summary>
    public bool UsesGivenHost => _transfer.Url.IsSameHost(_transfer.Origin.Host);

    /// <summary>The URL whose cookies these are: as in curl, a given Host header decides.</summary>
    public TransferUrl CookieUrl =>
        UsesGivenHost && _transfer.Request.FindHeader("Host")?.Value is { Length: > 0 } host
            ? _transfer.Url with { Host = ColonFields.Split(host.Trim(), 2)[0].Trim('[', ']') }
            : _transfer.Url;

    private CookieJar? Cookies => _transfer.Session.Cookies ?? _redirectCookies;

    /// <summary>Takes up the transfer's present URL. A login in progress goes on only at the same origin.</summary>
    public void Arrive(TransferUrl? previous = null)
    {
        var (request, url) = (_transfer.Request, _transfer.Url);
        var login = _transfer.FindLogin();
        if (previous?.IsSameOrigin(url) != true || login != Login)
        {
            // Basic needs no challenge, so where every host is trusted with the login, one that was asked for goes on being sent.
            var keepsBasic = request.Redirect.TrustAllHosts && login == Login && Server?.UsesBasic == true;
            Server?.Dispose();
            (Login, KnowsPlainHttp2, KnowsHttp10) = (login, false, false);
            Server = new Authenticator(keepsBasic ? AuthenticationSchemes.Basic : request.Authentication.Schemes, IdentityAt(url), _transfer.Log);
        }

        ChooseProxy();
    }

    public void ChooseProxy()
    {
        var proxy = _transfer.ForwardingProxy;
        if (proxy != Proxy)
        {
            ProxyAuthenticator?.Dispose();
            (Proxy, ProxyAuthenticator) = (proxy, proxy?.CreateAuthenticator(_transfer.Request.Route, _transfer.Log));
        }
    }

    public bool AnswerChallenge(HttpResponseHead head)
    {
        if (head.Status == 407 && ProxyAuthenticator?.Answer(head.Headers.All("Proxy-Authenticate")) == true)
        {
            Server.Repeat();
            return true;
        }

        return head.Status == 401 && Server.Answer(head.Headers.All("WWW-Authenticate"));
    }

    /// <summary>The handler cannot take up the upgraded request's stream, so the request is sent again on a new HTTP/2 connection.</summary>
    public bool AcceptUpgrade(HttpResponseHead head) =>
        head.Status == 101 && OffersUpgrade && head.Headers.Items("Upgrade").Contains("h2c") && (KnowsPlainHttp2 = true);

    /// <summary>RFC 9110, section 10.1.1: after a 417, ask again without the expectation.</summary>
    public bool GiveUpOnExpect(HttpResponseHead head) =>
        head.Status == 417 && Sent["Expect"] is not null && !ExpectFailed && (ExpectFailed = true);

    /// <summary>Notes how the logins ended, on an answer that is no challenge to meet.</summary>
    public void Settle(HttpResponseHead head, HttpConnection connection, bool keepsConnection)
    {
        var passed = head.Status is not (401 or 407);
        connection.IsLoggedIn |= passed && Server.UsesConnection && !Server.IsProbing && !IsProbe;
        connection.IsLoggedInToProxy |= passed && ProxyAuthenticator is { UsesConnection: true } && !IsProbe;
        foreach (var authenticator in new[] { Server, ProxyAuthenticator }.OfType<Authenticator>())
        {
            if (IsProbe && head.Status < 300 && (authenticator.IsProbing || authenticator.UsesConnection))
            {
                authenticator.StandBy();
            }

            authenticator.Settle(keepsConnection);
        }
    }

    public void KeepCookies(IEnumerable<string> headers)
    {
        if (Cookies is null && _transfer.Request.Redirect.KeepCookies && _transfer.Result.StatusCode is (>= 300 and < 400) or 401)
        {
            _redirectCookies = new CookieJar();
        }

        Cookies?.Receive(CookieUrl, headers, _transfer.Log);
        _transfer.Request.Http.CookieContainer?.Receive(_transfer.Url, headers, _transfer.Log);
    }

    public void Dispose()
    {
        Server.Dispose();
        ProxyAuthenticator?.Dispose();
    }

    private Identity IdentityAt(TransferUrl url)
    {
        var options = _transfer.Request.Authentication;
        return new(url.Host, options.AwsSigV4 is null ? Login : null)
        {
            Token = _transfer.IsAtTrustedOrigin && (options.AwsSigV4 is null || Login is null) ? _transfer.Request.Token.Reveal() : null,
            ServiceName = options.ServiceName,
            AllowDelegation = options.AllowDelegation,
            ServerCertificate = () => Connection?.Tls?.Info.Chain.FirstOrDefault(),
        };
    }
}
