using System.Security;
using System.Text;
using System.Text.Unicode;
using static PSTransfer.CurlSyntax.ScriptValue;

namespace PSTransfer.CurlSyntax;

/// <summary>Spreads a request over Invoke-Transfer's parameters. What none of them can say stays in a request that is piped in.</summary>
internal sealed class ScriptCall
{
    private readonly TransferRequest _request;

    /// <summary>The paths of the properties that are dealt with.</summary>
    private readonly HashSet<string> _done = [.. CurlDefaults.Habits];

    public ScriptCall(CurlTransfer transfer, string? sharedSession)
    {
        var request = _request = transfer.Request;
        _done.UnionWith(CurlSchemes.HasScheme(request.Uri) ? ["DefaultScheme"] : []);
        _done.UnionWith(request.Route.ConnectionTimeoutSeconds == CurlDefaults.ConnectSeconds ? ["Route.ConnectionTimeoutSeconds"] : []);
        _done.ExceptWith(request is { Method: not null, Redirect.Follow: true } ? ["Redirect.KeepMethod"] : []);
        _done.UnionWith(CurlSchemes.IsHttp(request) ? [] : ["Http.OnError", "Http.Decompress", "Redirect.Follow"]);
        Add("Glob", transfer.IsGlob ? "$true" : null);
        AddMessage(transfer.Operation.Data.LoneTextFile is not null);
        AddLogins();
        AddSession(sharedSession);
        Add("OutFile", Optional(request.Output.Path ?? (request.Output.Folder is { } folder ? $"{folder}/" : null)), "Output.Path", "Output.Folder");
        Add("SkipHttpErrorCheck", request.Http.OnError == HttpErrorAction.Ignore && CurlSchemes.IsHttp(request) ? "$true" : null, "Http.OnError");
        Add("UseTls", request.UseTls == StartTlsMode.Auto ? null : Of(request.UseTls), "UseTls");
        Add("MaximumRetryCount", request.Retry.Count > 0 ? Of(request.Retry.Count) : null, "Retry.Count");
        Add("IfModifiedSince", Optional(request.IfModifiedSince), "IfModifiedSince");
        Add("Resume", request is { Resume: true, Range: null } && (request.Output.Path ?? request.Output.Folder) is not null ? "$true" : null,
            "Resume");
        Add("Range", request is { Resume: false, Range: { } range } && range.All(each => char.IsAsciiDigit(each) || each == '-')
            ? Of(range) : null, "Range");

        AddOptions("Tls", "TlsOption", name => name is not ("Curve" or "SignatureAlgorithm" or "SrpUserName" or "SrpPassword" or "NoAlpn"));
        AddOptions("Route", "RouteOption", name => name is "Resolve" or "ConnectTo" or "Proxy" or "ProxyTls");
        AddOptions("Ssh", "SshOption", name => name is "HostKeyFingerprint");
        AddOptions("Limits", "LimitOption");
        foreach (var name in "Authentication Output Http Redirect Retry RemoteFile Ftp Mail Messaging Tftp Telnet".Split(' '))
        {
            AddOptions(name, $"{name}Option");
        }

        Request = [.. Changes(request).Where(change => !_done.Contains(change.Name))];
    }

    public List<(string Name, string Value)> Parameters { get; } = [];

    public List<(string Name, string Value)> Request { get; }

    private static string? Optional(object? value) => value is null ? null : Of(value);

    private static string Item(string path) => $"Get-Item -LiteralPath {Of(path)} -Force -ErrorAction Stop";

    private static string? Credential(string? user, SecureString? password) =>
        string.IsNullOrEmpty(user) ? null
        : password is null ? $"Get-Credential {Of(user)}"
        : $"[pscredential]::new({Of(user)}, {Argument(Of(password))})";

    private static string? FormValue(FormPart part) => part switch
    {
        { Name: null } or { Encoder: not null } or { Headers.Length: > 0 } or { Content.ContentType: not null } => null,
        { FileName: null, Content.Bytes: { } bytes } when Utf8.IsValid(bytes) => Of(Encoding.UTF8.GetString(bytes)),
        { Content.Path: { } path } when part.FileName == Path.GetFileName(path) => Item(path),
        _ => null,
    };

    /// <summary>Adds a parameter that stands for these properties, unless it has no value.</summary>
    private void Add(string parameter, string? value, params string[] paths)
    {
        if (value is not null)
        {
            Parameters.Add((parameter, value));
            _done.UnionWith(paths);
        }
    }

