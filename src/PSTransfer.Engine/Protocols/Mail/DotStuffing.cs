using System.Buffers;

namespace PSTransfer.Engine.Protocols.Mail;

/// <summary>Keeps a mail's own lines from ending it (RFC 5321, section 4.5.2).</summary>
internal sealed class DotStuffing
{
    private readonly ArrayBufferWriter<byte> _output = new();
    private (int BeforeLast, int Last) _seen = ('\r', '\n');
    private bool _isLoneDot;

    /// <summary>The result is valid until the next call.</summary>
    public ReadOnlyMemory<byte> Escape(ReadOnlySpan<byte> piece)
    {
        _output.ResetWrittenCount();
        var room = _output.GetSpan(piece.Length * 2);
        var count = 0;
        foreach (var next in piece)
        {
            // Some servers also take a lone dot between bare line ends for the end, and would run the rest as commands.
            var startsLine = _seen == ('\r', '\n');
            if ((startsLine && next == '.') || (_isLoneDot && next is (byte)'\r' or (byte)'\n'))
            {
                room[count++] = (byte)'.';
            }

            room[count++] = next;
            _isLoneDot = next == '.' && !startsLine && _seen.Last is '\r' or '\n';
            _seen = (_seen.Last, next);
        }

        _output.Advance(count);
        return _output.WrittenMemory;
    }

    public byte[] End() => [.. _seen == ('\r', '\n') ? default : Escape("\r\n"u8).Span, .. ".\r\n"u8];
}
