using System.Globalization;
using static PSTransfer.CurlSyntax.ValueSyntax;

namespace PSTransfer.CurlSyntax;

internal static partial class CurlOptions
{
    private static CurlOption[] Http() =>
    [
        Sets("-X --request <method>", "Method", Name),
        Switch("-I --head", (c, on) => c.Request.HeadOnly = c.Request.Output.IncludeHeaders = on).WrittenWhen(r => r.HeadOnly),
        AddsHeaders("-H --header <header/@file>", "Headers").Noting("A line break inside a header is an error."),
        Value("-A --user-agent <name>", (c, text) => c.Operation.UserAgent = text).Noting("The default is `PSTransfer/<version>`."),
        Value("-e --referer <URL>", SetReferer).Writing(r => r.Redirect.AutoReferer ? [";auto"] : null),
        Value("-b --cookie <data/file>", AddCookie)
            .Writing(r => [r.Http.Cookie, .. r.Session is { UseCookies: true } s ? s.CookieFile ?? (s.CookieJar is null ? [""] : []) : []]),
        Sets("-c --cookie-jar <file>", "Session.CookieJar", Name),
        Toggles("-j --junk-session-cookies", "Session.JunkSessionCookies"),
        SessionFile("--hsts <file>", "Session.HstsFile").Writing(r => r.Session is { UseHsts: true } s ? [s.HstsFile ?? ""] : null),
        SessionFile("--alt-svc <file>", "Session.AltSvcFile").Writing(r => r.Session is { UseAltSvc: true } s ? [s.AltSvcFile ?? ""] : null),
        Value("-r --range <range>", SetRange).Writing(r => [r.Range]),
        Value("-C --continue-at <offset>", SetResume).Writing(r => [r.Resume ? "-" : Numbers.Format(r.ResumeFrom)]),
        Value("-z --time-cond <time>", SetTimeCondition).Writing(r => [FormatTime("", r.IfModifiedSince) ?? FormatTime("-", r.IfUnmodifiedSince)]),
        Sets("--etag-compare <file>", "Http.EtagCompareFile", Name),
        Sets("--etag-save <file>", "Http.EtagSaveFile", Name),
        Fails("-f --fail", HttpErrorAction.Fail),
        Fails("--fail-with-body", HttpErrorAction.FailWithBody),
        Switch("-L --location", (c, on) => Follow(c, on, resetsMethod: false))
            .WrittenWhen(r => r.Redirect is { Follow: true, ResetMethod: false }) with
        { Property = "Redirect.Follow" },
        Switch("--follow", (c, on) => Follow(c, on, resetsMethod: true)).WrittenWhen(r => r.Redirect is { Follow: true, ResetMethod: true }).Recent(),
        Switch("--location-trusted", TrustAllHosts) with
        {
            Write = r => !r.Redirect.TrustAllHosts ? [] : r.Redirect.Follow ? ["--location-trusted"] : ["--location-trusted", "--no-location"],
        },
        Sets("--max-redirs <num>", "Redirect.Maximum", Of(text => Numbers.Count(text, minimum: -1))),
        KeepsPost(301),
        KeepsPost(302),
        KeepsPost(303),
        Toggles("--compressed", "Http.Decompress"),
        Toggles("--tr-encoding", "Http.TransferEncoding"),
        Toggles("--raw", "Http.Raw"),
        Toggles("--ignore-content-length", "Http.IgnoreContentLength"),
        Toggles("--path-as-is", "Http.PathAsIs"),
        Sets("--request-target <path>", "Http.RequestTarget", Name),
        Sets("--ipfs-gateway <URL>", "Http.IpfsGateway", Name),
        Toggles("--http0.9", "Http.AllowHttp09"),
        Selects("-0 --http1.0", "Http.Version", HttpVersionChoice.Http10),
        Selects("--http1.1", "Http.Version", HttpVersionChoice.Http11),
        Selects("--http2", "Http.Version", HttpVersionChoice.Http2)
            .Noting("For a plain `http` URL, only GET and HEAD ask for an upgrade, and are sent again once it is granted."),
        Toggles("--http2-prior-knowledge", "Http.Version", HttpVersionChoice.Http2PriorKnowledge, HttpVersionChoice.Default),
        Selects("--http3", "Http.Version", HttpVersionChoice.Http3).Noting("Falls back where the runtime has no QUIC."),
        Selects("--http3-only", "Http.Version", HttpVersionChoice.Http3Only).Noting("Fails where the runtime has no QUIC."),
    ];

