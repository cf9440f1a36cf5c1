using System.Text;

namespace PSTransfer.Engine.Streams;

/// <summary>
/// Reads lines and then bytes from one stream, losing none of what was read ahead.
/// Lines are Latin-1, so each character is one byte as it was sent.
/// </summary>
internal sealed class LineStream(Stream inner) : AsyncStream
{
    public const int MaximumLineLength = 100 * 1024;

    private byte[] _buffer = new byte[4096];
    private int _start;
    private int _end;

    public int LongestLine { get; set; } = MaximumLineLength;

    /// <summary>What has been read ahead.</summary>
    public ReadOnlySpan<byte> Buffered => _buffer.AsSpan(_start.._end);

    /// <summary>Reads further ahead, and tells whether the stream had more.</summary>
    public async ValueTask<bool> FillAsync(CancellationToken cancel)
    {
        var kept = _end - _start;
        var target = kept == _buffer.Length ? new byte[_buffer.Length * 2] : _buffer;
        Array.Copy(_buffer, _start, target, 0, kept);
        (_buffer, _start, _end) = (target, 0, kept);

        var count = await inner.ReadAsync(_buffer.AsMemory(_end), cancel);
        _end += count;
        return count > 0;
    }

    /// <summary>The next line with its line end. At the end of the stream, what is left, which may be nothing.</summary>
    public async ValueTask<string> ReadLineAsync(CancellationToken cancel)
    {
        var searched = 0;
        int found;
        while ((found = Buffered[searched..].IndexOf((byte)'\n')) < 0)
        {
            searched = _end - _start;
            if (searched > LongestLine || !await FillAsync(cancel))
            {
                return Take(searched);
            }
        }

        return Take(searched + found + 1);
    }

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (_start == _end)
        {
            return inner.ReadAsync(buffer, cancellationToken);
        }

        var count = Math.Min(buffer.Length, _end - _start);
        Buffered[..count].CopyTo(buffer.Span);
        _start += count;
        return ValueTask.FromResult(count);
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        inner.WriteAsync(buffer, cancellationToken);

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            inner.Dispose();
        }

        base.Dispose(disposing);
    }

    private string Take(int length)
    {
        if (length > LongestLine)
        {
            throw new TransferException(TransferErrorCode.TooLarge, $"The peer sent a line of more than {LongestLine / 1024} KiB.");
        }

        var line = Encoding.Latin1.GetString(Buffered[..length]);
        _start += length;
        return line;
    }
}
