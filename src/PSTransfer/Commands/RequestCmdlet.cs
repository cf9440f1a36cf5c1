using System.Collections;
using System.Management.Automation;
using System.Security;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

/// <summary>The parameters that a session can hold as defaults and a transfer can give again, declared once.</summary>
public abstract class RequestCmdlet : ConnectionCmdlet
{
    [Parameter]
    public IDictionary? Headers { get; set; }

    [Parameter]
    public string? UserAgent { get; set; }

    [Parameter]
    [Credential]
    public PSCredential? Credential { get; set; }

    [Parameter]
    public SwitchParameter UseDefaultCredentials { get; set; }

    [Parameter]
    public AuthenticationSchemes Authentication { get; set; }

    [Parameter]
    public SecureString? Token { get; set; }

    [Parameter]
    [ToHttpVersion]
    public Version? HttpVersion { get; set; }

    [Parameter]
    [ValidateRange(0, int.MaxValue)]
    public int MaximumRedirection { get; set; }

    [Parameter]
    public SwitchParameter AllowInsecureRedirect { get; set; }

    [Parameter]
    public SwitchParameter SkipHttpErrorCheck { get; set; }

    [Parameter]
    [ValidateRange(0, int.MaxValue)]
    public int MaximumRetryCount { get; set; }

    [Parameter]
    [ValidateRange(0, int.MaxValue)]
    public int RetryIntervalSec { get; set; }

    [Parameter]
    [ValidateRange(0, int.MaxValue)]
    public int OperationTimeoutSeconds { get; set; }

    [Parameter]
    public AuthenticationOptions? AuthenticationOption { get; set; }

    [Parameter]
    public HttpOptions? HttpOption { get; set; }

    [Parameter]
    public RedirectOptions? RedirectOption { get; set; }

    [Parameter]
    public RetryOptions? RetryOption { get; set; }

    [Parameter]
    public LimitOptions? LimitOption { get; set; }

    [Parameter]
    public StartTlsMode UseTls { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? HostKeyFingerprint { get; set; }

    [Parameter]
    public RemoteFileOptions? RemoteFileOption { get; set; }

    [Parameter]
    public FtpOptions? FtpOption { get; set; }

    [Parameter]
    public SshOptions? SshOption { get; set; }

    [Parameter]
    public MailOptions? MailOption { get; set; }

    [Parameter]
    public MessagingOptions? MessagingOption { get; set; }

    [Parameter]
    public TftpOptions? TftpOption { get; set; }

    [Parameter]
    public TelnetOptions? TelnetOption { get; set; }

    /// <summary>The request with the given parameters laid over it. Paths are left as they were written.</summary>
    private protected virtual TransferRequest Overlay(TransferRequest request)
    {
        var http = OptionObjects.Merge(request.Http, HttpOption);
        var redirect = OptionObjects.Merge(request.Redirect, RedirectOption);
        var retry = OptionObjects.Merge(request.Retry, RetryOption);
        var limits = OptionObjects.Merge(request.Limits, LimitOption);
        var ssh = OptionObjects.Merge(request.Ssh, SshOption);
        return WithLogin(request) with
        {
            Headers = RequestHeaders.Replace(
                request.Headers, [.. RequestHeaders.From(Headers), .. RequestHeaders.Optional("User-Agent", Given(nameof(UserAgent)), UserAgent)]),
            Http = http with
            {
                Version = HttpVersion is null ? http.Version : ToHttpVersionAttribute.ChoiceOf(HttpVersion),
                OnError = !Given(nameof(SkipHttpErrorCheck)) ? http.OnError : SkipHttpErrorCheck ? HttpErrorAction.Ignore : HttpErrorAction.Fail,
            },
            Redirect = redirect with
            {
                Maximum = Given(nameof(MaximumRedirection)) ? MaximumRedirection : redirect.Maximum,
                AllowInsecure = Given(nameof(AllowInsecureRedirect)) ? AllowInsecureRedirect : redirect.AllowInsecure,
            },
            Retry = retry with
            {
                Count = Given(nameof(MaximumRetryCount)) ? MaximumRetryCount : retry.Count,
                DelaySeconds = Given(nameof(RetryIntervalSec)) ? RetryIntervalSec : retry.DelaySeconds,
            },
            Limits = Given(nameof(OperationTimeoutSeconds)) ? limits with { StallSeconds = OperationTimeoutSeconds, IsStallChosen = true } : limits,
            Tls = Overlay(request.Tls),
            Route = WithProxyChallenge(Overlay(request.Route)),
            UseTls = Given(nameof(UseTls)) ? UseTls : request.UseTls,
            Ssh = ssh with { HostKeyFingerprint = HostKeyFingerprint ?? ssh.HostKeyFingerprint },
            RemoteFile = OptionObjects.Merge(request.RemoteFile, RemoteFileOption),
            Ftp = OptionObjects.Merge(request.Ftp, FtpOption),
            Mail = OptionObjects.Merge(request.Mail, MailOption),
            Messaging = OptionObjects.Merge(request.Messaging, MessagingOption),
            Tftp = OptionObjects.Merge(request.Tftp, TftpOption),
            Telnet = OptionObjects.Merge(request.Telnet, TelnetOption),
        };
    }

    private protected static void Refuse(bool condition, string message)
    {
        if (condition)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, message);
        }
    }

    // As with Invoke-WebRequest, a credential alone waits for the challenge, so that no password goes out as Basic unasked.
    private TransferRequest WithLogin(TransferRequest request)
    {
        var credential = Credential == PSCredential.Empty ? null : Credential;
        Refuse(credential is not null && UseDefaultCredentials, "-Credential and -UseDefaultCredentials contradict each other. Give one of them.");

        var options = OptionObjects.Merge(request.Authentication, AuthenticationOption);
        var schemes = Given(nameof(Authentication)) ? Authentication
            : options.Schemes != AuthenticationSchemes.None && AuthenticationOption is not null ? options.Schemes
            : Token is not null ? AuthenticationSchemes.Bearer
            : credential is not null ? AuthenticationSchemes.Any
            : UseDefaultCredentials ? AuthenticationSchemes.Negotiate | AuthenticationSchemes.Ntlm
            : options.Schemes;
        var isDefaultUser = UseDefaultCredentials || (schemes == AuthenticationSchemes.Negotiate && request.UserName is null);
        Refuse(schemes == AuthenticationSchemes.Bearer && (Token ?? request.Token) is null, "Bearer authentication needs -Token.");
        var lacksLogin = (credential?.UserName ?? request.UserName) is null && !isDefaultUser && options is { Netrc: NetrcMode.Off, NetrcFile: null };
        var needsLogin = Authentication is AuthenticationSchemes.Basic or AuthenticationSchemes.Digest or AuthenticationSchemes.Ntlm;
        Refuse(needsLogin && lacksLogin, $"{schemes} authentication needs -Credential.");
        Refuse(Token is not null && !schemes.HasFlag(AuthenticationSchemes.Bearer), $"-Token is for Bearer authentication, not {schemes}.");
        return request with
        {
            UserName = credential?.UserName ?? (isDefaultUser ? "" : request.UserName),
            Password = credential?.Password ?? (isDefaultUser ? null : request.Password),
            Token = Token ?? request.Token,
            Authentication = options with { Schemes = schemes },
        };
    }

    private RouteOptions WithProxyChallenge(RouteOptions route) => ProxyCredential is not null && route.ProxyAuthentication == AuthenticationSchemes.None
        ? route with { ProxyAuthentication = AuthenticationSchemes.Any }
        : route;
}
