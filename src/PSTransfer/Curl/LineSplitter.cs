using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace PSTransfer.Curl;

/// <summary>Turns bytes into lines of UTF-8 text, each passed on as soon as it has ended.</summary>
internal sealed class LineSplitter(Action<string> writeLine, Action? onBinary = null)
{
    // A string cannot be much longer.
    private const int MaximumLineLength = 1 << 29;

    private readonly ArrayBufferWriter<byte> _line = new();
    private bool _isFirst = true;

    public void Write(ReadOnlySpan<byte> bytes)
    {
        while (bytes.IndexOf((byte)'\n') is >= 0 and var end)
        {
            _line.Write(bytes[..end]);
            Pass(_line.WrittenSpan is [.. var line, (byte)'\r'] ? line : _line.WrittenSpan);
            bytes = bytes[(end + 1)..];
        }

        _line.Write(bytes);
        if (_line.WrittenCount > MaximumLineLength)
        {
            Flush();
        }
    }

    public void Flush()
    {
        if (_line.WrittenCount > 0)
        {
            Pass(_line.WrittenSpan);
        }
    }

    private void Pass(ReadOnlySpan<byte> line)
    {
        if (onBinary is not null && (line.Contains((byte)0) || !Utf8.IsValid(line)))
        {
            onBinary();
        }

        // A byte order mark would trip ConvertFrom-Json, and PowerShell drops it from a program's output too.
        var text = Encoding.UTF8.GetString(_isFirst && line.StartsWith(Encoding.UTF8.Preamble) ? line[3..] : line);
        _isFirst = false;
        _line.ResetWrittenCount();
        writeLine(text);
    }
}
