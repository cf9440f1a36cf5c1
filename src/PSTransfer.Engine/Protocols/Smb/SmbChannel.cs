using System.Buffers.Binary;
using System.Security.Cryptography;
using PSTransfer.Engine.Connections;
using SMBLibrary;
using SMBLibrary.SMB2;

namespace PSTransfer.Engine.Protocols.Smb;

/// <summary>
/// Carries SMBLibrary's messages over one of our connections, several at a time, within the server's credits.
/// The library's own client opens its own socket and blocks, so it could have neither routes, TLS nor Ctrl+C.
/// </summary>
internal sealed class SmbChannel(Connection connection) : IPooledConnection
{
    public const int BytesPerCredit = 64 * 1024;
    private const int LargestPayload = 1024 * 1024, LargestMessage = LargestPayload + 4096, WantedCredits = 128;

    /// <summary>By message ID; null until the answer has come.</summary>
    private readonly Dictionary<ulong, SMB2Command?> _awaited = [];
    private ulong _nextId;
    private int _credits = 1;

    public Connection Connection => connection;

    public bool IsMultiplexed => false;

    public bool IsUsable => connection.IsQuiet;

    public NegotiateResponse? Terms { get; set; }

    public ulong SessionId { get; set; }

    public uint TreeId { get; set; }

    public SmbProtection? Protection { get; set; }

    /// <summary>The running hash of the messages before the session has a key (MS-SMB2, section 3.2.5.2).</summary>
    public byte[] Transcript { get; private set; } = new byte[SHA512.HashSizeInBytes];

    /// <summary>How many bytes the next request may move. Zero while earlier ones hold the credits.</summary>
    public int Room
    {
        get
        {
            var allowed = Math.Min(Terms!.MaxTransactSize, Math.Min(Terms.MaxReadSize, Terms.MaxWriteSize));
            var largest = (int)Math.Clamp(allowed, 1, ChargesBySize ? LargestPayload : BytesPerCredit);
            return _awaited.Count > 0 && _credits * BytesPerCredit < largest ? 0 : Math.Min(largest, Math.Max(1, _credits) * BytesPerCredit);
        }
    }

    private bool ChargesBySize => Terms is { DialectRevision: > SMB2Dialect.SMB202 } && Terms.Capabilities.HasFlag(Capabilities.LargeMTU);

    /// <summary>Runs one of the library's readers, which meet a malformed message with any exception at all.</summary>
    public static T Parse<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not TransferException)
        {
            throw new TransferException(TransferErrorCode.UnexpectedReply, "The server sent a malformed SMB message.", error);
        }
    }

    /// <summary>The library allocates whatever a length claims, and follows a chain of contexts in circles. We ask for none.</summary>
    public static SMB2Command ReadResponse(byte[] message)
    {
        const int ErrorSize = 9, CreateSize = 89, ContextsLengthPlace = 84;
        var body = message.AsSpan(SMB2Header.Length);
        var (command, size) = (new SMB2Header(message, 0).Command, BinaryPrimitives.ReadUInt16LittleEndian(body));
        int[] lengthPlaces = command switch
        {
            SMB2CommandName.SessionSetup => [],
            _ when size == ErrorSize => [4],
            SMB2CommandName.Read => [4],
            SMB2CommandName.IOCtl => [28, 36],
            _ => [],
        };
        foreach (var place in lengthPlaces)
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThan(BinaryPrimitives.ReadUInt32LittleEndian(body[place..]), (uint)body.Length);
        }

        if (command == SMB2CommandName.Create && size == CreateSize)
        {
            body.Slice(ContextsLengthPlace, 4).Clear();
        }

        return SMB2Command.ReadResponse(message, 0);
    }

    public async Task<SMB2Command> AskAsync(SMB2Command request, CancellationToken cancel)
    {
        await SendAsync(request, payload: 0, cancel);
        return await ReceiveAsync(request, cancel);
    }

    /// <param name="payload">The bytes that it sends or asks for, at most <see cref="Room"/>.</param>
    public ValueTask SendAsync(SMB2Command request, int payload, CancellationToken cancel)
    {
        var (header, charge) = (request.Header, Math.Max(1, (payload + BytesPerCredit - 1) / BytesPerCredit));
        (header.MessageID, header.SessionID, header.TreeID) = (_nextId, SessionId, TreeId);
        (_nextId, _credits) = (_nextId + (ulong)charge, _credits - charge);
        (header.CreditCharge, header.Credits) = ((ushort)(ChargesBySize ? charge : 0), (ushort)(_credits < WantedCredits ? charge + 32 : charge));
        _awaited[header.MessageID] = null;

        var message = Protection?.Protect(request) ?? request.GetBytes();
        Record(header, message);
        byte[] frame = [0, 0, 0, 0, .. message];
        BinaryPrimitives.WriteInt32BigEndian(frame, message.Length);
        return connection.Stream.WriteAsync(frame, cancel);
    }

    public async Task<SMB2Command> ReceiveAsync(SMB2Command request, CancellationToken cancel)
    {
        while (_awaited[request.MessageID] is null)
        {
            var received = await ReadFrameAsync(cancel);
            var message = Parse(() => Protection?.Verify(received) ?? received);
            var response = SMB2Header.IsValidSMB2Header(message) ? Parse(() => ReadResponse(message)) : throw NotSmb2();
            _credits = Math.Min(_credits + response.Header.Credits, short.MaxValue);
            Record(response.Header, message);
            if (response.Header.Status != NTStatus.STATUS_PENDING && _awaited.ContainsKey(response.MessageID))
            {
                _awaited[response.MessageID] = response;
            }
        }

        _awaited.Remove(request.MessageID, out var answer);
        return answer!;
    }

    public void Dispose() => connection.Dispose();

    private static TransferException NotSmb2() =>
        new(TransferErrorCode.UnexpectedReply, "The server's answer is not SMB 2 or 3. SMB 1 is not supported.");

    private async Task<byte[]> ReadFrameAsync(CancellationToken cancel)
    {
        var prefix = new byte[4];
        await connection.Stream.ReadExactlyAsync(prefix, cancel);
        var message = BinaryPrimitives.ReadUInt32BigEndian(prefix) is <= LargestMessage and var length ? new byte[length] : throw NotSmb2();
        await connection.Stream.ReadExactlyAsync(message, cancel);
        return message;
    }

    private void Record(SMB2Header header, byte[] message)
    {
        var isMidLogin = !header.IsResponse || header.Status == NTStatus.STATUS_MORE_PROCESSING_REQUIRED;
        if (header.Command == SMB2CommandName.Negotiate || (header.Command == SMB2CommandName.SessionSetup && isMidLogin))
        {
            Transcript = SHA512.HashData([.. Transcript, .. message]);
        }
    }
}
