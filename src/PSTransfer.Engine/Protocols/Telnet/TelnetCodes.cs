namespace PSTransfer.Engine.Protocols.Telnet;

/// <summary>The commands of RFC 854, and the options that we know.</summary>
internal static class TelnetCodes
{
    public const byte End = 240, Begin = 250, Will = 251, Wont = 252, Do = 253, Dont = 254, Iac = 255;

    public const byte Binary = 0, Echo = 1, SuppressGoAhead = 3, TerminalType = 24, WindowSize = 31, XDisplay = 35, NewEnvironment = 39;

    /// <summary>Data as it is sent: a byte of 255 is doubled.</summary>
    public static byte[] Escape(ReadOnlySpan<byte> data)
    {
        var escaped = new List<byte>(data.Length);
        foreach (var each in data)
        {
            escaped.AddRange(each == Iac ? [Iac, Iac] : [each]);
        }

        return [.. escaped];
    }
}
