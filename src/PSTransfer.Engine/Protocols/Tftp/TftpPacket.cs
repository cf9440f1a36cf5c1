using System.Buffers.Binary;
using System.Text;

namespace PSTransfer.Engine.Protocols.Tftp;

internal enum TftpOpcode
{
    Read = 1,
    Write,
    Data,
    Acknowledgement,
    Error,
    Options,
}

/// <summary>A packet of RFC 1350 or RFC 2347.</summary>
/// <param name="Number">The block's or the error's, in the packets that have one.</param>
internal readonly record struct TftpPacket(TftpOpcode Opcode, ushort Number, ReadOnlyMemory<byte> Payload)
{
    /// <summary>The strings that the payload holds, as wire text.</summary>
    public string[] Strings => Encoding.Latin1.GetString(Payload.Span).TrimEnd('\0').Split('\0');

    public static TftpPacket OfStrings(TftpOpcode opcode, ushort number, params string[] wire) =>
        new(opcode, number, Encoding.Latin1.GetBytes(string.Join('\0', wire) + '\0'));

    public static TftpPacket Parse(ReadOnlyMemory<byte> datagram) => datagram.Span switch
    {
        [0, (>= 3 and <= 5) and var opcode, _, _, ..] =>
            new((TftpOpcode)opcode, BinaryPrimitives.ReadUInt16BigEndian(datagram.Span[2..]), datagram[4..]),
        [0, 6, ..] => new(TftpOpcode.Options, 0, datagram[2..]),
        _ => throw Illegal("The server's answer is not a TFTP packet."),
    };

    public static TransferException Illegal(string message) => new(TransferErrorCode.TftpIllegalOperation, message);

    public byte[] ToBytes() => Opcode is TftpOpcode.Data or TftpOpcode.Acknowledgement or TftpOpcode.Error
        ? [0, (byte)Opcode, (byte)(Number >> 8), (byte)Number, .. Payload.Span]
        : [0, (byte)Opcode, .. Payload.Span];

    /// <summary>What an error packet means.</summary>
    public TransferException ToFailure(string url)
    {
        var (code, meaning) = Number switch
        {
            1 => (TransferErrorCode.TftpNotFound, "was not found"),
            2 => (TransferErrorCode.TftpPermissionDenied, "is not permitted"),
            3 => (TransferErrorCode.RemoteDiskFull, "does not fit on the server's disk"),
            5 => (TransferErrorCode.TftpUnknownTransferId, "is no transfer that the server knows"),
            6 => (TransferErrorCode.RemoteFileExists, "already exists"),
            7 => (TransferErrorCode.TftpNoSuchUser, "needs a user that the server lacks"),
            8 => (TransferErrorCode.TftpIllegalOperation, "was refused for its options, which -TftpOption @{ NoOptions = $true } leaves out"),
            _ => (TransferErrorCode.TftpIllegalOperation, "was refused"),
        };
        return new(
            code, Strings[0].Length == 0 ? $"{url} {meaning}." : $"{url} {meaning}. The server said: {new Connections.Reply(Number, Strings[..1])}");
    }
}
