using System.Globalization;
using System.Text;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.HttpMessages;

/// <summary>A response's body without its framing, which ends where the body ends.</summary>
internal abstract class ResponseBody : AsyncStream
{
    private const int MostToDrain = 1024 * 1024;

    /// <summary>Where the framing tells it.</summary>
    public virtual long? ExpectedLength => null;

    /// <summary>Whether the framing was read to its end, which leaves the connection ready for another request.</summary>
    public abstract bool IsComplete { get; }

    /// <summary>Each line ends in CRLF. There are none until the body has been read.</summary>
    public virtual string Trailers => "";

    public virtual bool EndsByClosing => false;

    public static ResponseBody Empty => new CountedBody(Null, 0);

    // RFC 9112, section 6.3.
    public static ResponseBody Open(LineStream stream, HttpResponseHead head, HttpOptions options)
    {
        if (head.Raw is [.., not '\n'])
        {
            throw ResponseHeadReader.CutShort();
        }

        var codings = head.Headers.Items("Transfer-Encoding");
        if (codings.Contains("chunked"))
        {
            return new ChunkedBody(stream, keepFraming: options.Raw);
        }

        var isCoded = options.TransferEncoding && codings.Length > 0;
        return options.IgnoreContentLength || isCoded || head.ContentLength is not { } length
            ? new CountedBody(stream, null)
            : new CountedBody(stream, length);
    }

    /// <summary>Reads past a body that nobody wants, unless closing the connection is cheaper.</summary>
    public async ValueTask<bool> TryDrainAsync(CancellationToken cancel)
    {
        if (IsComplete || EndsByClosing || ExpectedLength > MostToDrain)
        {
            return IsComplete;
        }

        try
        {
            var buffer = new byte[4096];
            for (int total = 0, count; total <= MostToDrain && (count = await ReadAsync(buffer, cancel)) > 0;)
            {
                total += count;
            }
        }
        catch (Exception error) when (error is IOException or TransferException)
        {
        }

        return IsComplete;
    }

    private sealed class CountedBody(Stream stream, long? length) : ResponseBody
    {
        private long _read;

        public override long? ExpectedLength => length;

        public override bool IsComplete => _read == length;

        public override bool EndsByClosing => length is null;

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            if (IsComplete || buffer.IsEmpty)
            {
                return 0;
            }

            var count = await stream.ReadAsync(buffer[..(int)Math.Min(buffer.Length, length - _read ?? long.MaxValue)], cancellationToken);
            _read += count;
            return count > 0 || length is null or long.MaxValue ? count : throw new EndOfStreamException();
        }
    }

    // RFC 9112, section 7.1.
    private sealed class ChunkedBody(LineStream stream, bool keepFraming) : ResponseBody
    {
        private readonly StringBuilder _trailers = new();
        private ReadOnlyMemory<byte> _framing;
        private long _leftInChunk;
        private bool _isAfterChunk;
        private bool _hasEnded;

        public override bool IsComplete => _hasEnded;

        public override string Trailers => keepFraming || !_hasEnded ? "" : _trailers.ToString().Replace("\r\n", "\n")[..^1].Replace("\n", "\r\n");

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            if (_leftInChunk == 0 && !_hasEnded)
            {
                var framing = await ReadFramingAsync(cancellationToken);
                _framing = keepFraming ? Encoding.Latin1.GetBytes(framing) : default;
            }

            if (!_framing.IsEmpty || _hasEnded || buffer.IsEmpty)
            {
                var kept = Math.Min(buffer.Length, _framing.Length);
                _framing[..kept].CopyTo(buffer);
                _framing = _framing[kept..];
                return kept;
            }

            var count = await stream.ReadAsync(buffer[..(int)Math.Min(buffer.Length, _leftInChunk)], cancellationToken);
            _leftInChunk -= count;
            return count > 0 ? count : throw new EndOfStreamException();
        }

        private async ValueTask<string> ReadFramingAsync(CancellationToken cancel)
        {
            var chunkEnd = _isAfterChunk ? await ReadLineAsync(cancel) : "";
            var sizeLine = chunkEnd is "" or "\n" or "\r\n" ? await ReadLineAsync(cancel) : throw Malformed("a chunk is longer than its size");
            var digits = sizeLine.TakeWhile(char.IsAsciiHexDigit).Count();
            if (!long.TryParse(sizeLine.AsSpan(0, digits), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out _leftInChunk)
                || _leftInChunk < 0)
            {
                throw Malformed("a chunk's size is not a hexadecimal number");
            }

            _isAfterChunk = true;
            if (_leftInChunk == 0)
            {
                await ResponseHeadReader.ReadFieldsAsync(stream, _trailers, cancel);
                _hasEnded = $"\n{_trailers}" is [.., '\n', '\n'] or [.., '\n', '\r', '\n'] ? true : throw new EndOfStreamException();
            }

            return keepFraming ? chunkEnd + sizeLine + _trailers : "";
        }

        private async ValueTask<string> ReadLineAsync(CancellationToken cancel) =>
            await stream.ReadLineAsync(cancel) is [.., '\n'] line ? line : throw new EndOfStreamException();

        private static TransferException Malformed(string fault) =>
            new(TransferErrorCode.ReceiveError, $"The server's chunked body is malformed: {fault}.");
    }
}
