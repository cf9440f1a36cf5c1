using System.Text.RegularExpressions;
using static PSTransfer.AuthenticationSchemes;

namespace PSTransfer.CurlSyntax;

/// <summary>Settles what depends on several options, once all of an operation's are known.</summary>
internal static partial class RequestBuilder
{
    public const string FormContentType = "application/x-www-form-urlencoded";

    public static void CheckConflicts(CurlOperation operation)
    {
        var request = operation.Request;
        string?[] methods =
        [
            request.HeadOnly ? "HEAD (-I, --head)" : null,
            operation.Data.IsEmpty || operation.DataInQuery ? null : "POST (-d, --data)",
            operation.Form.IsEmpty ? null : "multipart POST (-F, --form)",
            operation.Targets.Exists(target => target.Upload is not null) ? "PUT (-T, --upload-file)" : null,
        ];
        if (methods.OfType<string>().ToArray() is [var first, var second, ..])
        {
            throw Usage.Error($"You can only select one HTTP request method! You asked for both {first} and {second}.");
        }

        if (request.ResumeFrom > 0 && (!operation.Form.IsEmpty || !(operation.Data.IsEmpty || operation.DataInQuery)))
        {
            throw Usage.Error("--continue-at cannot be combined with --data or --form");
        }

        if (request.Output.UseServerFileName && (request.Output.IncludeHeaders || request.Resume))
        {
            throw Usage.Error($"{(request.Resume ? "--continue-at -" : "showing headers")} and --remote-header-name cannot be combined");
        }
    }

    /// <summary>The request that all of the operation's URLs share.</summary>
    public static TransferRequest Complete(CurlOperation operation)
    {
        var request = operation.Request;
        request.Body = Body(operation);
        AddHeaders(operation);
        CompleteLogin(request, operation.Context);
        CompleteRoute(operation);
        request.Session = request.Session is { } given && Completed(given) is var session
            && (session.UseCookies || session.UseHsts || session.UseAltSvc)
            ? session
            : null;
        return request;
    }

    public static string Query(CurlOperation operation)
    {
        PostData[] sources = operation.DataInQuery ? [operation.Query, operation.Data] : [operation.Query];
        var query = string.Join('&', sources.Select(source => ArgumentBytes.Decode(source.Bytes)).Where(text => text != ""));

        // libcurl lower-cases the escapes in what it appends to a URL.
        return query == "" ? "" : PercentEscape().Replace(query, escape => escape.Value.ToLowerInvariant());
    }

    private static RequestBody? Body(CurlOperation operation) =>
        !operation.Form.IsEmpty ? new() { Parts = operation.Form.Parts() }
        : operation.Data.IsEmpty || operation.DataInQuery ? null
        : operation.Data.ToBody() with { ContentType = FormContentType, ConvertLineEnds = operation.ConvertLineEnds };

    private static void AddHeaders(CurlOperation operation)
    {
        var request = operation.Request;
        if (operation.UserAgent is { } agent)
        {
            var header = new RequestHeader("User-Agent", agent == "" ? null : agent.TrimStart(' ')) { TakesDefaultsPlace = true };
            request.Headers = request.Headers.WithDefault(header);
            if (request.Route.ProxyTunnel)
            {
                request.Route.ProxyHeaders = request.Route.ProxyHeaders.WithDefault(header);
            }
        }

        if (!string.IsNullOrEmpty(operation.Referer))
        {
            request.Headers = request.Headers.WithDefault(new("Referer", operation.Referer));
        }

        if (operation.IsJson)
        {
            request.Headers = request.Headers.WithDefault(new("Content-Type", "application/json")).WithDefault(new("Accept", "application/json"));
        }
    }

    private static void CompleteLogin(TransferRequest request, CurlContext context)
    {
        var authentication = request.Authentication;
        if (request is { UserName: { Length: > 0 } user, Password: null, Token: null })
        {
            request.Password = Secrets.Conceal(context.AskPassword(user));
        }

        if (request.Token is not null && (authentication.Schemes != None || request.UserName is not null))
        {
            authentication.Schemes |= Bearer;
        }

        if (authentication is { NetrcFile: not null, Netrc: NetrcMode.Off })
        {
            authentication.Netrc = NetrcMode.Required;
        }
    }

    private static void CompleteRoute(CurlOperation operation)
    {
        var (route, tls) = (operation.Request.Route, operation.Request.Tls);
        if (route is { ProxyUserName: { Length: > 0 } user, ProxyPassword: null })
        {
            route.ProxyPassword = Secrets.Conceal(operation.Context.AskPassword(user));
        }

        // Unlike a server's, a proxy's schemes do not add up: the strongest that was named is used.
        if (route.ProxyAuthentication != Any)
        {
            route.ProxyAuthentication = Array.Find([Negotiate, Ntlm, Digest, Basic], scheme => route.ProxyAuthentication.HasFlag(scheme));
        }

        if (route.DohTls is { } doh)
        {
            route.DohTls = doh is { SkipCertificateCheck: false, RequireStaple: false }
                ? null
                : doh with { CaFile = tls.CaFile, CaPath = tls.CaPath, CrlFile = tls.CrlFile, UseSystemStore = tls.UseSystemStore };
        }

        route.KeepAliveSeconds = operation.NoKeepAlive ? 0 : route.KeepAliveSeconds;
    }

    // An empty file name switches its feature on, in memory alone.
    private static SessionOptions Completed(SessionOptions session) => session with
    {
        UseCookies = session.CookieFile is not null || session.CookieJar is not null,
        CookieFile = session.CookieFile?.Where(name => name != "").ToArray() is [_, ..] files ? files : null,
        UseHsts = session.HstsFile is not null,
        HstsFile = session.HstsFile == "" ? null : session.HstsFile,
        UseAltSvc = session.AltSvcFile is not null,
        AltSvcFile = session.AltSvcFile == "" ? null : session.AltSvcFile,
    };

    [GeneratedRegex("%[0-9A-Fa-f]{2}")]
    private static partial Regex PercentEscape();
}
