using System.Collections;
using System.Management.Automation;
using System.Security;
using PSTransfer.Completers;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

/// <summary>The parameters that a session can hold as defaults and a transfer can give again, declared once.</summary>
public abstract class RequestCmdlet : ConnectionCmdlet
{
    [Parameter]
    [ArgumentCompleter(typeof(HeaderCompleter))]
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
    [ToOptions<AuthenticationOptions>]
    public AuthenticationOptions? AuthenticationOption { get; set; }

    [Parameter]
    [ToOptions<HttpOptions>]
    public HttpOptions? HttpOption { get; set; }

    [Parameter]
    [ToOptions<RedirectOptions>]
    public RedirectOptions? RedirectOption { get; set; }

    [Parameter]
    [ToOptions<RetryOptions>]
    public RetryOptions? RetryOption { get; set; }

    [Parameter]
    [ToOptions<LimitOptions>]
    public LimitOptions? LimitOption { get; set; }

    [Parameter]
    public StartTlsMode UseTls { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? HostKeyFingerprint { get; set; }

    // Released scripts may shorten it so, which -RemoveSource would make ambiguous.
    [Parameter]
    [Alias("Rem", "Remo")]
    [ToOptions<RemoteFileOptions>]
    public RemoteFileOptions? RemoteFileOption { get; set; }

    [Parameter]
    [ToOptions<FtpOptions>]
    public FtpOptions? FtpOption { get; set; }

    [Parameter]
    [ToOptions<SshOptions>]
    public SshOptions? SshOption { get; set; }

    [Parameter]
    [ToOptions<MailOptions>]
    public MailOptions? MailOption { get; set; }

    [Parameter]
    [ToOptions<MessagingOptions>]
    public MessagingOptions? MessagingOption { get; set; }

    [Parameter]
    [ToOptions<TftpOptions>]
    public TftpOptions? TftpOption { get; set; }

    [Parameter]
    [ToOptions<TelnetOptions>]
    public TelnetOptions? TelnetOption { get; set; }

    /// <summary>The request with the given parameters laid over it. Paths are left as they were written.</summary>
    private protected virtual TransferRequest Overlay(TransferRequest request)
    {
        var http = OptionObjects.Merge(request.Http, HttpOption);
        var redirect = OptionObjects.Merge(request.Redirect, RedirectOption);
        var retry = OptionObjects.Merge(request.Retry, RetryOption);
        var limits = OptionObjects.Merge(request.Limits, LimitOption);
        var ssh = OptionObjects.Merge(request.Ssh, SshOption);

        // Invoke-WebRequest's -TimeoutSec also ends the wait for an answer.
        var stall = Given(nameof(OperationTimeoutSeconds)) ? OperationTimeoutSeconds : TimeoutSec;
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
                Follow = redirect.Follow || (MaximumRedirection > 0 && RedirectOption is null),
                Maximum = Given(nameof(MaximumRedirection)) ? MaximumRedirection : redirect.Maximum,
                AllowInsecure = Given(nameof(AllowInsecureRedirect)) ? AllowInsecureRedirect : redirect.AllowInsecure,
            },
            Retry = retry with
            {
                Count = Given(nameof(MaximumRetryCount)) ? MaximumRetryCount : retry.Count,
                DelaySeconds = Given(nameof(RetryIntervalSec)) ? RetryIntervalSec : retry.DelaySeconds,
            },
            Limits = stall is null ? limits : limits with { StallSeconds = stall.Value, IsStallChosen = true },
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
        var isPasswordScheme = options.Schemes is AuthenticationSchemes.Basic or AuthenticationSchemes.Digest or AuthenticationSchemes.Ntlm;
        var named = Authentication == AuthenticationSchemes.None && Token is null ? AuthenticationSchemes.Any : Authentication;
        var schemes = Given(nameof(Authentication)) ? named
            : options.Schemes != AuthenticationSchemes.None && AuthenticationOption is not null ? options.Schemes
            : Token is not null ? AuthenticationSchemes.Bearer
            : credential is not null ? (isPasswordScheme ? options.Schemes : AuthenticationSchemes.Any)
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
