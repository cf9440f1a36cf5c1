using System.Globalization;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Uploads;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Http;

/// <param name="Content">Null when no body follows the head.</param>
internal sealed record HttpRequest(TransferUrl Url, HttpRequestHead Head, Upload? Content);

/// <summary>Writes one request, with curl's headers in curl's order.</summary>
internal sealed class RequestComposer(Transfer transfer, HttpHop hop, HttpConnection connection, AwsSigner? signer)
{
    private const int SmallestBodyWorthAskingFor = 1024 * 1024;

    private readonly TransferRequest _request = transfer.Request;
    private readonly TransferUrl _url = signer?.Url ?? transfer.Url;

    // A peer that answers in HTTP/1.0 is asked so, unless a login needs HTTP/1.1 to keep the connection open.
    private bool IsHttp10 => _request.Http.Version == HttpVersionChoice.Http10
        || ((connection.SpeaksHttp10 || hop.KnowsHttp10) && !hop.Server.UsesConnection && hop.ProxyAuthenticator?.UsesConnection != true);

    private bool DropsAuthorization => _request.Conventions.RedirectDropsAuthorization && transfer.Result.Redirects.Length > 0;

    public HttpRequest Compose(TransferUrl? alternative)
    {
        var given = GivenHeaders();
        var target = _request.Http.RequestTarget ?? (hop.Proxy is null ? _url.PathAndQuery : ProxyTarget());
        var head = new HttpRequestHead(hop.Method, target, given) { IsHttp10 = IsHttp10 };
        hop.IsProbe = transfer.Upload is not null && (hop.Server.IsProbing || hop.ProxyAuthenticator?.IsProbing == true);

        head.Add("Host", head.Given("Host") is { } host ? host.Value : _url.Scheme == "ftp" ? _url.HostAndPort : _url.Authority);
        head.AddDefault("Proxy-Authorization", hop.ProxyAuthenticator?.Authorize(hop.Method, _url.PathAndQuery));
        head.AddDefault("Authorization", hop.Server.Authorize(hop.Method, _request.Http.RequestTarget ?? _url.PathAndQuery));
        var content = AddRange(head);
        head.AddDefault("User-Agent", HttpRequestHead.DefaultUserAgent);
        head.AddDefault("Accept", "*/*");
        var ownsConnectionHeader = AddEncodings(head);
        head.AddDefault("Referer", hop.Referer);
        head.AddDefault("Proxy-Connection", hop.Proxy is null ? null : "Keep-Alive");
        head.AddDefault("Alt-Used", alternative?.HostAndPort);
        AddUpgrade(head);
        var ownsCookieHeader = AddCookies(head, given);
        AddConditions(head);

        var isMultipart = content is not null && _request.Body!.Parts is not null;
        head.AddGiven(except: name => HeaderList.Is(name, "Host")
            || (ownsConnectionHeader && HeaderList.Is(name, "Connection"))
            || (ownsCookieHeader && HeaderList.Is(name, "Cookie"))
            || (isMultipart && HeaderList.Is(name, "Content-Type"))
            || ((hop.IsProbe || (content is null && _request.Body is not null)) && HeaderList.Is(name, "Content-Length")));
        if (content is not null)
        {
            DescribeContent(head, content, isMultipart);
        }
        else if (_request.Conventions.StatesEmptyBody && hop.Method is not ("GET" or "HEAD"))
        {
            head.AddDefault("Content-Length", "0");
        }

        signer?.Sign(head, given.Except(_request.Route.ProxyHeaders), DateTimeOffset.UtcNow);
        (transfer.Result.Wire.Method, transfer.Result.Wire.Referer) = (hop.Method, head.Headers["Referer"]);
        hop.Sent = head.Headers;
        return new(_url, head, hop.IsProbe ? null : content);
    }

    private static string Number(long number) => number.ToString(CultureInfo.InvariantCulture);

    private RequestHeader[] GivenHeaders() =>
    [
        .. _request.Headers.Where(header => header.Name switch
        {
            var name when HeaderList.Is(name, "Host") => hop.UsesGivenHost,
            var name when HeaderList.Is(name, "Referer") => hop.Referer is null,
            var name when HeaderList.Is(name, "Expect") => !hop.ExpectFailed,
            var name when HeaderList.Is(name, "Authorization") && DropsAuthorization => false,
            var name when HeaderList.Is(name, "Transfer-Encoding") => transfer.Upload is not null || _request.Body is null,
            var name when HeaderList.Is(name, "Proxy-Authorization") && hop.Proxy is not null => true,
            var name => transfer.IsAtTrustedOrigin || !header.IsSecret,
        }),
        .. hop.Proxy is null ? [] : _request.Route.ProxyHeaders,
    ];

    // A proxy that speaks FTP for us needs the login in the URL.
    private string ProxyTarget() => (_url with
    {
        ExplicitPort = _url.Authority == _url.HostAndPort ? _url.Port : null,
        UserInfo = _url.Scheme == "ftp" && hop.Login is { } login ? $"{Uri.EscapeDataString(login.User)}:{Uri.EscapeDataString(login.Password)}" : null,
        Fragment = null,
    }).FullText;

