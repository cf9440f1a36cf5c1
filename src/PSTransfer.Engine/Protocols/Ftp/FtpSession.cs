using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tls.Offers;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>A control connection, and what the server remembers of it from one transfer to the next.</summary>
internal sealed class FtpSession(Connection connection) : IPooledConnection
{
    public Connection Connection => connection;

    /// <summary>For the control connection and every data connection, so that they share one TLS session.</summary>
    public TlsTarget? TlsTarget { get; set; }

    /// <summary>Likewise. It may be narrower than the call's.</summary>
    public TlsOffer? TlsOffer { get; set; }

    public bool ProtectsData { get; set; }

    /// <summary>The folder that the login starts in, as wire text.</summary>
    public string? EntryPath { get; set; }

    /// <summary>The CWDs that have succeeded since the server was last in that folder.</summary>
    public List<string> Folders { get; } = [];

    public char Type { get; set; }

    public bool IsPureFtpd { get; set; }

    public bool KnowsFeatures { get; set; }

    /// <summary>The server has started a download without stating its size, so that must be asked.</summary>
    public bool OmitsSizes { get; set; }

    public bool HasMlsd { get; set; }

    /// <summary>Whether <c>LIST -a</c> shows the entry ".". Null until that is seen.</summary>
    public bool? ListsDots { get; set; }

    /// <summary>Whether the server takes byte 255 for Telnet's escape, as RFC 959 has it and few do. Null until a name needs it.</summary>
    public bool? ReadsTelnet { get; set; }

    /// <summary>Whether the last data connection that worked was an active one. Null if none has.</summary>
    public bool? WorkedActively { get; set; }

    /// <summary>The TLS session cannot be resumed again, and many servers take no data connection without that.</summary>
    public bool IsOutOfTickets { get; set; }

    /// <summary>EPSV or EPRT has failed, so the older command is used.</summary>
    public bool LacksExtendedPorts { get; set; }

    /// <summary>The server has gone, stalled or talked nonsense, so it is closed without a goodbye.</summary>
    public bool IsBroken { get; set; }

    public bool IsMultiplexed => false;

    public bool IsUsable => connection.IsQuiet && !IsOutOfTickets && !IsBroken;

    public void Dispose()
    {
        TlsSessionNames.Release(TlsTarget?.SessionName);
        _ = QuitAsync();
    }

    private async Task QuitAsync()
    {
        using (connection)
        {
            try
            {
                if (!IsBroken)
                {
                    await connection.Stream.WriteAsync("QUIT\r\n"u8.ToArray()).AsTask().WaitAsync(TimeSpan.FromSeconds(1));
                }
            }
            catch (Exception gone) when (NetworkErrors.IsNetworkError(gone) || gone is TimeoutException or NotSupportedException)
            {
            }
        }
    }
}
