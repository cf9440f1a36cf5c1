using System.Net;
using System.Text;
using Microsoft.PowerShell.Commands;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Streams;

namespace PSTransfer.StandIns;

/// <summary>A result as the messages that HttpClient would have given.</summary>
internal static class ResponseMessages
{
    // PowerShell looks for a declared charset in the first 1,024 characters.
    private const int DeclarationBytes = 4096;

    /// <summary>The request as redirects left it. Errors show it, so its secrets are masked.</summary>
    public static HttpRequestMessage AsSent(HttpRequestMessage first, TransferRequest request, TransferResult result)
    {
        var method = result.Wire.Method is { } name ? HttpMethod.Parse(name) : first.Method;
        var hasMoved = result.Redirects.Length > 0 || request.Redirect.Origin is not null;
        var uri = hasMoved && result.EffectiveUri is { } last ? new Uri(last.OriginalString + FragmentOf(result, first)) : first.RequestUri;
        var sent = new HttpRequestMessage(method, result.StatusCode is >= 200 and < 400 ? uri : SecretUri.Guard(uri))
        {
            Version = first.Version,
            Content = method == first.Method ? first.Content : null,
        };
        foreach (var header in request.Headers.Where(header => header.Value is not null))
        {
            sent.Headers.TryAddWithoutValidation(header.Name, Secrets.MaskHeader(header.Name, header.Value!));
        }

        return sent;
    }

    public static HttpResponseMessage Create(TransferResult result, byte[] content, HttpRequestMessage sent)
    {
        var (reason, headers) = result.Wire.Head!.Value;
        var response = new HttpResponseMessage((HttpStatusCode)result.StatusCode)
        {
            Version = result.HttpVersion ?? HttpVersion.Version11,
            ReasonPhrase = result.HttpVersion?.Major > 1 ? null : PrintableText.Line(reason),
            RequestMessage = sent,

            // Otherwise it would be counted, and shown as if the server had sent it.
            Content = new ByteArrayContent(content) { Headers = { ContentLength = null } },
        };
        foreach (var (name, wire) in headers)
        {
            // .NET reads only this header as UTF-8.
            var value = HeaderList.Is(name, "Location") ? WireText.ToText(wire) : wire;
            _ = response.Headers.TryAddWithoutValidation(name, value) || response.Content.Headers.TryAddWithoutValidation(name, value);
        }

        // These two describe the body before it was unpacked.
        var coding = result.Wire.StaysPacked ? null : result.Headers.GetValueOrDefault("Content-Encoding")?[^1];
        if (coding?.ToLowerInvariant() is "gzip" or "x-gzip" or "deflate" or "br" or "zstd")
        {
            response.Content.Headers.Remove("Content-Encoding");
            response.Content.Headers.Remove("Content-Length");
        }

        return response;
    }

    /// <summary>What this answer added to its file.</summary>
    public static byte[] ReadSaved(TransferResult result)
    {
        var count = result.Wire.DeliveredBytes;
        if (result.Path is not { } path || count == 0 || new FileInfo(path) is not { Exists: true } file || file.Length < count)
        {
            return [];
        }

        if (count > Array.MaxLength)
        {
            throw new TransferException(TransferErrorCode.TooLarge, $"'{path}' was saved, but is too large for -PassThru to hold.");
        }

        using var saved = file.OpenRead();
        var bytes = new byte[count];
        saved.Seek(-count, SeekOrigin.End);
        saved.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>PowerShell's own verdict, which on Windows depends on the registry: it finds an encoding only for text.</summary>
    public static bool IsText(HttpResponseMessage response) => Probe(response.Content.Headers.ContentType?.MediaType, []) is not null;

    /// <summary>The encoding that PowerShell would choose: the header's, else the document's own, else UTF-8.</summary>
    public static Encoding EncodingOf(HttpResponseMessage response, byte[] content)
    {
        var start = content.AsSpan(0, Math.Min(content.Length, DeclarationBytes));
        var charset = response.Content.Headers.ContentType?.CharSet;
        var isPlainlyUtf8 = charset is null ? !start.Contains((byte)'<') : charset.Equals("utf-8", StringComparison.OrdinalIgnoreCase);
        return isPlainlyUtf8 ? Encoding.UTF8 : Probe(charset is null ? "text/plain" : $"text/plain; charset={charset}", start.ToArray())!;
    }

    // Some logins end in a redirect with the token here. RFC 9110, section 10.2.2: one without a fragment keeps the request's.
    private static string FragmentOf(TransferResult result, HttpRequestMessage first) =>
        result.Wire.EffectiveUrl?.Split('#', 2) is [_, var fragment] ? $"#{fragment}" : first.RequestUri!.Fragment;

    private static Encoding? Probe(string? contentType, byte[] start)
    {
        using var response = new HttpResponseMessage { Content = new ByteArrayContent([]) };
        response.Content.Headers.TryAddWithoutValidation("Content-Type", contentType);
        return new BasicHtmlWebResponseObject(response, new MemoryStream(start), Timeout.InfiniteTimeSpan, CancellationToken.None).Encoding;
    }
}
