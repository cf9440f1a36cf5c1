using System.Buffers;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Reads an open file, with many requests under way. It ends early, like a cut connection, if the file is shorter than promised.</summary>
/// <param name="length">Null to read until the server says that the file has ended.</param>
/// <param name="mayGoOn">The length reaches the stated end of the file, which may have grown or been replaced since.</param>
internal sealed class SftpReadStream(SftpClient sftp, string handle, long start, long? length, bool mayGoOn, string what) : AsyncStream
{
    /// <summary>A file up to this size comes in one round trip.</summary>
    public const int FirstWindow = 256 * 1024;

    private readonly LinkedList<(Task<SftpPacket> Reply, long Offset, int Length)> _asked = [];
    private long _end = start + length ?? long.MaxValue;
    private long _next = start;
    private long _received;
    private int _chunkSize = sftp.Channel.ChunkSize;

    // It grows with each reply, so that a small file or a slow line is not asked for megabytes at once.
    private int _depth = length is null ? 2 : Math.Min((FirstWindow / sftp.Channel.ChunkSize) + 2, sftp.Channel.MostChunks);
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
                _asked.AddLast(Ask(_next, (int)Math.Clamp(_end - _next, 1, _chunkSize)));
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

    private (Task<SftpPacket>, long, int) Ask(long offset, int count) => (sftp.Send(SftpType.Read, handle, offset, (uint)count), offset, count);

    private async ValueTask ReceiveAsync(CancellationToken cancel)
    {
        if (_rented is not null)
        {
            ArrayPool<byte>.Shared.Return(_rented);
            _rented = null;
        }

        var asked = _asked.First!.Value;
        _asked.RemoveFirst();
        var reply = await asked.Reply.WaitAsync(cancel);
        _hasEnded |= reply.Status == SftpStatus.End;
        if (_hasEnded)
        {
            return;
        }

        (_unread, _rented) = (SftpClient.Require(reply, SftpType.Data, what).ReadBytes(), reply.Buffer);
        (_received, _end) = (_received + _unread.Length, asked.Offset < _end ? _end : long.MaxValue);
        _depth = Math.Min(_depth + 2, sftp.Channel.MostChunks);
        if (_unread.IsEmpty || _unread.Length > asked.Length)
        {
            throw SftpPacket.Malformed();
        }

        // A server may give less than was asked for.
        if (_unread.Length < asked.Length)
        {
            _chunkSize = Math.Min(_chunkSize, Math.Max(_unread.Length, 4096));
            _asked.AddFirst(Ask(asked.Offset + _unread.Length, asked.Length - _unread.Length));
        }
    }
}
