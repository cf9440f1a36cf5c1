using System.Net.Sockets;
using System.Runtime.InteropServices;
using PSTransfer.Engine.Connections;
using Renci.SshNet;
using SshNet.Agent;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>The user's SSH agent, which may be gone or stuck, and must not hold up a login that can do without it.</summary>
/// <param name="Address">A Unix socket, or on Windows a named pipe.</param>
internal sealed record KeyAgent(string Address)
{
    private const string Pipes = @"\\.\pipe\", WindowsService = Pipes + "openssh-ssh-agent";
    private const string NotRunning = "it is not running";
    private const double ListingSeconds = 5;

    // An agent may ask its user before it signs.
    private static readonly TimeSpan SigningTime = TimeSpan.FromSeconds(60);

    /// <summary>The value of SSH_AUTH_SOCK.</summary>
    public static string? NamedAddress => Environment.GetEnvironmentVariable("SSH_AUTH_SOCK") is { Length: > 0 } socket ? socket : null;

    /// <summary>The agent that is named, or else Windows' own if that runs.</summary>
    public static KeyAgent? Find() =>
        NamedAddress is { } named ? new(named) : OperatingSystem.IsWindows() && HasPipe(WindowsService) ? new(WindowsService) : null;

    /// <param name="connectionSeconds">The limit of the whole login, of which half is left for the other keys.</param>
    /// <param name="fault">Why the agent gave no answer.</param>
    public IPrivateKeySource[] Keys(double connectionSeconds, out string? fault, CancellationToken cancel)
    {
        // The library waits for a pipe to appear.
        var pipe = OperatingSystem.IsWindows() ? AsPipe(Address) : null;
        if (pipe is not null && !HasPipe(pipe))
        {
            fault = NotRunning;
            return [];
        }

        var seconds = connectionSeconds > 0 ? Math.Min(ListingSeconds, connectionSeconds / 2) : ListingSeconds;
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        patience.CancelAfter(Seconds.ToLimit(seconds));
        try
        {
            fault = null;
            var agent = new SshAgent(pipe ?? Address, SigningTime) { IncludeLegacySshRsa = true };
            return [.. agent.RequestIdentitiesAsync(patience.Token).GetAwaiter().GetResult()];
        }
        catch (Exception error) when (!cancel.IsCancellationRequested)
        {
            // Whatever answers there may be no agent, and the library's parsers throw exceptions of every kind.
            fault = error switch
            {
                OperationCanceledException => $"it did not answer within {Seconds.Describe(seconds)}",
                SocketException { SocketErrorCode: SocketError.ConnectionRefused or SocketError.AddressNotAvailable } => NotRunning,
                _ => error.Message.ReplaceLineEndings(" ").TrimEnd('.'),
            };
            return [];
        }
    }

    /// <summary>Null for a file, which is a Unix socket. Any other text is a pipe's path or its bare name.</summary>
    private static string? AsPipe(string address)
    {
        var path = address.Replace('/', '\\');
        return path.StartsWith(Pipes, StringComparison.OrdinalIgnoreCase) ? path : File.Exists(address) ? null : Pipes + address;
    }

    // File.Exists would connect to the pipe, and miss one that is busy.
    private static bool HasPipe(string path)
    {
        const int Busy = 121;
        return WaitNamedPipe(path, milliseconds: 1) || Marshal.GetLastPInvokeError() == Busy;
    }

    [DllImport("kernel32.dll", CharSet = CharSet.Unicode, SetLastError = true)]
    private static extern bool WaitNamedPipe(string name, int milliseconds);
}
