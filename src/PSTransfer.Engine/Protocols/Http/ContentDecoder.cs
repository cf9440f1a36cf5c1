using System.Diagnostics.CodeAnalysis;
using System.IO.Compression;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>Undoes a response's content and transfer codings, as it streams.</summary>
internal sealed class ContentDecoder(Stream body, string[] codings, TransferRequest request) : AsyncStream
{
    public const string Offer = "deflate, gzip, br, zstd";

    private const int MostCodings = 5;
    private const long FreeOfSuspicion = 1024 * 1024 * 1024;
    private const int LargestRatio = 200;
    private const int InnerAllowance = 4 * 1024 * 1024;
    private const int LargestInnerRatio = 8;

    private readonly CountingStream _encoded = new(body, _ => { });
    private Stream? _decoded;
    private long _decodedLength;

    public long EncodedLength => _encoded.Count;

    /// <summary>The content codings that are there to undo, the innermost first. Servers put charsets and the like in this header too.</summary>
    public static string[] ContentCodings(HttpResponseHead head, TransferRequest request)
    {
        var labels = request.Http is { Decompress: true, Raw: false } ? head.Headers.Items("Content-Encoding") : [];
        return request.Conventions.DecodesEveryLabel
            ? Array.FindAll(labels, IsCoding)
            : Array.FindAll(labels, label => label is "gzip" or "x-gzip" or "deflate" or "br" or "zstd");
    }

    /// <summary>Null where there is nothing to decode.</summary>
    public static ContentDecoder? For(Stream body, string[] contentCodings, HttpResponseHead head, TransferRequest request)
    {
        var asksForTransferCodings = request.Http is { TransferEncoding: true, Raw: false };
        string[] codings = asksForTransferCodings ? [.. contentCodings, .. head.Headers.Items("Transfer-Encoding").Where(IsCoding)] : contentCodings;
        if (codings.Length > MostCodings)
        {
            throw new TransferException(TransferErrorCode.BadContentEncoding, $"The body has more than {MostCodings} encodings.");
        }

        return codings.Length == 0 || body is ResponseBody { ExpectedLength: 0 } ? null : new(body, codings, request);
    }

    [SuppressMessage("Performance", "CA1859", Justification = "Naming the library's type would load it for every body, not only for zstd.")]
    public static Stream OpenZstd(Stream source) => new ZstdSharp.DecompressionStream(source, leaveOpen: false);

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        try
        {
            _decoded ??= await OpenAsync(cancellationToken);
            var count = await _decoded.ReadAsync(buffer, cancellationToken);
            _decodedLength += count;
            return request.Limits.MaximumSize == 0 && _decodedLength > FreeOfSuspicion && _decodedLength / LargestRatio > _encoded.Count
                ? throw new TransferException(
                    TransferErrorCode.FileSizeExceeded,
                    $"The body expands past 1 GiB and {LargestRatio} times its size. A size limit of your own replaces this one.")
                : count;
        }
        catch (Exception error) when (error is not (IOException or TransferException or OperationCanceledException or ObjectDisposedException))
        {
            throw new TransferException(TransferErrorCode.BadContentEncoding, $"The body is not valid {string.Join(", ", codings)} data.");
        }
    }

    protected override void Dispose(bool disposing)
    {
        _decoded?.Dispose();
        _encoded.Dispose();
        base.Dispose(disposing);
    }

    private static bool IsCoding(string label) => label is not ("identity" or "none" or "chunked");

    // RFC 9110 says that deflate has a zlib header (RFC 1950), and some servers leave it out.
    private static bool HasZlibHeader(ReadOnlySpan<byte> start) =>
        start is [var method, var flags, ..] && (method & 0x0F) == 8 && ((method << 8) | flags) % 31 == 0;

    private async ValueTask<Stream> OpenAsync(CancellationToken cancel)
    {
        Stream stream = _encoded;
        for (var index = codings.Length - 1; index >= 0; index--)
        {
            var source = new LineStream(stream == _encoded ? stream : new CountingStream(stream, RequireYield));
            while (source.Buffered.Length < 2 && await source.FillAsync(cancel))
            {
            }

            Stream whole = request is { Http.AllowUncleanClose: false, Output.Checksum: null } ? new CompressedSource(source, codings[index]) : source;
            stream = source.Buffered.IsEmpty ? source : codings[index] switch
            {
                "gzip" or "x-gzip" => new GZipStream(whole, CompressionMode.Decompress),
                "deflate" when HasZlibHeader(source.Buffered) => new ZLibStream(whole, CompressionMode.Decompress),
                "deflate" => new DeflateStream(whole, CompressionMode.Decompress),
                "br" => new BrotliStream(whole, CompressionMode.Decompress),
                "zstd" => OpenZstd(source),
                var other => throw new TransferException(
                    TransferErrorCode.BadContentEncoding,
                    $"The body's encoding '{other}' is not one of {Offer}. -HttpOption @{{ Decompress = $false }} takes it as it is."),
            };
        }

        return stream;
    }

    // No limit on the result would stop an outer coding that unpacks into gigabytes of empty blocks.
    private void RequireYield(long innerLength)
    {
        if (innerLength > InnerAllowance + (LargestInnerRatio * _decodedLength))
        {
            throw new TransferException(
                TransferErrorCode.BadContentEncoding, $"One of the body's encodings is more than {LargestInnerRatio} times the size of its content.");
        }
    }

    private sealed class CountingStream(Stream inner, Action<long> check) : AsyncStream
    {
        public long Count { get; private set; }

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            var count = await inner.ReadAsync(buffer, cancellationToken);
            check(Count += count);
            return count;
        }
    }
}
