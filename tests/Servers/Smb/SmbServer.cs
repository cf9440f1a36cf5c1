using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Net.Sockets;
using SMBLibrary;
using SMBLibrary.SMB2;
using FileAttributes = SMBLibrary.FileAttributes;

namespace PSTransfer.TestServers;

/// <summary>An SMB 2.1 server for guests, with one share in memory. It grants few credits and small reads.</summary>
public sealed class SmbServer : LoopbackServer
{
    private const uint LargestRead = 128 * 1024;

    private readonly ConcurrentDictionary<ulong, string> _handles = new();
    private readonly ConcurrentDictionary<ulong, bool> _listed = new();
    private ulong _lastHandle;

    public string Url => $"smb://127.0.0.1:{Port}/share";

    /// <summary>By path with slashes. A folder's content is null.</summary>
    public ConcurrentDictionary<string, byte[]?> Files { get; } = new() { [""] = null };

    /// <summary>Such as "Create name".</summary>
    public RequestLog Requests { get; } = new();

    /// <summary>The most that one answer grants.</summary>
    public ushort Grant { get; set; } = 2;

    /// <summary>How many files one connection may have open.</summary>
    public int MostHandles { get; set; } = int.MaxValue;

    /// <summary>Hangs up on a read that starts here or later.</summary>
    public long CutAt { get; set; } = long.MaxValue;

    /// <summary>Takes a login for a real user's, though it has no key to sign with.</summary>
    public bool ClaimsUser { get; set; }

    /// <summary>What the last login asked for.</summary>
    public SecurityMode LoginMode { get; private set; }

    /// <summary>Connections to the share with a lower number have been ended by the server.</summary>
    public uint OldestTree { get; set; }

