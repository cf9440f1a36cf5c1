using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Protocols.Mail;

/// <summary>A connection to a mail server, with what has been settled on it.</summary>
/// <param name="farewell">Gives the command that ends the session.</param>
internal sealed class MailConnection(Connection connection, Func<string> farewell) : IKeptConnection
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan PatienceWithDeletions = TimeSpan.FromSeconds(10);

    public Connection Connection => connection;

    public bool IsUsable => connection.IsQuiet;

    /// <summary>In upper case. A SASL mechanism is listed as IMAP lists it: <c>AUTH=PLAIN</c>.</summary>
    public HashSet<string> Capabilities { get; } = [];

    public string[] Mechanisms => [.. Capabilities.Where(each => each.StartsWith("AUTH=", StringComparison.Ordinal)).Select(each => each[5..])];

    public bool IsLoggedIn { get; set; }

    public int CommandCount { get; set; }

    /// <summary>The command that opened IMAP's present mailbox, unless that may have been left since.</summary>
    public string? Selection { get; set; }

    /// <summary>POP3 deletes only when it has answered the farewell.</summary>
    public bool HasDeletions { get; set; }

    public async Task<string?> CloseAsync()
    {
        using var patience = new CancellationTokenSource(HasDeletions ? PatienceWithDeletions : Patience);
        try
        {
            var channel = new LineChannel(connection, TransferLog.Silent);
            await channel.SendAsync(farewell(), patience.Token);
            HasDeletions &= await channel.ReadLineAsync(patience.Token) is not ['+', ..];
        }
        catch (Exception error) when (error is TransferException or OperationCanceledException || NetworkErrors.IsNetworkError(error))
        {
            // Only deletions depend on the answer.
        }

        return Abandon();
    }

    /// <summary>Closes without a word, and gives the warning if something was lost.</summary>
    public string? Abandon()
    {
        connection.Dispose();
        return HasDeletions ? $"The POP3 session with {connection.RemoteEndPoint} did not end well, so its deletions may not have been made." : null;
    }
}
