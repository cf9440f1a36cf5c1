using PSTransfer.Engine;
using PSTransfer.Engine.Transfers.Sinks;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Curl;

/// <summary>What the curl commands must ask of the engine, which curl's syntax cannot see.</summary>
internal static class EngineView
{
    public static string[] SchemeNames => [.. Schemes.All.Select(scheme => scheme.Name).Order(StringComparer.Ordinal)];

    /// <summary>Null for text that is no URL.</summary>
    public static TransferUrl? ParseUrl(this TransferRequest request, string text) =>
        TransferUrl.TryParse(text, request.DefaultScheme, request.Http.PathAsIs);

    /// <summary>What -O takes from the URL. Null without -O.</summary>
    public static string? RemoteName(this TransferRequest request) =>
        request.Output is { Path: null, Folder: not null } && request.ParseUrl(request.Uri) is { } url
            ? OutputTarget.NameFor(request, url) ?? ""
            : null;

    /// <summary>curl has no Auto, so a request that would insist on TLS by itself has to say so.</summary>
    public static TransferRequest WithTlsSpelledOut(this TransferRequest request) =>
        request.UseTls == StartTlsMode.Auto && request.ParseUrl(request.Uri) is { } url
        && Schemes.Find(url.Scheme)?.MustStartTls(request, () => MayLogIn(request, url)) == true
            ? request with { UseTls = StartTlsMode.Required }
            : request;

    private static bool MayLogIn(TransferRequest request, TransferUrl url) =>
        (request.UserName ?? url.UserInfo ?? request.Authentication.NetrcFile) is not null || request.Authentication.Netrc != NetrcMode.Off;
}