    /// <summary>Takes the place of each page of a listing, which then has no end.</summary>
    public byte[]? EndlessPage { get; set; }

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        var prefix = new byte[4];
        var (credits, handles) = (1, 0);
        using var writing = new SemaphoreSlim(1);
        for (var hasChallenged = false; ;)
        {
            await connection.ReadExactlyAsync(prefix, stopped);
            var message = new byte[BinaryPrimitives.ReadInt32BigEndian(prefix)];
            await connection.ReadExactlyAsync(message, stopped);
            var request = SMB2Command.ReadRequest(message, 0);
            var isOverdrawn = Interlocked.Add(ref credits, -Math.Max(1, (int)request.Header.CreditCharge)) < 0;
            if (isOverdrawn || (request is ReadRequest read && (long)read.Offset >= CutAt))
            {
                return;
            }

            var response = request switch
            {
                SessionSetupRequest when !hasChallenged => Challenge(),
                CreateRequest when handles >= MostHandles => new ErrorResponse(request.CommandName, NTStatus.STATUS_INSUFFICIENT_RESOURCES),
                _ => Answer(request),
            };
            handles += response switch { CreateResponse => 1, CloseResponse => -1, _ => 0 };
            LoginMode = (request as SessionSetupRequest)?.SecurityMode ?? LoginMode;
            hasChallenged |= request is SessionSetupRequest;
            (response.Header.MessageID, response.Header.Credits) = (request.MessageID, Math.Min(request.Header.Credits, Grant));
            await Requests.AnswerAsync($"{request.CommandName} {NameIn(request)}", async () =>
            {
                byte[] frame = [0, 0, 0, 0, .. response.GetBytes()];
                BinaryPrimitives.WriteInt32BigEndian(frame, response.Length);
                await writing.WaitAsync(stopped);
                Interlocked.Add(ref credits, response.Header.Credits);
                await connection.WriteAsync(frame, stopped);
                writing.Release();
            });
        }
    }

    private static SessionSetupResponse Challenge() => new()
    {
        Header = { Status = NTStatus.STATUS_MORE_PROCESSING_REQUIRED },
        SecurityBuffer = new SMBLibrary.Authentication.NTLM.ChallengeMessage { ServerChallenge = new byte[8] }.GetBytes(),
    };

    private static string ParentOf(string path) => path[..Math.Max(0, path.LastIndexOf('/'))];

    private static FileAttributes AttributesOf(byte[]? content) => content is null ? FileAttributes.Directory : FileAttributes.Normal;

    private string? NameIn(SMB2Command request) => request switch
    {
        CreateRequest create => create.Name,
        ReadRequest read => _handles[read.FileId.Volatile],
        WriteRequest write => _handles[write.FileId.Volatile],
        CloseRequest close => _handles[close.FileId.Volatile],
        _ => null,
    };

    private SMB2Command Answer(SMB2Command request) => request switch
    {
        NegotiateRequest => new NegotiateResponse
        {
            DialectRevision = SMB2Dialect.SMB210,
            Capabilities = Capabilities.LargeMTU,
            MaxReadSize = LargestRead,
            MaxWriteSize = LargestRead,
            MaxTransactSize = LargestRead,
            SystemTime = DateTime.UtcNow,
            ServerStartTime = DateTime.UtcNow,
        },
        SessionSetupRequest => new SessionSetupResponse { SessionFlags = ClaimsUser ? 0 : SessionFlags.IsGuest },
        TreeConnectRequest tree when tree.Path == @"\\127.0.0.1\share" => new TreeConnectResponse { Header = { TreeID = OldestTree } },
        not TreeConnectRequest when request.Header.TreeID < OldestTree =>
            new ErrorResponse(request.CommandName, NTStatus.STATUS_NETWORK_NAME_DELETED),
        TreeDisconnectRequest => new TreeDisconnectResponse(),
        QueryDirectoryRequest when EndlessPage is not null => new QueryDirectoryResponse { OutputBuffer = EndlessPage },
        CreateRequest create => Open(create),
        ReadRequest read =>
            new ReadResponse { Data = Files[_handles[read.FileId.Volatile]]!.AsSpan((int)read.Offset, (int)read.ReadLength).ToArray() },
        WriteRequest write => Write(write),
        QueryDirectoryRequest query => List(query),
        FlushRequest => new FlushResponse(),
        CloseRequest => new CloseResponse(),
        _ => new ErrorResponse(request.CommandName, NTStatus.STATUS_BAD_NETWORK_NAME),
    };

    private SMB2Command Open(CreateRequest request)
    {
        var path = request.Name.Replace('\\', '/');
        if (!Files.ContainsKey(request.CreateDisposition == CreateDisposition.FILE_OPEN ? path : ParentOf(path)))
        {
            return new ErrorResponse(request.CommandName, NTStatus.STATUS_OBJECT_NAME_NOT_FOUND);
        }

        var content = request.CreateDisposition == CreateDisposition.FILE_OVERWRITE_IF
            ? Files[path] = []
            : Files.GetOrAdd(path, request.CreateOptions == CreateOptions.FILE_DIRECTORY_FILE ? (byte[]?)null : []);
        var handle = Interlocked.Increment(ref _lastHandle);
        _handles[handle] = path;
        return new CreateResponse
        {
            FileId = new() { Volatile = handle },
            EndofFile = content?.Length ?? 0,
            FileAttributes = AttributesOf(content),
            LastWriteTime = TestData.Modified.UtcDateTime,
        };
    }

    private WriteResponse Write(WriteRequest request)
    {
        var path = _handles[request.FileId.Volatile];
        Files[path] = [.. Files[path].AsSpan(0, (int)request.Offset), .. request.Data];
        return new() { Count = (uint)request.Data.Length };
    }

    private SMB2Command List(QueryDirectoryRequest request)
    {
        if (!_listed.TryAdd(request.FileId.Volatile, true))
        {
            return new ErrorResponse(request.CommandName, NTStatus.STATUS_NO_MORE_FILES);
        }

        var (response, time) = (new QueryDirectoryResponse(), TestData.Modified.UtcDateTime);
        var children = Files.Where(file => file.Key != "" && ParentOf(file.Key) == _handles[request.FileId.Volatile]).OrderBy(file => file.Key);
        response.SetFileInformationList([.. children.Prepend(new(".", null)).Select(file => new FileIdBothDirectoryInformation
        {
            FileName = file.Key.Split('/')[^1],
            EndOfFile = file.Value?.Length ?? 0,
            FileAttributes = AttributesOf(file.Value),
            CreationTime = time,
            LastAccessTime = time,
            LastWriteTime = time,
            ChangeTime = time,
        })]);
        return response;
    }
}
