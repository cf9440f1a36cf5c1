using System.Buffers;
using System.Buffers.Binary;
using System.Security.Cryptography;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Protocols.Shared;
using PSTransfer.Engine.Transfers;
using SMBLibrary;
using SMBLibrary.SMB2;

namespace PSTransfer.Engine.Protocols.Smb;

/// <summary>
/// Carries SMBLibrary's messages over one of our connections, many at a time and for many transfers, within the server's credits.
/// The library's own client opens its own socket and blocks, so it could have neither routes, TLS nor Ctrl+C.
/// </summary>
internal sealed class SmbChannel : IPooledConnection
{
    public const int LargestPayload = 1024 * 1024;
    private const int BytesPerCredit = 64 * 1024, LargestMessage = LargestPayload + 4096, WantedCredits = 256;

    // The ID of what a server says unasked.
    private const ulong Notice = ulong.MaxValue;

    private readonly Multiplexer<SMB2Command> _requests;

    // For the IDs, the credits and the cipher's nonce.
    private readonly object _gate = new();
    private ulong _nextId;
    private int _credits = 1;

    public SmbChannel(Connection connection) =>
        (Connection, _requests) = (connection, new(connection.Stream, ReadReplyAsync, TransferErrorCode.UnexpectedReply));

    public Connection Connection { get; }

    // The pool lends it to one call, whose quota shares it out.
    public bool IsMultiplexed => false;

    public bool IsUsable => _requests.IsUsable(() => Connection.IsQuiet);

    public NegotiateResponse? Terms { get; set; }

    public ulong SessionId { get; set; }

    public uint TreeId { get; set; }

    public SmbProtection? Protection { get; set; }

    /// <summary>The running hash of the messages before the session has a key (MS-SMB2, section 3.2.5.2).</summary>
    public byte[] Transcript { get; private set; } = new byte[SHA512.HashSizeInBytes];

    /// <summary>How many bytes the next request may move.</summary>
    private int Room
    {
        get
        {
            var allowed = Terms is null ? 1 : Math.Min(Terms.MaxTransactSize, Math.Min(Terms.MaxReadSize, Terms.MaxWriteSize));
            var largest = (int)Math.Clamp(allowed, 1, ChargesBySize ? LargestPayload : BytesPerCredit);
            return Math.Min(largest, Math.Max(1, _credits) * BytesPerCredit);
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

    public async Task<SMB2Command> AskAsync(SMB2Command request, Transfer transfer) =>
        await (await SendAsync(_ => request, wanted: 0, transfer.Progress)).Reply.WaitAsync(transfer.Cancel);

    /// <summary>Waits for a credit, and not for the reply.</summary>
    /// <param name="compose">Is told how many of the wanted bytes the request may send or ask for.</param>
    /// <param name="progress">Null for a request that is to be made whatever becomes of its transfer.</param>
    public async ValueTask<(Task<SMB2Command> Reply, int Count)> SendAsync(
        Func<int, SMB2Command> compose, long wanted, ProgressMonitor? progress)
    {
        var cancel = progress?.Token ?? default;
        while (true)
        {
            cancel.ThrowIfCancellationRequested();
            Task? granting;
            lock (_gate)
            {
                granting = _credits > 0 ? null : _requests.NextMessage;
                if (granting is null)
                {
                    var count = (int)Math.Min(wanted, Room);
                    return (Send(compose(count), count, progress), count);
                }
            }

            await granting.WaitAsync(cancel);
            progress?.NoteActivity();
        }
    }

    public void Dispose() => Connection.Dispose();

    private static TransferException NotSmb2() =>
        new(TransferErrorCode.UnexpectedReply, "The server's answer is not SMB 2 or 3. SMB 1 is not supported.");

    private Task<SMB2Command> Send(SMB2Command request, int payload, ProgressMonitor? progress)
    {
        var (header, charge) = (request.Header, Math.Max(1, (payload + BytesPerCredit - 1) / BytesPerCredit));
        (header.MessageID, header.SessionID, header.TreeID) = (_nextId, SessionId, TreeId);
        (_nextId, _credits) = (_nextId + (ulong)charge, _credits - charge);
        (header.CreditCharge, header.Credits) = ((ushort)(ChargesBySize ? charge : 0), (ushort)(charge + Math.Max(0, WantedCredits - _credits)));

        var message = Protection?.Protect(request) ?? request.GetBytes();
        Record(header, message);
        var frame = new ArraySegment<byte>(ArrayPool<byte>.Shared.Rent(4 + message.Length), 0, 4 + message.Length);
        BinaryPrimitives.WriteInt32BigEndian(frame, message.Length);
        message.CopyTo(frame.AsSpan(4));
        return _requests.Send(header.MessageID, frame, progress);
    }

    private async ValueTask<(ulong, SMB2Command?)> ReadReplyAsync()
    {
        var received = await ReadFrameAsync();
        var message = Parse(() => Protection?.Verify(received) ?? received);
        var response = SMB2Header.IsValidSMB2Header(message) ? Parse(() => ReadResponse(message)) : throw NotSmb2();
        lock (_gate)
        {
            _credits = Math.Min(_credits + response.Header.Credits, short.MaxValue);
            Record(response.Header, message);
        }

        return (response.MessageID, response.Header.Status == NTStatus.STATUS_PENDING || response.MessageID == Notice ? null : response);
    }

    private async Task<byte[]> ReadFrameAsync()
    {
        var prefix = new byte[4];
        await Connection.Stream.ReadExactlyAsync(prefix);
        var message = BinaryPrimitives.ReadUInt32BigEndian(prefix) is <= LargestMessage and var length ? new byte[length] : throw NotSmb2();
        await Connection.Stream.ReadExactlyAsync(message);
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
