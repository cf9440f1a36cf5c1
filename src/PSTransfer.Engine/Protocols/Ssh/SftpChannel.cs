using System.Buffers;
using System.Buffers.Binary;
using System.Text;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>
/// SFTP requests and their replies, of which many may be under way. SSH.NET's own client will not do: it resolves links before it
/// removes or renames them, drops the lines that curl lists, and cannot resume an upload at speed.
/// </summary>
internal sealed class SftpChannel(Stream stream)
{
    public const string PosixRename = "posix-rename@openssh.com";

    private const uint Version = 3;
    private const int LargestPacket = 1024 * 1024;
    private const int LargestChunk = 255 * 1024;
    private const int BytesUnderWay = 4 * 1024 * 1024;
    private const string LimitsExtension = "limits@openssh.com";

    private readonly ArrayBufferWriter<byte> _output = new();
    private readonly byte[] _length = new byte[4];

    // Null until the reply comes, which need not be in order.
    private readonly Dictionary<uint, SftpPacket?> _awaited = [];
    private uint _lastId;
    private bool _isReady;

    /// <summary>How much to read or write in one request. Every server takes 32 KiB.</summary>
    public int ChunkSize { get; private set; } = 32 * 1024;

    public int MostRequests => Math.Min(64, BytesUnderWay / ChunkSize);

    public bool HasPosixRename { get; private set; }

    public int OpenHandles { get; set; }

    public bool IsIdle => _isReady && _awaited.Count == 0 && OpenHandles == 0 && stream is not SshChannel { HasEnded: true };

    public async Task StartAsync(CancellationToken cancel)
    {
        await WriteAsync(SftpType.Init, Version, [], cancel);
        var hello = await ReadAsync(cancel);
        if (hello is not { Type: SftpType.Version, Id: Version })
        {
            throw new TransferException(TransferErrorCode.SshError, $"The server does not speak SFTP version {Version}.");
        }

        var hasLimits = false;
        while (hello.HasMore)
        {
            var extension = hello.ReadText();
            hasLimits |= extension == LimitsExtension;
            HasPosixRename |= extension == PosixRename;
        }

        if (hasLimits && await AskAsync(SftpType.Extended, [LimitsExtension], cancel) is { Type: SftpType.ExtendedReply } limits)
        {
            var (_, read, write) = (limits.ReadLong(), limits.ReadLong(), limits.ReadLong());
            ChunkSize = Math.Min(read, write) is > 0 and var limit ? (int)Math.Min(limit, LargestChunk) : ChunkSize;
        }

        _isReady = true;
    }

    public async ValueTask<SftpPacket> AskAsync(SftpType type, object[] fields, CancellationToken cancel) =>
        await ReceiveAsync(await SendAsync(type, fields, cancel), cancel);

    /// <param name="fields">Each a uint, a long, wire text or bytes.</param>
    public async ValueTask<uint> SendAsync(SftpType type, object[] fields, CancellationToken cancel)
    {
        _awaited[++_lastId] = null;
        await WriteAsync(type, _lastId, fields, cancel);
        return _lastId;
    }

    public async ValueTask<SftpPacket> ReceiveAsync(uint id, CancellationToken cancel)
    {
        while (_awaited[id] is null)
        {
            var packet = await ReadAsync(cancel);
            _awaited[packet.Id] = _awaited.TryGetValue(packet.Id, out var earlier) && earlier is null ? packet : throw SftpPacket.Malformed();
        }

        _awaited.Remove(id, out var reply);
        return reply!;
    }

    private async ValueTask<SftpPacket> ReadAsync(CancellationToken cancel)
    {
        await FillAsync(_length, cancel);
        var length = BinaryPrimitives.ReadInt32BigEndian(_length);
        if (length is < 5 or > LargestPacket)
        {
            throw _isReady ? SftpPacket.Malformed() : new TransferException(
                TransferErrorCode.SshError,
                $"The server sent text ('{Encoding.UTF8.GetString(_length)}…') in place of SFTP. A login script may be printing it.");
        }

        var buffer = ArrayPool<byte>.Shared.Rent(length);
        await FillAsync(buffer.AsMemory(0, length), cancel);
        return new(buffer, length);
    }

    private async ValueTask FillAsync(Memory<byte> buffer, CancellationToken cancel)
    {
        if (await stream.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, cancel) < buffer.Length)
        {
            throw new EndOfStreamException("the server closed it");
        }
    }

    private ValueTask WriteAsync(SftpType type, uint id, object[] fields, CancellationToken cancel)
    {
        _output.ResetWrittenCount();
        var size =
            fields.Sum(field => 4 + field switch { long => 4, string text => text.Length, ReadOnlyMemory<byte> bytes => bytes.Length, _ => 0 });
        Put((uint)(5 + size));
        _output.Write([(byte)type]);
        Put(id);
        Array.ForEach(fields, Put);
        return stream.WriteAsync(_output.WrittenMemory, cancel);
    }

    private void Put(object field)
    {
        switch (field)
        {
            case string text:
                Put(new ReadOnlyMemory<byte>(Encoding.Latin1.GetBytes(text)));
                break;
            case ReadOnlyMemory<byte> bytes:
                Put((uint)bytes.Length);
                _output.Write(bytes.Span);
                break;
            case long number:
                BinaryPrimitives.WriteInt64BigEndian(_output.GetSpan(8), number);
                _output.Advance(8);
                break;
            default:
                BinaryPrimitives.WriteUInt32BigEndian(_output.GetSpan(4), (uint)field);
                _output.Advance(4);
                break;
        }
    }
}
