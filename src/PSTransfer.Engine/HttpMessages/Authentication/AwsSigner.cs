using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>AWS Signature Version 4, with curl's <c>provider1[:provider2[:region[:service]]]</c> for the clouds that copied it.</summary>
internal sealed class AwsSigner
{
    private readonly Login _key;
    private readonly TransferUrl _url;
    private readonly string _provider;
    private readonly string _headerPrefix;
    private readonly string _region;
    private readonly string _service;

    public AwsSigner(string providers, Login key, TransferUrl url)
    {
        (_key, _url) = (key, url);
        var fields = (providers.Length > 0 ? providers : "aws:amz").Split(':').Select(field => field.Length > 0 ? field : null).ToArray();
        var labels = url.Host.Split('.')[..^1];
        _provider = fields[0] ?? throw new TransferException(TransferErrorCode.BadArgument, "The first SigV4 provider cannot be empty.");
        var second = (fields.ElementAtOrDefault(1) ?? _provider).ToLowerInvariant();
        _headerPrefix = $"X-{char.ToUpperInvariant(second[0])}{second[1..]}";
        _service = fields.ElementAtOrDefault(3) ?? labels.ElementAtOrDefault(0) ?? throw Missing("service");
        _region = fields.ElementAtOrDefault(2) ?? labels.ElementAtOrDefault(1) ?? throw Missing("region");
    }

    /// <param name="given">The user's headers, which are the ones signed.</param>
    /// <param name="payload">Null for content that is streamed.</param>
    public void Sign(HttpRequestHead head, IEnumerable<RequestHeader> given, byte[]? payload, DateTimeOffset now)
    {
        var signed = given.Where(header => header.Value is not null && !header.IsNamed("Host")).ToList();
        signed.Add(new("Host", head.Headers["Host"] ?? _url.Authority));

        var time = head.Given($"{_headerPrefix}-Date")?.Value ?? head.Given("Date")?.Value
            ?? AddSigned($"{_headerPrefix}-Date", now.UtcDateTime.ToString("yyyyMMdd'T'HHmmss'Z'", CultureInfo.InvariantCulture));
        var hashHeader = $"{_headerPrefix.ToLowerInvariant()}-content-sha256";
        var payloadHash = head.Given(hashHeader)?.Value ?? (HeaderList.Is(_provider, "aws") && HeaderList.Is(_service, "s3")
            ? AddSigned(hashHeader, payload is null ? "UNSIGNED-PAYLOAD" : Hex(SHA256.HashData(payload)))
            : Hex(SHA256.HashData(payload ?? [])));

        var headers = signed
            .GroupBy(
                header => header.Name.ToLowerInvariant(),
                header => string.Join(' ', header.Value!.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)))
            .OrderBy(header => header.Key, StringComparer.Ordinal)
            .ToList();
        var names = string.Join(';', headers.Select(header => header.Key));
        var lines = string.Concat(headers.Select(header => $"{header.Key}:{string.Join(',', header)}\n"));
        var request = string.Join('\n', head.Method, _url.Path, CanonicalQuery(), lines, names, payloadHash);

        var algorithm = $"{_provider.ToUpperInvariant()}4-HMAC-SHA256";
        string[] scope = [time[..Math.Min(8, time.Length)], _region, _service, $"{_provider.ToLowerInvariant()}4_request"];
        var statement = string.Join('\n', algorithm, time, string.Join('/', scope), Hex(SHA256.HashData(Encoding.UTF8.GetBytes(request))));
        var signature = scope.Append(statement).Aggregate(
            Encoding.UTF8.GetBytes($"{_provider.ToUpperInvariant()}4{_key.Password}"), (key, step) =>
                HMACSHA256.HashData(key, Encoding.UTF8.GetBytes(step)));
        var credential = $"{_key.User}/{string.Join('/', scope)}";
        head.AddDefault("Authorization", $"{algorithm} Credential={credential}, SignedHeaders={names}, Signature={Hex(signature)}");

        string AddSigned(string name, string value)
        {
            head.Add(name, value);
            signed.Add(new(name, value));
            return value;
        }
    }

    private static string Hex(byte[] bytes) => Convert.ToHexString(bytes).ToLowerInvariant();

    private static TransferException Missing(string part) =>
        new(TransferErrorCode.MalformedUrl, $"The SigV4 {part} is neither given nor part of the host name. Write it as aws:amz:region:service.");

    private string CanonicalQuery() => string.Join('&', (_url.Query ?? "")
        .Split('&', StringSplitOptions.RemoveEmptyEntries)
        .Select(field => Array.ConvertAll(field.Split('=', 2), part => Uri.EscapeDataString(Uri.UnescapeDataString(part))))
        .Select(pair => (Name: pair[0], Value: pair.ElementAtOrDefault(1) ?? ""))
        .OrderBy(pair => pair.Name, StringComparer.Ordinal)
        .ThenBy(pair => pair.Value, StringComparer.Ordinal)
        .Select(pair => $"{pair.Name}={pair.Value}"));
}
