using System.Collections;
using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Urls;
using PSTransfer.Hosting;

namespace PSTransfer;

/// <summary>Defaults, cookies and caches that calls share through -Session.</summary>
public sealed class TransferSession
{
    private readonly SessionHeaders _headers;

    internal TransferSession(TransferRequest defaults) => (Defaults, _headers) = (defaults, new(defaults.Headers));

    /// <summary>Sent with every call, as those of -Headers are. A change holds from the next call on.</summary>
    public IDictionary Headers
    {
        get => _headers;
        set => _headers.All = [.. RequestHeaders.From(value)];
    }

    public TransferCookie[] Cookies =>
    [
        .. (State.Cookies?.All ?? []).Select(cookie => new TransferCookie
        {
            Name = WireText.ToText(cookie.Name),
            Value = WireText.ToText(cookie.Value),
            Domain = cookie.Domain,
            Path = cookie.Path,
            Expires = cookie.Expires == 0 ? null : DateTime.UnixEpoch.AddSeconds(Math.Min(cookie.Expires, 250e9)).ToLocalTime(),
            IsSecure = cookie.IsSecure,
            IsHttpOnly = cookie.IsHttpOnly,
        }),
    ];

    public string? CookieJar => Defaults.Session!.CookieJar;

    public string? HstsFile => Defaults.Session!.HstsFile;

    public string? AltSvcFile => Defaults.Session!.AltSvcFile;

    internal TransferRequest Defaults => field with { Headers = _headers.All };

    internal SessionState State { get; } = new();

    /// <summary>Gives a new value to the cookie of this name that the URL would be sent, or else adds one for its host.</summary>
    public void SetCookie(string uri, string name, string value)
    {
        if (!State.Cookies!.TrySet(TransferUrl.Parse(uri, Defaults.DefaultScheme), WireText.FromText(name), WireText.FromText(value)))
        {
            throw new TransferException(
                TransferErrorCode.BadArgument,
                $"The cookie '{name}' is too long, or has a character that a cookie cannot hold, such as a semicolon.");
        }
    }

    /// <summary>Removes the cookies of this name, for every host.</summary>
    public void RemoveCookie(string name) => State.Cookies!.Remove(WireText.FromText(name));

    public void ClearCookies() => State.Cookies!.Clear();

    /// <summary>A piped request, with the session's defaults wherever it has no wish of its own.</summary>
    internal TransferRequest ApplyTo(TransferRequest request) => request with
    {
        Headers = RequestHeaders.Replace(Defaults.Headers, request.Headers),
        UserName = request.UserName ?? Defaults.UserName,
        Password = request.UserName is null ? Defaults.Password : request.Password,
        Session = request.Session ?? Defaults.Session,
        Token = request.Token ?? Defaults.Token,
        UseTls = request.UseTls == StartTlsMode.Auto ? Defaults.UseTls : request.UseTls,
        Authentication = OptionObjects.Merge(Defaults.Authentication, request.Authentication),
        Http = OptionObjects.Merge(Defaults.Http, request.Http),
        Redirect = OptionObjects.Merge(Defaults.Redirect, request.Redirect),
        Retry = OptionObjects.Merge(Defaults.Retry, request.Retry),
        Limits = OptionObjects.Merge(Defaults.Limits, request.Limits),
        Tls = OptionObjects.Merge(Defaults.Tls, request.Tls),
        Route = OptionObjects.Merge(Defaults.Route, request.Route),
        RemoteFile = OptionObjects.Merge(Defaults.RemoteFile, request.RemoteFile),
        Ftp = OptionObjects.Merge(Defaults.Ftp, request.Ftp),
        Ssh = OptionObjects.Merge(Defaults.Ssh, request.Ssh),
        Mail = OptionObjects.Merge(Defaults.Mail, request.Mail),
        Messaging = OptionObjects.Merge(Defaults.Messaging, request.Messaging),
        Tftp = OptionObjects.Merge(Defaults.Tftp, request.Tftp),
        Telnet = OptionObjects.Merge(Defaults.Telnet, request.Telnet),
    };
}