    private void AddOptions(string path, string parameter, Func<string, bool>? hasParameter = null)
    {
        var changes = Changes(RequestProperty.Get(_request, path)!).Where(change => !_done.Contains($"{path}.{change.Name}"))
            .ToLookup(change => hasParameter?.Invoke(change.Name) == true);
        Parameters.AddRange(changes[true]);
        Add(parameter, changes[false].Any() ? Table(changes[false]) : null);
        _done.Add(path);
    }

    private void AddMessage(bool dropsLineBreaks)
    {
        var body = _request.Body;
        var isHttp = CurlSchemes.IsHttp(_request);
        var method = _request.Method ?? (_request.HeadOnly ? "HEAD" : !isHttp || body is null ? null : body.IsUpload ? "PUT" : "POST");

        // -Method puts a single word in upper case, and keeps a whole command as it is.
        if (method is not null && (method.All(char.IsAsciiLetterUpper) || method.Contains(' ')) && _request.HeadOnly == (method == "HEAD"))
        {
            Add("Method", Of(method), "Method", "HeadOnly");
        }

        var types = Array.FindAll(_request.Headers, header => header.IsNamed("Content-Type"));
        var type = types is [{ Value: not (null or "") } one] ? one : null;
        var headers = _request.Headers.Where(header => header != type).GroupBy(header => header.Name, StringComparer.OrdinalIgnoreCase)
            .Select(group => (group.Key,
                group.Select(header => header.Value).OfType<string>().ToArray() is [_, ..] values ? Of(values) : "$null")).ToArray();
        Add("Headers", headers is [] ? null : OrderedTable(headers));
        _done.Add("Headers");

        var isText = body is { Bytes: { } bytes } && Utf8.IsValid(bytes) && BodyText.EncodingOf(type?.Value).CodePage == Encoding.UTF8.CodePage;
        Add("ContentType", Optional(type?.Value ?? (!isHttp || isText || dropsLineBreaks || types.Length > 0 ? null : body?.ContentType)));
        var (parameter, value) = body switch
        {
            { Path: { } path } when dropsLineBreaks => ("Body", $"(Get-Content -LiteralPath {Of(path)} -ErrorAction Stop) -join ''"),
            null or { ConvertLineEnds: true } => ("", null),
            { Path: { } path } when body.IsUpload == (method is null or "PUT") => ("InFile", Of(path)),
            { IsUpload: true } or { ContentType: FormBuilder.Mixed } => ("", null),
            { Path: { } path } => ("Body", Item(path)),
            { Parts: { } parts } => ("Form", parts.All(part => FormValue(part) is not null)
                && parts.DistinctBy(part => part.Name!.ToUpperInvariant()).Count() == parts.Length
                ? OrderedTable([.. parts.Select(part => (part.Name!, FormValue(part)!))])
                : null),
            _ => ("Body", Of(isText ? Encoding.UTF8.GetString(body.Bytes!) : body.Bytes)),
        };
        Add(parameter, value, "Body");
    }

    // Given a credential alone, Invoke-Transfer waits for a challenge, where curl sends Basic at once.
    private void AddLogins()
    {
        var (authentication, route) = (_request.Authentication, _request.Route);
        var credential = Credential(_request.UserName, _request.Password);
        Add("Credential", credential, "UserName", "Password");
        Add("Token", Optional(_request.Token), "Token");
        if (authentication.Schemes != AuthenticationSchemes.None || (credential is not null && CurlSchemes.IsHttp(_request)))
        {
            var isBasic = authentication is { Schemes: AuthenticationSchemes.None, AwsSigV4: null };
            Add("Authentication", Of(isBasic ? AuthenticationSchemes.Basic : authentication.Schemes), "Authentication.Schemes");
        }

        if (Credential(route.ProxyUserName, route.ProxyPassword) is { } proxyCredential)
        {
            Add("ProxyCredential", proxyCredential, "Route.ProxyUserName", "Route.ProxyPassword");
            _request.Route =
                route.ProxyAuthentication == AuthenticationSchemes.None ? route with { ProxyAuthentication = AuthenticationSchemes.Basic } : route;
        }
    }

    private void AddSession(string? shared)
    {
        Add("Session", _request.Session is null ? null : shared);

        // New-TransferSession reads the jar that it writes, as -b and -c do together.
        if (_request.Session is { JunkSessionCookies: false, UseHsts: false, UseAltSvc: false, CookieFile: [var file] } session
            && session.CookieJar == file && shared is null)
        {
            Add("Session", $"New-TransferSession -CookieJar {Of(file)}", "Session");
        }
    }
}
