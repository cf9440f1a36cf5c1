using System.Globalization;
using System.Text;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Curl;

/// <summary>Lays out the engine's trace as -v, --trace and --trace-ascii do.</summary>
internal sealed class CurlTrace(CurlCommand command, int transferNumber)
{
    private bool _hasNotedData;

    public string Line(TraceKind kind, string text)
    {
        _hasNotedData = false;
        var sign = kind switch { TraceKind.Sent => '>', TraceKind.Received => '<', _ => '*' };
        return Prefix() + (command.Trace == TraceStyle.Verbose ? $"{sign} {text}\n"
            : kind == TraceKind.Info ? $"== Info: {text}\n"
            : Dump(kind, "header", Encoding.UTF8.GetBytes(text + "\r\n")));
    }

    public string Data(TraceKind kind, ReadOnlySpan<byte> bytes)
    {
        if (command.Trace != TraceStyle.Verbose)
        {
            return Prefix() + Dump(kind, "data", bytes);
        }

        // -v mentions a run of data once.
        var text = _hasNotedData ? "" : $"{Prefix()}{(kind == TraceKind.Sent ? '}' : '{')} [{bytes.Length} bytes data]\n";
        _hasNotedData = true;
        return text;
    }

    private string Prefix() =>
        (command.TraceTime || command.Verbosity > 1 ? DateTime.Now.ToString("HH:mm:ss.ffffff ", CultureInfo.InvariantCulture) : "")
            + (command.TraceIds || command.Verbosity > 1 ? $"[{transferNumber}-x] " : "");

    private string Dump(TraceKind kind, string what, ReadOnlySpan<byte> bytes)
    {
        var isHex = command.Trace == TraceStyle.Hex;
        var width = isHex ? 16 : 64;
        var dump = new StringBuilder($"{(kind == TraceKind.Sent ? "=> Send" : "<= Recv")} {what}, {bytes.Length} bytes (0x{bytes.Length:x})\n");
        for (var at = 0; at < bytes.Length;)
        {
            var lineEnd = isHex ? -1 : bytes[at..Math.Min(at + width + 2, bytes.Length)].IndexOf("\r\n"u8);
            var row = bytes.Slice(at, lineEnd >= 0 ? lineEnd : Math.Min(width, bytes.Length - at)).ToArray();
            dump.Append(CultureInfo.InvariantCulture, $"{at:x4}: ")
                .Append(isHex ? BitConverter.ToString(row).Replace('-', ' ').ToLowerInvariant().PadRight(width * 3) : "")
                .Append(Array.ConvertAll(row, each => each is >= 0x20 and < 0x7F ? (char)each : '.'))
                .Append('\n');
            at += row.Length + (lineEnd >= 0 ? 2 : 0);
        }

        return dump.ToString();
    }
}
