using System.Globalization;
using System.Net;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Microsoft.PowerShell.Commands;
using PSTransfer.Commands;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Connections.Proxies;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Hosting;

namespace PSTransfer.StandIns;

/// <summary>The defaults of Invoke-WebRequest and Invoke-RestMethod: what their message and session are as a request to the engine.</summary>
internal sealed class WebDefaults(WebCmdlet call, WebRequestSession session)
{
    private const int UsualRedirects = 50;

    private static readonly string[] Codings = ["gzip", "deflate", "br"];

    private static readonly Conventions Conventions = TransferDefaults.Conventions with
    {
        DeliversUnfollowedRedirects = true,
        GetsAfterMultipleChoices = true,
        NamesFileAfterLastUrl = true,
        NormalizesLinks = true,
        StatesEmptyBody = true,
    };

    /// <param name="note">Takes verbose messages, from any thread.</param>
    public TransferRequest RequestFor(HttpRequestMessage message, string? outFile, Action<string> note)
    {
        var uri = message.RequestUri!;
        if (uri.Scheme is not ("http" or "https"))
        {
            throw new TransferException(TransferErrorCode.UnsupportedProtocol, $"The '{uri.Scheme}' scheme is not supported.");
        }

        var body = BodyOf(message);
        var resumes = call.Resume && body is null;
        var credentials = session.Credentials ?? (session.UseDefaultCredentials ? CredentialCache.DefaultCredentials : null);
        var (login, schemes) = Login.From(credentials, uri);
        var keepsAuthorization = call.PreserveAuthorizationOnRedirect.IsPresent;

        // An error's body must not take a file's place, nor be held to its checksum.
        var guardsOutput = (outFile ?? call.Checksum) is not null && !call.SkipHttpErrorCheck;
        return new()
        {
            Uri = uri.GetComponents(UriComponents.HttpRequestUrl, UriFormat.UriEscaped),
            Method = message.Method.Method,
            Headers = HeadersOf(message, body, resumes),
            Body = body,
            Resume = resumes,
            UserName = login?.User,
            Password = Secrets.Conceal(login?.Password),

            // There is no token, but with more than one scheme the engine waits for a challenge.
            Authentication = new() { Schemes = login is null ? schemes : schemes | AuthenticationSchemes.Bearer },
            Output = Directory.Exists(outFile)
                ? new() { Folder = outFile, UseServerFileName = true, IfExists = ExistingFileAction.Replace, Checksum = call.Checksum }
                : new() { Path = outFile, Checksum = call.Checksum },
            Http = new()
            {
                // In the clear, .NET takes HTTP/1.1 for 2 and asks for no upgrade.
                Version = message.Version.Major == 2 ? HttpVersionChoice.Default : ToHttpVersionAttribute.ChoiceOf(message.Version),
                OnError = guardsOutput ? HttpErrorAction.Fail : HttpErrorAction.Ignore,
                CookieContainer = session.Cookies,
            },
            Redirect = new()
            {
                Follow = session.MaximumRedirection != 0,
                Maximum = session.MaximumRedirection < 0 ? UsualRedirects : session.MaximumRedirection,
                AllowInsecure = call.AllowInsecureRedirect,
                TrustAllHosts = keepsAuthorization && login is null,
                KeepMethod = call.PreserveHttpMethodOnRedirect,
                KeepCookies = false,
                Schemes = ["http", "https"],
            },
            Retry = new() { Rule = answer => RetryDelay(answer, note) },
            Limits = new() { AnswerSeconds = call.ConnectionTimeoutSeconds, StallSeconds = call.OperationTimeoutSeconds },
            Tls = TlsFor(message),
            Route = Route(),
            Conventions = Conventions with { RedirectDropsAuthorization = !keepsAuthorization },
        };
    }

    private static RequestHeader[] HeadersOf(HttpRequestMessage message, RequestBody? body, bool resumes)
    {
        // A range of packed data could not be continued.
        var offered = message.Headers.AcceptEncoding;
        foreach (var coding in resumes ? [] : Codings.Except(offered.Select(each => each.Value), StringComparer.OrdinalIgnoreCase).ToList())
        {
            offered.Add(new(coding));
        }

        // The engine states the body's type and length, so that they go when a redirect drops the body.
        var ofContent = message.Content?.Headers.NonValidated.Where(header => header.Key switch
        {
            "Content-Type" => body is null,
            "Content-Length" => body?.Stream is { CanSeek: false } && message.Headers.TransferEncodingChunked != true,
            _ => true,
        });
        var given = message.Headers.NonValidated.Concat(ofContent ?? []).Select(header => new RequestHeader(header.Key, header.Value.ToString()));
        return given.All(header => Ascii.IsValid(header.Value))
            ? RequestHeaders.Replace([new("Accept", null), new("Expect", null), new("Proxy-Connection", null)], [.. given])
            : throw new TransferException(TransferErrorCode.BadArgument, "Request headers must contain only ASCII characters.");
    }

