using System.Runtime.CompilerServices;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>ASCII mode, in which lines travel with CRLF.</summary>
internal static class FtpText
{
    public static Stream FromWire(Stream wire) => OperatingSystem.IsWindows() ? wire : new LineFeedStream(new(wire));

    /// <summary>A line that already ends in CRLF stays as it is.</summary>
    public static Upload ToWire(Upload upload) => new(null, cancel => AddReturns(upload, cancel));

    private static async IAsyncEnumerable<ReadOnlyMemory<byte>> AddReturns(Upload upload, [EnumeratorCancellation] CancellationToken cancel)
    {
        var output = new MemoryStream();
        byte last = 0;
        await foreach (var chunk in upload.Read(cancel))
        {
            output.SetLength(0);
            foreach (var next in chunk.Span)
            {
                output.Write(next == '\n' && last != '\r' ? "\r\n"u8 : [next]);
                last = next;
            }

            yield return output.GetBuffer().AsMemory(0, (int)output.Length);
        }
    }

    private sealed class LineFeedStream(LineStream wire) : AsyncStream
    {
        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            var count = await wire.ReadAsync(buffer, cancellationToken);
            if (count > 0 && buffer.Span[count - 1] == '\r' && (!wire.Buffered.IsEmpty || await wire.FillAsync(cancellationToken)) && wire.Buffered[0] == '\n')
            {
                // The line end was split between two reads.
                await wire.ReadExactlyAsync(buffer.Slice(count - 1, 1), cancellationToken);
                return DropReturns(buffer.Span[..(count - 1)], then: "\n"u8, buffer.Span);
            }

            return DropReturns(buffer.Span[..count], then: [], buffer.Span);
        }

        private static int DropReturns(ReadOnlySpan<byte> text, ReadOnlySpan<byte> then, Span<byte> output)
        {
            var length = 0;
            for (var index = 0; index < text.Length; index++)
            {
                if (!text[index..].StartsWith("\r\n"u8))
                {
                    output[length++] = text[index];
                }
            }

            then.CopyTo(output[length..]);
            return length + then.Length;
        }
    }
}
