namespace PSTransfer;

public sealed record TelnetOptions
{
    /// <summary>As <c>curl --telnet-option</c> takes them, such as <c>TTYPE=vt100</c>.</summary>
    public string[]? Settings { get; set; }
}
