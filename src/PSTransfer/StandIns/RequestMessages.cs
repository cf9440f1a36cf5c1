using System.Collections;
using System.Globalization;
using System.Management.Automation;
using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Xml;
using Microsoft.PowerShell.Commands;
using PSTransfer.Commands;
using PSTransfer.Hosting;

namespace PSTransfer.StandIns;

/// <summary>The message that the web cmdlets would make of a call. .NET then checks and spells its headers and forms as it does theirs.</summary>
internal sealed class RequestMessages(WebCmdlet call, WebRequestSession session)
{
    private const string ContentTypeHeader = "Content-Type";

    private static readonly HashSet<string> ContentHeaders = new(StringComparer.OrdinalIgnoreCase)
    {
        "Allow", "Content-Disposition", "Content-Encoding", "Content-Language", "Content-Length", "Content-Location", "Content-MD5", "Content-Range",
        ContentTypeHeader, "Expires", "Last-Modified",
    };

    public static Uri WithScheme(Uri uri) => uri.IsAbsoluteUri ? uri : new($"http://{uri.OriginalString}");

    public HttpRequestMessage Create()
    {
        var name = call.CustomMethod ?? (call.Method == WebRequestMethod.Default ? "GET" : call.Method.ToString());
        var uri = WithScheme(call.Uri);
        var body = PowerShellValues.Unwrap(call.Body);

        // That includes every custom method.
        if (call.Method is WebRequestMethod.Default or WebRequestMethod.Get && body is IDictionary fields)
        {
            var query = uri.Query.Length > 1 ? $"{uri.Query[1..]}&{Encode(fields)}" : Encode(fields);
            (uri, body) = (new UriBuilder(uri) { Query = query }.Uri, null);
        }

        var message = new HttpRequestMessage(HttpMethod.Parse(name.ToUpperInvariant()), uri) { Version = call.HttpVersion ?? HttpVersion.Version11 };
        AddHeaders(message.Headers);
        message.Content = ContentFor(message.Method, body);
        return message;
    }

    private static string Encode(IDictionary fields) => string.Join(
        '&', fields.Keys.Cast<object>().Select(key => $"{WebUtility.UrlEncode(key.ToString())}={WebUtility.UrlEncode(fields[key]?.ToString())}"));

    private static MultipartFormDataContent FormOf(IDictionary fields)
    {
        var form = new MultipartFormDataContent();
        foreach (var key in fields.Keys)
        {
            var value = PowerShellValues.Unwrap(fields[key]);
            foreach (var item in value is IEnumerable items and not string ? items : new[] { value })
            {
                form.Add(PartOf(LanguagePrimitives.ConvertTo<string>(key), PowerShellValues.Unwrap(item)));
            }
        }

        return form;
    }

    private static HttpContent PartOf(string name, object? value)
    {
        var disposition = new ContentDispositionHeaderValue("form-data") { Name = name };
        if (value is not FileInfo file)
        {
            return new StringContent(LanguagePrimitives.ConvertTo<string>(value)) { Headers = { ContentDisposition = disposition } };
        }

        (disposition.FileName, disposition.FileNameStar) = (file.Name, file.Name);
        return new StreamContent(file.OpenRead()) { Headers = { ContentDisposition = disposition, ContentType = new("application/octet-stream") } };
    }

    private void AddHeaders(HttpRequestHeaders headers)
    {
        foreach (var (name, value) in session.Headers.Where(header => !ContentHeaders.Contains(header.Key)))
        {
            Add(headers, name, value);
        }

        if (session.Headers.TryGetValue("User-Agent", out var agent))
        {
            session.UserAgent = agent;
        }
        else
        {
            Add(headers, "User-Agent", session.UserAgent);
        }

        if (call.DisableKeepAlive)
        {
            headers.Connection.Add("Close");
        }

        if (call.TransferEncoding is not null || headers.Contains("Transfer-Encoding"))
        {
            headers.TransferEncodingChunked = true;
        }

        if (call.TransferEncoding is { } coding && !headers.TransferEncoding.Contains(new(coding)))
        {
            headers.TransferEncoding.Add(new(coding));
        }
    }

    private void Add(HttpHeaders headers, string name, string? value)
    {
        if (call.SkipHeaderValidation)
        {
            headers.TryAddWithoutValidation(name, value);
        }
        else
        {
            headers.Add(name, value);
        }
    }

    private HttpContent? ContentFor(HttpMethod method, object? body)
    {
        // A session without headers of its own keeps the type of its last call, and scripts lean on that.
        var hidden = WebSessions.HiddenOf(session);
        var type = call.ContentType ?? (session.Headers.Count > 0 ? session.Headers.GetValueOrDefault(ContentTypeHeader) : hidden.ContentType);
        if (method == HttpMethod.Post && call.ContentType is null && string.IsNullOrEmpty(type))
        {
            type = "application/x-www-form-urlencoded";
        }

        var multipart = call.Form is null ? body as MultipartFormDataContent : FormOf(call.Form);
        hidden.ContentType = multipart is null ? type : null;
        try
        {
            return multipart ?? Described(SingleContent(method, body, type), type);
        }
        catch (FormatException invalid)
        {
            WebUsage.Refuse(call, "ContentType", $"A content header is invalid. {invalid.Message} -SkipHeaderValidation lets it pass.", invalid);
            throw;
        }
    }

    private HttpContent? SingleContent(HttpMethod method, object? body, string? type) => body switch
    {
        null when call.InFile is not null => new StreamContent(File.OpenRead(WebUsage.FindInFile(call))),
        null => method == HttpMethod.Get && call.ContentType is null ? null : new ByteArrayContent([]),
        byte[] bytes => new ByteArrayContent(bytes),
        Stream stream => new StreamContent(stream),
        XmlDocument { FirstChild: XmlDeclaration { Encoding: [_, ..] charset } } xml =>
            new ByteArrayContent(Encoding.GetEncoding(charset).GetBytes(xml.OuterXml)),
        XmlNode xml => new ByteArrayContent(Encoding.UTF8.GetBytes(xml.OuterXml)),
        FormObject form => Text(Encode(form.Fields), type),
        IDictionary fields => Text(Encode(fields), type),

        // The web cmdlets find no text in a custom object.
        PSObject => Text("", type),
        _ => Text((string)LanguagePrimitives.ConvertTo(body, typeof(string), CultureInfo.InvariantCulture), type),
    };

    private ByteArrayContent Text(string text, string? type)
    {
        var encoding = Encoding.UTF8;
        try
        {
            encoding = type is not null && MediaTypeHeaderValue.Parse(type).CharSet is [_, ..] charset ? Encoding.GetEncoding(charset) : encoding;
        }
        catch (Exception invalid) when (invalid is FormatException or ArgumentException)
        {
            if (!call.SkipHeaderValidation)
            {
                throw new FormatException($"'{type}' is not a media type with a known charset.", invalid);
            }
        }

        return new(encoding.GetBytes(text));
    }

    private HttpContent? Described(HttpContent? content, string? type)
    {
        var others = session.Headers.Where(header => ContentHeaders.Contains(header.Key))
            .Where(header => !header.Key.Equals(ContentTypeHeader, StringComparison.OrdinalIgnoreCase));
        foreach (var (name, value) in others.Append(new(ContentTypeHeader, type ?? "")))
        {
            if (content is not null && !string.IsNullOrWhiteSpace(value))
            {
                Add(content.Headers, name, value);
            }
        }

        return content;
    }
}