    private RequestBody? BodyOf(HttpRequestMessage message)
    {
        if (message.Content is not { } content)
        {
            return message.Headers.TransferEncodingChunked != true
                ? null
                : throw new TransferException(TransferErrorCode.UploadFailed, "A Transfer-Encoding needs a body, and this GET has none.");
        }

        var stream = content.ReadAsStream();
        var length = stream.CanSeek ? stream.Length - stream.Position : (long?)null;
        if (content.Headers.ContentLength is { } stated && length is not null && stated != length && message.Headers.TransferEncodingChunked != true)
        {
            throw new TransferException(TransferErrorCode.UploadFailed, $"The body has {length} bytes, but its Content-Length says {stated}.");
        }

        // The engine continues only a download that sends nothing.
        var type = content.Headers.NonValidated.TryGetValues("Content-Type", out var values) ? values.ToString() : null;
        return call.Resume && length == 0 && message.Method == HttpMethod.Get ? null : new() { Stream = stream, ContentType = type };
    }

    // Every error status is tried again, with any method, and no fault of the network is.
    private TimeSpan? RetryDelay(TransferResult answer, Action<string> note)
    {
        var isWhole = call.Resume && answer.StatusCode == 416;
        if (answer.RetryCount >= session.MaximumRetryCount || answer.StatusCode is not (304 or (>= 400 and <= 599)) || isWhole)
        {
            return null;
        }

        var asked = answer.StatusCode == 429 ? answer.Headers.GetValueOrDefault("Retry-After")?[0] : null;
        var seconds = int.TryParse(asked, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : session.RetryIntervalInSeconds;
        note($"Retrying after interval of {seconds} seconds. Status code for previous attempt: {(HttpStatusCode)answer.StatusCode}");
        return Engine.Connections.Seconds.ToDelay(seconds);
    }

    private TlsOptions TlsFor(HttpRequestMessage message)
    {
        var protocols = WebSessions.HiddenOf(session).Protocols;
        return new()
        {
            Certificate = ClientCertificate(),
            MinimumTlsVersion = protocols switch { SslProtocols.Tls13 => TlsVersion.Tls13, _ => null },
            MaximumTlsVersion = protocols == SslProtocols.None || protocols.HasFlag(SslProtocols.Tls13) ? null : TlsVersion.Tls12,

            // As in .NET, a given Host header names the server in TLS too.
            ServerName = message.Headers.Host is { } host && Uri.TryCreate($"https://{host}", UriKind.Absolute, out var named) ? named.IdnHost : null,
        };
    }

    // As .NET does, this looks in the stores for a missing key, and goes on without a certificate that has none.
    private X509Certificate2? ClientCertificate()
    {
        if (call.Certificate is not { } given)
        {
            var hasOwn = (call.CertificateFile ?? call.CertificateThumbprint) is not null;
            var kept = session.Certificates?.OfType<X509Certificate2>().Select(StoredCertificates.WithKey);
            return hasOwn ? null : kept?.LastOrDefault(each => each is not null);
        }

        var certificate = given as X509Certificate2 ?? new(given);
        var usable = call.KeyFile is null ? StoredCertificates.WithKey(certificate) : certificate;
        if (usable is null)
        {
            call.WriteWarning("-Certificate has no private key, so it is not sent. For a certificate to trust, give -CaCertificate.");
        }

        return usable;
    }

    private RouteOptions Route()
    {
        var socket = call.UnixSocket?.ToString();
        var isDirect = session.Proxy is null && WebSessions.HiddenOf(session).NoProxy;

        // What a script has made .NET's default outranks the variables.
        var proxy = isDirect ? null : session.Proxy ?? SystemProxy.Settings;
        return new()
        {
            ConnectionTimeoutSeconds = 0,
            Proxy = isDirect ? "" : null,
            WebProxy = proxy,
            NoProxy = proxy is null ? null : [],
            UnixSocket = socket is ['@', ..] ? null : socket,
            AbstractUnixSocket = socket is ['@', .. var name] ? name : null,
        };
    }
}
