using System.Globalization;
using System.Text;
using static PSTransfer.Engine.Protocols.Telnet.TelnetCodes;

namespace PSTransfer.Engine.Protocols.Telnet;

/// <summary>What we tell a server of ourselves, read from settings in curl's syntax.</summary>
internal sealed class TelnetSettings
{
    private const byte Is = 0, Variable = 0, Value = 1;

    public TelnetSettings(IEnumerable<string> settings, string? user)
    {
        foreach (var setting in user is null ? settings : settings.Prepend($"NEW_ENV=USER,{user}"))
        {
            if (setting.Any(char.IsControl) || setting.Split('=', 2) is not [var name, { Length: > 0 } value])
            {
                throw new TransferException(
                    TransferErrorCode.BadOptionSyntax,
                    "A telnet option is written NAME=value. Neither it nor a user name can hold a control character.");
            }

            Apply(name.ToUpperInvariant(), value);
        }
    }

    public bool IsBinary { get; private set; } = true;

    /// <summary>By option, what we say in its subnegotiation.</summary>
    public SortedDictionary<byte, byte[]> Answers { get; } = [];

    private static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);

    private static ushort? Number(string text) =>
        ushort.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;

    private void Apply(string name, string value)
    {
        switch (name)
        {
            case "TTYPE" or "XDISPLOC":
                Answers[name == "TTYPE" ? TerminalType : XDisplay] = [Is, .. Bytes(value)];
                break;
            case "NEW_ENV":
                var pair = value.Split(',', 2);
                byte[] assignment = pair is [_, var content] ? [Value, .. Bytes(content)] : [];
                Answers[NewEnvironment] = [.. Answers.GetValueOrDefault(NewEnvironment, [Is]), Variable, .. Bytes(pair[0]), .. assignment];
                break;
            case "WS":
                Answers[WindowSize] = Array.ConvertAll(value.Split('x', 'X'), Number) is [{ } width, { } height]
                    ? [(byte)(width >> 8), (byte)width, (byte)(height >> 8), (byte)height]
                    : throw new TransferException(TransferErrorCode.BadOptionSyntax, $"The telnet window size '{value}' is not like 80x24.");
                break;
            case "BINARY":
                IsBinary = value == "1";
                break;
            default:
                throw new TransferException(
                    TransferErrorCode.UnknownOption, $"The telnet option '{name}' is not one of TTYPE, XDISPLOC, NEW_ENV, WS and BINARY.");
        }
    }
}