    private static CurlOption[] Bodies() =>
    [
        Value("-d --data <data>", (c, text) => c.Operation.Data.AddText(text)),
        Value("--data-ascii <data>", (c, text) => c.Operation.Data.AddText(text)),
        Value("--data-binary <data>", (c, text) => c.Operation.Data.AddBinary(text)),
        Value("--data-raw <data>", (c, text) => c.Operation.Data.AddRaw(text)),
        Value("--data-urlencode <data>", (c, text) => c.Operation.Data.AddEncoded(text)),
        Value("--json <data>", AddJson),
        Switch("-G --get", (c, on) => c.Operation.DataInQuery = on),
        Value("--url-query <data>", AddQuery),
        Value("-F --form <name=content>", (c, text) => c.Operation.Form.Add(text)),
        Value("--form-string <name=string>", (c, text) => c.Operation.Form.AddLiteral(text)),
        Toggles("--form-escape", "Http.FormEscape"),
        Value("-T --upload-file <file>", (c, name) => c.Operation.AddUpload(name)),
        Switch("--crlf", (c, on) => c.Operation.ConvertLineEnds = on).WrittenWhen(r => r.Body is { ConvertLineEnds: true }),
        Sets("--expect100-timeout <seconds>", "Http.Expect100TimeoutSeconds", Of(text => Numbers.Seconds(text) is > 0 and var seconds ? seconds : 1)),
    ];

    private static CurlOption Fails(string syntax, HttpErrorAction action) => Switch(syntax, (c, on) => c.Request.Http.OnError =
        c.Request.Http.OnError == action || c.Request.Http.OnError == HttpErrorAction.Ignore ? (on ? action : HttpErrorAction.Ignore)
        : on ? throw Usage.Error("select either --fail or --fail-with-body, not both")
        : c.Request.Http.OnError).WrittenWhen(r => r.Http.OnError == action);

    private static CurlOption KeepsPost(int status) => Switch($"--post{status}", (c, on) => c.Request.Redirect.KeepPostOn =
        [.. c.Request.Redirect.KeepPostOn.Except([status]).Concat(on ? [status] : []).Order()])
        .WrittenWhen(r => r.Redirect.KeepPostOn.Contains(status));

    private static CurlOption SessionFile(string syntax, string path) => Value(syntax, (c, name) =>
    {
        if (RequestProperty.Get(c.Request, path) is string { Length: > 0 } earlier && earlier != name)
        {
            c.Context.Warn($"'{earlier}' is not read: only the last file given is used.");
        }

        RequestProperty.Set(c.Request, path, name);
    }).Noting("Of several files, only the last is read.") with
    { Property = path };

    private static void TrustAllHosts(CurlCommand command, bool isOn)
    {
        var redirect = command.Request.Redirect;
        (redirect.Follow, redirect.TrustAllHosts, redirect.ResetMethod) = (isOn, isOn, isOn && redirect.ResetMethod);
    }

    private static void Follow(CurlCommand command, bool isOn, bool resetsMethod)
    {
        var redirect = command.Request.Redirect;
        if (isOn && redirect.Follow && redirect.ResetMethod != resetsMethod)
        {
            command.Context.Warn(resetsMethod ? "--follow overrides --location" : "--location overrides --follow");
        }

        (redirect.Follow, redirect.ResetMethod) = (isOn, isOn && resetsMethod);
    }

    private static void SetReferer(CurlCommand command, string text)
    {
        var parts = text.Split(";auto");
        (command.Operation.Referer, command.Request.Redirect.AutoReferer) = (parts[0], parts.Length > 1);
    }

    private static void AddCookie(CurlCommand command, string text)
    {
        if (text.Contains('=') && !text.StartsWith('@'))
        {
            command.Operation.Append("Http.Cookie", [text]);
        }
        else
        {
            command.Operation.Append("Session.CookieFile", [text.StartsWith('@') ? text[1..] : text]);
        }
    }

    private static void SetRange(CurlCommand command, string text)
    {
        var isOpen = text != "" && text.All(char.IsAsciiDigit);
        command.Request.Range = isOpen ? $"{text}-" : text == "" ? null : text;
        if (isOpen || !text.All(each => char.IsAsciiDigit(each) || each is '-' or ','))
        {
            command.Context.Warn($"A range has the form start-stop, in digits. '{command.Request.Range}' is sent.");
        }
    }

    private static void SetResume(CurlCommand command, string text) =>
        (command.Request.Resume, command.Request.ResumeFrom) =
            text == "-" ? (true, null) : (false, Numbers.Whole(text) is > 0 and var offset ? offset : (long?)null);

    private static void SetTimeCondition(CurlCommand command, string text)
    {
        var date = text is ['-' or '+' or '=', .. var rest] ? rest : text;
        var time = LenientDate.Parse(date) ?? command.Context.TimeOf(date);
        (command.Request.IfModifiedSince, command.Request.IfUnmodifiedSince) = text.StartsWith('-') ? ((DateTimeOffset?)null, time) : (time, null);
        if (time is null)
        {
            command.Context.Warn($"'{date}' is neither a date nor a file, so there is no time condition.");
        }
        else if (text.StartsWith('='))
        {
            throw Usage.Error("a time that starts with = is not supported");
        }
    }

    private static string? FormatTime(string prefix, DateTimeOffset? time) =>
        time is null ? null : prefix + time.Value.ToString("R", CultureInfo.InvariantCulture);

    private static void AddJson(CurlCommand command, string text)
    {
        command.Operation.Data.AddJson(text);
        command.Operation.IsJson = true;
    }

    private static void AddQuery(CurlCommand command, string text)
    {
        if (text.StartsWith('+'))
        {
            command.Operation.Query.AddRaw(text[1..]);
        }
        else
        {
            command.Operation.Query.AddEncoded(text);
        }
    }
}
