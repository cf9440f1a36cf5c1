using System.Buffers.Binary;
using System.Text;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>The packets of SFTP version 3 (draft-ietf-secsh-filexfer-02).</summary>
internal enum SftpType : byte
{
    Init = 1,
    Version = 2,
    Open = 3,
    Close = 4,
    Read = 5,
    Write = 6,
    LinkStat = 7,
    SetStat = 9,
    OpenFolder = 11,
    ReadFolder = 12,
    Remove = 13,
    MakeFolder = 14,
    RemoveFolder = 15,
    RealPath = 16,
    Stat = 17,
    Rename = 18,
    ReadLink = 19,
    Link = 20,
    Status = 101,
    Handle = 102,
    Data = 103,
    Name = 104,
    Attributes = 105,
    Extended = 200,
    ExtendedReply = 201,
}

internal enum SftpStatus : uint
{
    Ok,
    End,
    NoSuchFile,
    PermissionDenied,
    Failure,
    Unsupported = 8,
    NoSuchPath = 10,
    FileExists = 11,
    NoSpace = 14,
    QuotaExceeded = 15,
}

internal sealed record SftpAttributes
{
    public const uint HasSize = 1, HasOwners = 2, HasMode = 4, HasTimes = 8, HasExtensions = 0x8000_0000;

    private const uint TypeBits = 0xF000, Pipe = 0x1000, Folder = 0x4000, Regular = 0x8000, Link = 0xA000;

    public long? Size { get; init; }

    public (uint User, uint Group)? Owners { get; init; }

    public uint? Mode { get; init; }

    /// <summary>In Unix seconds.</summary>
    public (uint Accessed, uint Modified)? Times { get; init; }

    public DateTimeOffset? Modified => Times is { } times ? DateTimeOffset.FromUnixTimeSeconds(times.Modified) : null;

    public bool IsFolder => (Mode & TypeBits) == Folder;

    public bool IsLink => (Mode & TypeBits) == Link;

    public bool IsSpecial => (Mode & TypeBits) is not (null or 0 or Folder or Regular or Link);

    /// <summary>The fields to send, which never include a size.</summary>
    public object[] Fields =>
    [
        (Owners is null ? 0 : HasOwners) | (Mode is null ? 0 : HasMode) | (Times is null ? 0 : HasTimes),
        .. new[] { Owners?.User, Owners?.Group, Mode, Times?.Accessed, Times?.Modified }.OfType<object>(),
    ];

    public static SftpAttributes Of(RemoteEntry entry) => new()
    {
        Size = entry.Size,
        Mode = entry switch { { IsFolder: true } => Folder, { IsSpecial: true } => Pipe, _ => Regular },
        Times = entry.LastWriteTime is { } time ? (0, (uint)new DateTimeOffset(time.ToUniversalTime()).ToUnixTimeSeconds()) : null,
    };
}

/// <summary>A packet from the server, read field by field. Strings are wire text.</summary>
internal sealed class SftpPacket(byte[] buffer, int length)
{
    // After the type and the request's number.
    private int _position = 5;

    public byte[] Buffer => buffer;

    public SftpType Type => (SftpType)buffer[0];

    public uint Id => BinaryPrimitives.ReadUInt32BigEndian(buffer.AsSpan(1));

    public bool HasMore => _position < length;

    /// <summary>Null unless this is a status.</summary>
    public SftpStatus? Status => Type == SftpType.Status && length >= 9 ? (SftpStatus)BinaryPrimitives.ReadUInt32BigEndian(buffer.AsSpan(5)) : null;

    public static TransferException Malformed() => new(TransferErrorCode.SshError, "The server sent a malformed SFTP packet.");

    public uint ReadNumber() => BinaryPrimitives.ReadUInt32BigEndian(Take(4).Span);

    public long ReadLong() => BinaryPrimitives.ReadInt64BigEndian(Take(8).Span) is >= 0 and var number ? number : throw Malformed();

    public ReadOnlyMemory<byte> ReadBytes() => Take(ReadNumber());

    public string ReadText() => Encoding.Latin1.GetString(ReadBytes().Span);

    /// <summary>The one name that RealPath or ReadLink answers with. Null for a refusal.</summary>
    public string? ReadSoleName() => Type == SftpType.Name && ReadNumber() > 0 ? ReadText() : null;

    public SftpAttributes ReadAttributes()
    {
        var flags = ReadNumber();
        var attributes = new SftpAttributes
        {
            Size = (flags & SftpAttributes.HasSize) == 0 ? null : ReadLong(),
            Owners = (flags & SftpAttributes.HasOwners) == 0 ? null : (ReadNumber(), ReadNumber()),
            Mode = (flags & SftpAttributes.HasMode) == 0 ? null : ReadNumber(),
            Times = (flags & SftpAttributes.HasTimes) == 0 ? null : (ReadNumber(), ReadNumber()),
        };
        for (var left = (flags & SftpAttributes.HasExtensions) == 0 ? 0 : 2L * ReadNumber(); left > 0; left--)
        {
            ReadBytes();
        }

        return attributes;
    }

    private ReadOnlyMemory<byte> Take(uint count)
    {
        var taken = count <= length - _position ? buffer.AsMemory(_position, (int)count) : throw Malformed();
        _position += taken.Length;
        return taken;
    }
}