    /// <summary>Gives the content that is left to send.</summary>
    private Upload? AddRange(HttpRequestHead head)
    {
        var content = transfer.Upload;
        if (content is null)
        {
            var range = hop.Resume is { } point ? $"{point.Offset}-{point.End - 1}" : _request.Range;
            head.AddDefault("Range", range is null ? null : $"bytes={range}");

            // RFC 9110, section 13.1.5: it takes a strong tag or a date.
            head.AddDefault("If-Range", hop.Resume?.Validator is ['W', '/', ..] ? null : hop.Resume?.Validator);
            return null;
        }

        // HTTP cannot ask how much has arrived, so an upload resumed without an offset is sent whole, as curl does.
        var offset = _request.ResumeFrom ?? 0;
        var total = content.Length is { } length ? Number(length) : "*";
        if (offset > 0 && offset >= content.Length)
        {
            throw new TransferException(
                TransferErrorCode.PartialFile, $"There is nothing to upload after byte {offset}: the content has {total} bytes.");
        }

        var part = offset > 0 || (_request.Resume && content.Length > 0) ? $"{offset}-{content.Length - 1}" : _request.Range;
        head.AddDefault("Content-Range", part is null ? null : $"bytes {part}/{total}");
        return offset > 0 ? content.Skip(offset) : content;
    }

    /// <summary>Tells whether it wrote the Connection header.</summary>
    private bool AddEncodings(HttpRequestHead head)
    {
        var asksForTransferEncoding = _request.Http.TransferEncoding && head.Given("TE") is null;
        if (asksForTransferEncoding)
        {
            head.Add("Connection", head.Given("Connection")?.Value is { Length: > 0 } wishes ? $"{wishes}, TE" : "TE");
            head.Add("TE", "gzip");
        }

        // A range counts encoded bytes, and cannot be decoded alone.
        var isWhole = head.Headers["Range"] is null && head.Given("Range") is null;
        head.AddDefault("Accept-Encoding", _request.Http.Decompress && isWhole ? ContentDecoder.Offer : null);
        return asksForTransferEncoding;
    }

    // RFC 7540, section 3.2. The settings are 100 streams, a window of 10 MiB and no push.
    private void AddUpgrade(HttpRequestHead head)
    {
        if (hop.OffersUpgrade && head.Headers["Connection"] is null && head.Given("Connection") is null)
        {
            head.Add("Connection", "Upgrade, HTTP2-Settings");
            head.Add("Upgrade", "h2c");
            head.Add("HTTP2-Settings", Convert.ToBase64String([0, 3, 0, 0, 0, 100, 0, 4, 0, 160, 0, 0, 0, 2, 0, 0, 0, 0]));
        }
    }

    /// <summary>Tells whether it took in the given Cookie headers. RFC 6265, section 5.4 allows only one line.</summary>
    private bool AddCookies(HttpRequestHead head, RequestHeader[] given)
    {
        var kept = hop.CookieHeader;
        var isAtGivenHost = transfer.IsAtTrustedOrigin || (hop.UsesGivenHost && !transfer.IsDowngraded);
        var literal = _request.Http.Cookie is { } text && head.Given("Cookie") is null && isAtGivenHost ? WireText.FromText(text) : null;
        var joins = kept is not null;
        var own = joins ? given.Where(header => header.IsNamed("Cookie") && header.Value is not (null or "")) : [];
        var others = own.Select(header => WireText.FromText(header.Value!)).Append(literal).OfType<string>();

        // Many servers take the first of two with one name. .NET puts the given ones first, and curl last.
        var all = _request.Http.CookieContainer is null ? others.Prepend(kept) : others.Append(kept);
        head.Add("Cookie", kept is null ? literal : string.Join("; ", all));
        return joins;
    }

    private void AddConditions(HttpRequestHead head)
    {
        head.AddDefault("If-Modified-Since", _request.IfModifiedSince?.ToString("r", CultureInfo.InvariantCulture));
        head.AddDefault("If-Unmodified-Since", _request.IfUnmodifiedSince?.ToString("r", CultureInfo.InvariantCulture));
        head.AddDefault("If-None-Match", hop.SavedEtag);
    }

    private void DescribeContent(HttpRequestHead head, Upload content, bool isMultipart)
    {
        var isChunked = head.Headers.Items("Transfer-Encoding").Contains("chunked");
        if (hop.IsProbe)
        {
            head.Add("Content-Length", isChunked ? null : "0");
        }
        else if (content.Length is { } length && !isChunked)
        {
            head.AddDefault("Content-Length", Number(length));
        }
        else if (!isChunked && head.Given("Content-Length") is null)
        {
            head.AddDefault("Transfer-Encoding", head.IsHttp10
                ? throw new TransferException(TransferErrorCode.UploadFailed, "HTTP/1.0 cannot send content whose length is unknown.")
                : "chunked");
        }

        if (isMultipart)
        {
            head.Add("Content-Type", hop.IsProbe ? null : WireText.FromText(content.ContentType!));
        }
        else
        {
            head.AddDefault("Content-Type", content.ContentType);
        }

        var isWorthAsking = content.Length is null or > SmallestBodyWorthAskingFor || (_request.Body!.IsUpload && content.Length > 0);
        var canAsk = !hop.IsProbe && !hop.ExpectFailed && !head.IsHttp10 && !connection.IsMultiplexed;
        head.AddDefault("Expect", isWorthAsking && canAsk ? "100-continue" : null);
    }
}
