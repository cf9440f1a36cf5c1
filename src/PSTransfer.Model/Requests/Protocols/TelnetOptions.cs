namespace PSTransfer;

public sealed record TelnetOptions
{
    /// <summary>As <c>curl --telnet-option</c> takes them, such as <c>TTYPE=vt100</c>.</summary>
    public string[]? Settings { get; set; }

    /// <summary>Ends the session well once the input is sent and the server has been silent this long. Zero waits for it to hang up.</summary>
    public double IdleSeconds { get; set; }
}
