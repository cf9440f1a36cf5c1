using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net.Sockets;
using System.Security.Claims;
using System.Security.Cryptography;
using System.Text;
using Microsoft.DevTunnels.Ssh;
using Microsoft.DevTunnels.Ssh.Algorithms;
using Microsoft.DevTunnels.Ssh.Messages;

namespace PSTransfer.TestServers;

/// <summary>An SSH server with a small SFTP subsystem over files in memory, and a scripted scp. Its password is "secret".</summary>
public sealed class SshServer : LoopbackServer
{
    private readonly IKeyPair _key = SshAlgorithms.PublicKey.ECDsaSha2Nistp256.GenerateKeyPair();

    public string Url => $"sftp://tester:secret@127.0.0.1:{Port}";

    /// <summary>As in known_hosts.</summary>
    public string PublicKey => $"{_key.KeyAlgorithmName} {Convert.ToBase64String(_key.GetPublicKeyBytes().ToArray())}";

    public string Fingerprint => "SHA256:" + Convert.ToBase64String(SHA256.HashData(_key.GetPublicKeyBytes().ToArray())).TrimEnd('=');

    /// <summary>All in the root folder, by name.</summary>
    public ConcurrentDictionary<string, byte[]> Files { get; } = new();

    public ConcurrentQueue<string> Passwords { get; } = new();

    public ConcurrentQueue<string> Commands { get; } = new();

    /// <summary>Of SFTP, such as "Open name".</summary>
    public RequestLog Requests { get; } = new();

    /// <summary>How many files one session may have open.</summary>
    public int MostHandles { get; set; } = int.MaxValue;

    /// <summary>Names that are links to the files which <see cref="Files"/> has under them.</summary>
    public HashSet<string> Links { get; } = [];

    /// <summary>What any command prints, as Latin-1, before it ends.</summary>
    public string CommandOutput { get; set; } = "";

    public bool HasPosixRename { get; set; }

    /// <summary>The most that one SFTP read gives.</summary>
    public int LargestRead { get; set; } = int.MaxValue;

    /// <summary>Is added to each size that SFTP reports.</summary>
    public int SizeError { get; set; }

    /// <summary>Of every file. An upload sets it.</summary>
    public DateTimeOffset Modified { get; set; } = TestData.Modified;

    /// <summary>The disk is full once an upload is larger.</summary>
    public int Room { get; set; } = int.MaxValue;

    /// <summary>What the folder that a session starts in is called by now.</summary>
    public string Home { get; set; } = "/";

    /// <summary>A listing repeats this name without end.</summary>
    public string? EndlessName { get; set; }

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        // Its usual exchange, in a group of 4096 bits, takes several times as long.
        var configuration = new SshSessionConfiguration();
        configuration.KeyExchangeAlgorithms.Clear();
        configuration.KeyExchangeAlgorithms.Add(SshAlgorithms.KeyExchange.DHGroup14Sha256);
        using var session = new SshServerSession(configuration, new TraceSource(nameof(SshServer))) { Credentials = new[] { _key } };
        var closed = new TaskCompletionSource();
        session.Closed += (_, _) => closed.TrySetResult();
        session.Authenticating += (_, login) =>
        {
            if (login.Password is { } password)
            {
                Passwords.Enqueue(password);
            }

            login.AuthenticationTask = Task.FromResult(login.Password == "secret" ? new ClaimsPrincipal() : null);
        };
        session.ChannelOpening += (_, opening) => opening.Channel.Request += (_, asked) =>
        {
            asked.IsAuthorized = true;
            var stream = new SshStream(opening.Channel);
            var command = asked.RequestType == "exec" ? asked.Request.ConvertTo<CommandRequestMessage>().Command : null;
            _ = Task.Run(() => command is null ? new SftpSubsystem(this, stream).RunAsync(stopped) : RunAsync(command, stream, stopped));
        };
        await session.ConnectAsync(connection, stopped);
        await closed.Task;
    }

    private async Task RunAsync(string command, SshStream stream, CancellationToken stopped)
    {
        Commands.Enqueue(command);
        await stream.ReadExactlyAsync(new byte[1], stopped);
        await stream.WriteAsync(Encoding.Latin1.GetBytes(CommandOutput), stopped);
        await stream.Channel.CloseAsync(stopped);
    }
}
