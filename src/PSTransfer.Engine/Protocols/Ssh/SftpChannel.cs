using System.Buffers;
using System.Buffers.Binary;
using System.Text;
using PSTransfer.Engine.Protocols.Shared;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>
/// SFTP requests and their replies, of which many may be under way, for many transfers. SSH.NET's own client will not do: it resolves links
/// before it removes or renames them, drops the lines that curl lists, and cannot resume an upload at speed.
/// </summary>
internal sealed class SftpChannel
{
    public const string PosixRename = "posix-rename@openssh.com", Fsync = "fsync@openssh.com";

    /// <summary>For one transfer. With twice as much, OpenSSH spends its time on growing its buffers.</summary>
    public const int BytesUnderWay = 4 * 1024 * 1024;
    public const int MostRequests = 128;

    private const uint Version = 3;
    private const int LargestPacket = 1024 * 1024;
    private const int LargestChunk = 255 * 1024;
    private const string LimitsExtension = "limits@openssh.com";

    private readonly Stream _stream;
    private readonly Multiplexer<SftpPacket> _requests;
    private readonly byte[] _length = new byte[4];
    private uint _lastId;
    private bool _hasLimits;

    // Where the server started. It stays in that folder, whatever becomes of the name.
    private Task<string?>? _home;

    public SftpChannel(Stream stream) => (_stream, _requests) = (stream, new(stream, ReadReplyAsync, TransferErrorCode.SshError));

    /// <summary>How much to read or write in one request. Every server takes 32 KiB.</summary>
    public int ChunkSize { get; private set; } = 32 * 1024;

    /// <summary>How many whole chunks one transfer may have under way.</summary>
    public int MostChunks => Math.Min(MostRequests, BytesUnderWay / ChunkSize);

    public bool HasPosixRename { get; private set; }

    public bool HasFsync { get; private set; }

    public bool IsReady { get; private set; }

    /// <summary>A transfer has left a file open, which only the end of the session closes.</summary>
    public bool IsSpoilt { get; set; }

    public bool IsUsable => IsReady && !IsSpoilt && _requests.IsUsable(() => _stream is not SshChannel { HasEnded: true });

    /// <summary>False if the last <see cref="CheckHome"/> found that relative paths no longer start where a new login's would.</summary>
    public Task<bool> IsAtHome { get; private set; } = Task.FromResult(true);

    public async Task StartAsync(CancellationToken cancel)
    {
        await _stream.WriteAsync(Compose(SftpType.Init, Version, []), cancel);
        var hello = await ReadAsync(cancel);
        if (hello is not { Type: SftpType.Version, Id: Version })
        {
            throw new TransferException(TransferErrorCode.SshError, $"The server does not speak SFTP version {Version}.");
        }

        while (hello.HasMore)
        {
            var extension = hello.ReadText();
            _hasLimits |= extension == LimitsExtension;
            HasPosixRename |= extension == PosixRename;
            HasFsync |= extension == Fsync;
        }

        IsReady = true;
    }

    /// <summary>Asks for the server's limits and its folder. No request has to wait for either.</summary>
    public void Explore()
    {
        _ = _hasLimits ? LearnLimitsAsync() : null;
        _home = FindHomeAsync();
    }

    public void CheckHome() => IsAtHome = CompareHomeAsync();

    /// <summary>Gives the reply, which need not be awaited.</summary>
    /// <param name="fields">Each a uint, a long, wire text or bytes.</param>
    public Task<SftpPacket> Send(SftpType type, object[] fields, ProgressMonitor? progress = null)
    {
        var id = Interlocked.Increment(ref _lastId);
        return _requests.Send(id, Compose(type, id, fields), progress);
    }

    private static ArraySegment<byte> Compose(SftpType type, uint id, object[] fields)
    {
        var size = 9 + fields.Sum(SizeOf);
        var packet = new ArraySegment<byte>(ArrayPool<byte>.Shared.Rent(size), 0, size);
        Put(packet, (uint)(size - 4))[0] = (byte)type;
        var rest = Put(packet[5..], id);
        foreach (var field in fields)
        {
            rest = Put(rest, field);
        }

        return packet;
    }

    private static int SizeOf(object field) =>
        4 + field switch { long => 4, string text => text.Length, ReadOnlyMemory<byte> bytes => bytes.Length, _ => 0 };

    /// <summary>Gives the room that is left.</summary>
    private static Span<byte> Put(Span<byte> room, object field)
    {
        switch (field)
        {
            case string text:
                Encoding.Latin1.GetBytes(text, Put(room, (uint)text.Length));
                break;
            case ReadOnlyMemory<byte> bytes:
                bytes.Span.CopyTo(Put(room, (uint)bytes.Length));
                break;
            case long number:
                BinaryPrimitives.WriteInt64BigEndian(room, number);
                break;
            default:
                BinaryPrimitives.WriteUInt32BigEndian(room, (uint)field);
                break;
        }

        return room[SizeOf(field)..];
    }

    private async Task LearnLimitsAsync()
    {
        if (await Send(SftpType.Extended, [LimitsExtension]) is { Type: SftpType.ExtendedReply } limits)
        {
            var (_, read, write) = (limits.ReadLong(), limits.ReadLong(), limits.ReadLong());
            ChunkSize = Math.Min(read, write) is > 0 and var limit ? (int)Math.Min(limit, LargestChunk) : ChunkSize;
        }
    }

    private async Task<string?> FindHomeAsync() => (await Send(SftpType.RealPath, ["."])).ReadSoleName();

    private async Task<bool> CompareHomeAsync() => await FindHomeAsync() == await _home!;

    private async ValueTask<(ulong, SftpPacket?)> ReadReplyAsync()
    {
        var reply = await ReadAsync(CancellationToken.None);
        return (reply.Id, reply);
    }

    private async ValueTask<SftpPacket> ReadAsync(CancellationToken cancel)
    {
        await FillAsync(_length, cancel);
        var length = BinaryPrimitives.ReadInt32BigEndian(_length);
        if (length is < 5 or > LargestPacket)
        {
            throw IsReady ? SftpPacket.Malformed() : new TransferException(
                TransferErrorCode.SshError,
                $"The server sent text ('{Encoding.UTF8.GetString(_length)}…') in place of SFTP. A login script may be printing it.");
        }

        var buffer = ArrayPool<byte>.Shared.Rent(length);
        await FillAsync(buffer.AsMemory(0, length), cancel);
        return new(buffer, length);
    }

    private async ValueTask FillAsync(Memory<byte> buffer, CancellationToken cancel)
    {
        if (await _stream.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, cancel) < buffer.Length)
        {
            throw new EndOfStreamException("the server closed it");
        }
    }
}
