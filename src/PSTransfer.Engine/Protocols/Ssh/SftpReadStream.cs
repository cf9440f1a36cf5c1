using System.Buffers;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Reads an open file, with many requests under way. It ends early, like a cut connection, if the file is shorter than promised.</summary>
/// <param name="length">Null to read until the server says that the file has ended.</param>
/// <param name="mayGoOn">The length reaches the stated end of the file, which may have grown or been replaced since.</param>
internal sealed class SftpReadStream(SftpChannel channel, string handle, long start, long? length, bool mayGoOn, string what) : AsyncStream
{
    private readonly LinkedList<(uint Id, long Offset, int Length)> _asked = [];
    private long _end = start + length ?? long.MaxValue;
    private long _next = start;
    private long _received;
    private int _chunkSize = channel.ChunkSize;

    // It grows with each reply, so that a small file or a slow line is not asked for megabytes at once.
    private int _depth = 2;
    private bool _hasEnded;
    private byte[]? _rented;
    private ReadOnlyMemory<byte> _unread;

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        while (_unread.IsEmpty)
        {
            // One byte past the end shows whether it is the end.
            while (!_hasEnded && (_next < _end || (mayGoOn && _next == _end)) && _asked.Count < _depth)
            {
                _asked.AddLast(await AskAsync(_next, (int)Math.Clamp(_end - _next, 1, _chunkSize), cancellationToken));
                _next += _asked.Last!.Value.Length;
            }

            if (_asked.Count == 0)
            {
                return _received < length ? throw new EndOfStreamException() : 0;
            }

            await ReceiveAsync(cancellationToken);
        }

        var count = Math.Min(buffer.Length, _unread.Length);
        _unread[..count].CopyTo(buffer);
        _unread = _unread[count..];
        return count;
    }

    private async ValueTask<(uint, long, int)> AskAsync(long offset, int count, CancellationToken cancel) =>
        (await channel.SendAsync(SftpType.Read, [handle, offset, (uint)count], cancel), offset, count);

    private async ValueTask ReceiveAsync(CancellationToken cancel)
    {
        if (_rented is not null)
        {
            ArrayPool<byte>.Shared.Return(_rented);
            _rented = null;
        }

        var asked = _asked.First!.Value;
        _asked.RemoveFirst();
        var reply = await channel.ReceiveAsync(asked.Id, cancel);
        _hasEnded |= reply.Status == SftpStatus.End;
        if (_hasEnded)
        {
            return;
        }

        (_unread, _rented) = (SftpClient.Require(reply, SftpType.Data, what).ReadBytes(), reply.Buffer);
        (_received, _end) = (_received + _unread.Length, asked.Offset < _end ? _end : long.MaxValue);
        _depth = Math.Min(_depth + 2, channel.MostRequests);
        if (_unread.IsEmpty || _unread.Length > asked.Length)
        {
            throw SftpPacket.Malformed();
        }

        // A server may give less than was asked for.
        if (_unread.Length < asked.Length)
        {
            _chunkSize = Math.Min(_chunkSize, Math.Max(_unread.Length, 4096));
            _asked.AddFirst(await AskAsync(asked.Offset + _unread.Length, asked.Length - _unread.Length, cancel));
        }
    }
}
