using System.Globalization;
using System.Net;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Urls;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Curl;

/// <summary>The variables of -w for one transfer that has ended, well or badly.</summary>
internal sealed class WriteOutVariables(CurlTransfer transfer, TransferResult result, TransferException? failure)
{
    public int TransferNumber { get; init; } = -1;

    public int ConnectionNumber { get; init; } = -1;

    public string Format => transfer.Operation.WriteOut ?? "";

    public bool HasFailed => failure is not null;

    /// <summary>In the order of %{json}. Each is text, a number, a time, or null.</summary>
    private SortedDictionary<string, object?> Values => field ??= Gather();

    /// <summary>Null for a name that is not a variable.</summary>
    public string? Text(string name) => name switch
    {
        "json" => $"{{{string.Concat(Values.Select(each => $"\"{each.Key}\":{Json(each.Value)},"))}\"curl_version\":{Json(CurlVersion.Library)}}}",
        "header_json" => $"{{{string.Join(",\n", result.Headers.Select(HeaderJson))}\n}}",
        "http_code" or "response_code" or "http_connect" => Plain(Values[name]).PadLeft(3, '0'),
        _ => Values.TryGetValue(name, out var value) ? Plain(value) : null,
    };

    /// <summary>The last answer's first value, or after <c>name:all:separator</c> every value of every answer.</summary>
    public string Header(string request) => request.Split(':', 3) is [var name, "all", var separator]
        ? string.Join(WriteOutFormat.Separator(separator), result.Wire.AllHeaders.SelectMany(headers => ValuesOf(headers, name)))
        : ValuesOf(result.Headers, request).FirstOrDefault() ?? "";

    private static IEnumerable<string> ValuesOf(HeaderDictionary headers, string name) =>
        (headers.GetValueOrDefault(name) ?? []).Select(value => value.Trim());

    private static string Plain(object? value) =>
        value is TimeSpan time ? time.TotalSeconds.ToString("F6", CultureInfo.InvariantCulture) : Numbers.Format(value) ?? "";

    private static string Json(object? value) => value switch { null => "null", string text => $"\"{JsonText.Escape(text)}\"", _ => Plain(value) };

    private static string HeaderJson(KeyValuePair<string, string[]> header) =>
        $"{Json(header.Key.ToLowerInvariant())}:[{string.Join(',', header.Value.Select(Json))}]";

    private static string AddressOf(EndPoint? end) =>
        end is IPEndPoint { Address: var address } ? (address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address).ToString() : "";

    private SortedDictionary<string, object?> Gather()
    {
        var (request, wire, timing) = (transfer.Request, result.Wire, result.Timing);
        var (url, last) = (request.ParseUrl(request.Uri), request.ParseUrl(wire.EffectiveUrl ?? request.Uri));
        var chain = result.Tls?.Chain ?? [];
        var resolved = timing.Redirect + timing.Dns;
        var secured = resolved + timing.Connect + timing.Tls;
        long Speed(long size) => timing.Total > TimeSpan.Zero ? (long)(size / timing.Total.TotalSeconds) : 0;

        var values = new SortedDictionary<string, object?>(StringComparer.Ordinal)
        {
            ["certs"] = string.Concat(chain.Select(CertificateText.Describe)),
            ["conn_id"] = ConnectionNumber,
            ["content_type"] = result.ContentType,
            ["errormsg"] = failure?.Message.Split('\n')[0],
            ["exitcode"] = (int)(failure?.Code ?? 0),
            ["filename_effective"] = transfer.IsDiscarded ? null : FileName(),
            ["ftp_entry_path"] = wire.FtpEntryPath,
            ["http_code"] = result.StatusCode,
            ["http_connect"] = result.ConnectStatusCode,
            ["http_version"] = result.HttpVersion switch { { Major: 1, Minor: 1 } => "1.1", { } version => $"{version.Major}", null => "0" },
            ["local_ip"] = AddressOf(result.LocalEndPoint),
            ["local_port"] = (result.LocalEndPoint as IPEndPoint)?.Port ?? 0,
            ["method"] = wire.Method ?? request.Method ?? "GET",
            ["num_certs"] = chain.Length,
            ["num_connects"] = wire.Connections,
            ["num_headers"] = wire.HeaderCount,
            ["num_redirects"] = result.Redirects.Length,
            ["num_retries"] = result.RetryCount,
            ["proxy_ssl_verify_result"] = IsProxyAtFault() ? CertificateText.VerifyResult(failure!.Findings) : 0,
            ["proxy_used"] = wire.UsedProxy ? 1 : 0,
            ["redirect_url"] = wire.RedirectUrl,
            ["referer"] = wire.Referer,
            ["remote_ip"] = AddressOf(result.RemoteEndPoint),
            ["remote_port"] = (result.RemoteEndPoint as IPEndPoint)?.Port ?? 0,
            ["response_code"] = result.StatusCode,
            ["scheme"] = HasConnected() && !wire.WasSkipped ? last?.Scheme.ToUpperInvariant() : null,
            ["size_delivered"] = wire.DeliveredBytes,
            ["size_download"] = wire.DownloadBytes,
            ["size_header"] = wire.HeaderBytes,
            ["size_request"] = wire.RequestBytes,
            ["size_upload"] = result.UploadSize,
            ["speed_download"] = Speed(wire.DownloadBytes),
            ["speed_upload"] = Speed(result.UploadSize),
            ["ssl_verify_result"] = IsProxyAtFault() ? 0 : CertificateText.VerifyResult([.. failure?.Findings ?? [], .. result.Tls?.Findings ?? []]),
            ["time_appconnect"] = timing.Tls > TimeSpan.Zero ? secured : TimeSpan.Zero,
            ["time_connect"] = resolved + timing.Connect,
            ["time_namelookup"] = resolved,
            ["time_posttransfer"] = wire.UploadEnded > secured ? wire.UploadEnded : secured,
            ["time_pretransfer"] = secured,
            ["time_queue"] = wire.Queued,
            ["time_redirect"] = timing.Redirect,
            ["time_starttransfer"] = secured + timing.Wait,
            ["time_total"] = timing.Total,
            ["tls_earlydata"] = 0,
            ["url"] = request.Uri,
            ["url_effective"] = AsWritten(last, url) ?? wire.EffectiveUrl ?? url?.FullText ?? request.Uri,
            ["urlnum"] = transfer.UrlNumber,
            ["xfer_id"] = TransferNumber,
        };
        AddParts(values, "url", url);
        AddParts(values, "urle", last);
        return values;
    }

    /// <summary>The last URL, if it is still at an international host, with that host as the user wrote it.</summary>
    private static string? AsWritten(TransferUrl? last, TransferUrl? first) =>
        first?.InternationalHost is { } host && last?.IsSameHost(first.Host) == true ? (last with { Host = host }).FullText : null;

    private static void AddParts(SortedDictionary<string, object?> values, string prefix, TransferUrl? url)
    {
        var login = url?.UserInfo?.Split(':', 2);
        values[$"{prefix}.scheme"] = url?.Scheme;
        values[$"{prefix}.user"] = login?[0];
        values[$"{prefix}.password"] = login?.ElementAtOrDefault(1);
        values[$"{prefix}.options"] = null;
        values[$"{prefix}.host"] = url is { Host: not "" } ? TransferUrl.Bracketed(url.Host) : null;
        values[$"{prefix}.port"] = url is { Port: > 0 } ? Numbers.Format(url.Port) : null;
        values[$"{prefix}.path"] = url?.Path;
        values[$"{prefix}.query"] = url?.Query;
        values[$"{prefix}.fragment"] = url?.Fragment;
        values[$"{prefix}.zoneid"] = url?.Zone;
    }

    private bool HasConnected() =>
        result.RemoteEndPoint is not null
        || failure?.Code is not (UnsupportedProtocol or CouldNotResolveProxy or CouldNotResolveHost or CouldNotConnect);

    // Behind an HTTPS proxy, a server's handshake comes only after the proxy has answered CONNECT.
    private bool IsProxyAtFault() => failure is { Findings.Length: > 0 } && result.ConnectStatusCode == 0
        && transfer.Request.Route.Proxy?.StartsWith("https:", StringComparison.OrdinalIgnoreCase) == true;

    /// <summary>Relative where the user's name was, with the last part as it turned out.</summary>
    private string? FileName()
    {
        var (output, actual) = (transfer.Request.Output, Path.GetFileName(result.Path) ?? transfer.Request.RemoteName());
        return output.Path is { } typed ? (actual is null ? typed : typed[..^Path.GetFileName(typed).Length] + actual)
            : actual is not null && transfer.Operation.OutputFolder is { } folder ? $"{folder}/{actual}"
            : actual;
    }
}
