using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>AWS Signature Version 4, for one request.</summary>
internal sealed class AwsSigner(AwsScope scope, Login key, TransferUrl url, string payloadHash)
{
    private const string TimeFormat = "yyyyMMdd'T'HHmmss'Z'";

    // A proxy, or HTTP/2, may change or drop these.
    private static readonly string[] Unsigned =
    [
        "connection", "expect", "keep-alive", "proxy-authorization", "proxy-connection", "te", "trailer", "transfer-encoding", "upgrade",
        "user-agent", "x-amzn-trace-id",
    ];

    public string? SessionToken { get; init; }

    /// <summary>The URL to ask for. An object's key is sent as it is signed, since stores differ in how they read any other spelling.</summary>
    public TransferUrl Url { get; } = scope.StoresObjects ? url with { Path = Escape(Unescape(url.Path.Replace("+", "%2B")), keep: '/') } : url;

    public static string Hex(byte[] bytes) => Convert.ToHexString(bytes).ToLowerInvariant();

    /// <summary>Signs a finished head: its Host, the user's headers as they will be sent, and those that this adds.</summary>
    public void Sign(HttpRequestHead head, IEnumerable<RequestHeader> given, DateTimeOffset now)
    {
        var (headers, dateHeader) = (head.Headers, $"{scope.HeaderPrefix}-Date");
        var time = TimeOf(headers[dateHeader] ?? headers["Date"]) ?? Format(now);
        var added = new HeaderList();
        AddMissing(dateHeader, headers["Date"] is null ? time : null);
        AddMissing(scope.HashHeader, scope.NeedsHashHeader ? payloadHash : null);
        AddMissing($"{scope.HeaderPrefix}-Security-Token", SessionToken);

        // As in curl, they follow Host.
        var place = Math.Min(1, headers.Count);
        headers.InsertRange(place, added);
        var names = given.Select(header => header.Name).Concat(added.Select(header => header.Name)).Select(name => name.ToLowerInvariant())
            .Where(name => headers[name] is not null).Append("host").Except(Unsigned).Order(StringComparer.Ordinal).ToList();
        var lines = string.Concat(names.Select(name => $"{name}:{Join(headers, name) ?? url.Authority}\n"));
        var request = string.Join('\n', head.Method, CanonicalPath(), CanonicalQuery(), lines, string.Join(';', names), payloadHash);

        var algorithm = $"{scope.Provider.ToUpperInvariant()}4-HMAC-SHA256";
        string[] steps = [time[..Math.Min(8, time.Length)], scope.Region, scope.Service, $"{scope.Provider}4_request"];
        var statement = string.Join('\n', algorithm, time, string.Join('/', steps), Hex(SHA256.HashData(Encoding.Latin1.GetBytes(request))));
        var signature = steps.Append(statement).Aggregate(
            Encoding.UTF8.GetBytes($"{scope.Provider.ToUpperInvariant()}4{key.Password}"),
            (secret, step) => HMACSHA256.HashData(secret, Encoding.UTF8.GetBytes(step)));
        var proof = $"Credential={key.User}/{string.Join('/', steps)}, SignedHeaders={string.Join(';', names)}, Signature={Hex(signature)}";
        headers.Insert(place, Header("Authorization", $"{algorithm} {proof}"));

        void AddMissing(string name, string? value)
        {
            if (value is not null && headers[name] is null)
            {
                added.Add(Header(name, value));
            }
        }
    }

    private static (string, string) Header(string name, string value) =>
        (WireText.RequireOneLine(name, "The SigV4 provider"), WireText.RequireOneLine(WireText.FromText(value), $"The {name} header"));

    private static string Format(DateTimeOffset time) => time.UtcDateTime.ToString(TimeFormat, CultureInfo.InvariantCulture);

    private static string? TimeOf(string? header) => header?.Contains(' ') == true && LenientDate.Parse(header) is { } time ? Format(time) : header;

    /// <summary>A header's canonical value. One of several lines is sent so too, since HTTP/2 would join them otherwise.</summary>
    private static string? Join(HeaderList headers, string name)
    {
        var values = headers.All(name).Select(value => string.Join(' ', value.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries))).ToList();
        if (values.Count > 1)
        {
            headers.RemoveAll(header => HeaderList.Is(header.Name, name));
            headers.Add((name, string.Join(',', values)));
        }

        return values.Count == 0 ? null : string.Join(',', values);
    }

    // As in a form, a plus is a space.
    private static byte[] Unescape(string text)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        return WebUtility.UrlDecodeToBytes(bytes, 0, bytes.Length);
    }

    private static string Escape(byte[] bytes, char? keep = null) => string.Concat(bytes.Select(each => (char)each).Select(each =>
        char.IsAsciiLetterOrDigit(each) || each is '-' or '.' or '_' or '~' || each == keep ? $"{each}" : $"%{(int)each:X2}"));

    // Other services than S3 drop empty and dot segments, and encode the path as it was sent once more.
    private string CanonicalPath()
    {
        if (scope.StoresObjects)
        {
            return Url.Path;
        }

        var segments = new Stack<string>();
        foreach (var segment in url.Path.Split('/').Where(segment => segment is not ("" or ".")))
        {
            if (segment == "..")
            {
                segments.TryPop(out _);
            }
            else
            {
                segments.Push(Escape(Encoding.UTF8.GetBytes(segment)));
            }
        }

        return $"/{string.Join('/', segments.Reverse())}{(segments.Count > 0 && url.Path.EndsWith('/') ? "/" : "")}";
    }

    private string CanonicalQuery() => string.Join('&', (url.Query ?? "")
        .Split('&', StringSplitOptions.RemoveEmptyEntries)
        .Select(field => Array.ConvertAll(field.Split('=', 2), part => Escape(Unescape(part))))
        .Select(pair => (Name: pair[0], Value: pair.ElementAtOrDefault(1) ?? ""))
        .OrderBy(pair => pair.Name, StringComparer.Ordinal)
        .ThenBy(pair => pair.Value, StringComparer.Ordinal)
        .Select(pair => $"{pair.Name}={pair.Value}"));
}
