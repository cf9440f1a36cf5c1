using System.Buffers;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>ASCII mode, in which lines travel with CRLF.</summary>
internal static class FtpText
{
    public static Stream FromWire(Stream wire) => OperatingSystem.IsWindows() ? wire : new LineFeedStream(new(wire));

    /// <summary>A line that already ends in CRLF stays as it is.</summary>
    public static Upload ToWire(Upload upload) => UploadEncodings.Apply(upload with { Length = null }, () =>
    {
        var last = 0;
        return (next, output) =>
        {
            output.Write(next < 0 ? [] : next == '\n' && last != '\r' ? "\r\n"u8 : [(byte)next]);
            last = next;
        };
    });

    private sealed class LineFeedStream(LineStream wire) : AsyncStream
    {
        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            var count = await wire.ReadAsync(buffer, cancellationToken);

            // A line end may be split between two reads.
            var isSplit = buffer.Span[..count] is [.., (byte)'\r']
                && (!wire.Buffered.IsEmpty || await wire.FillAsync(cancellationToken)) && wire.Buffered[0] == '\n';
            var length = DropReturns(buffer.Span[..count]);
            if (isSplit)
            {
                await wire.ReadExactlyAsync(buffer.Slice(length - 1, 1), cancellationToken);
            }

            return length;
        }

        private static int DropReturns(Span<byte> text)
        {
            var length = 0;
            for (var index = 0; index < text.Length; index++)
            {
                if (!text[index..].StartsWith("\r\n"u8))
                {
                    text[length++] = text[index];
                }
            }

            return length;
        }
    }
}
