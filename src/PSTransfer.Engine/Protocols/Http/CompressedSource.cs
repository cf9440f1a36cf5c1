using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>
/// Feeds one of .NET's decompressors, which take cut data for whole. One that has found its data's end asks for no more,
/// so asking past the end shows a cut. gzip does look for another member, and is given a zero byte, which starts none.
/// </summary>
internal sealed class CompressedSource(Stream inner, string coding) : AsyncStream
{
    private bool _owesPadding = coding is "gzip" or "x-gzip";

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var count = await inner.ReadAsync(buffer, cancellationToken);
        if (count > 0 || buffer.IsEmpty)
        {
            return count;
        }

        if (!_owesPadding)
        {
            throw new TransferException(
                TransferErrorCode.PartialFile,
                $"The body's {coding} data stops before its end. -HttpOption @{{ AllowUncleanClose = $true }} takes it as it is.");
        }

        (_owesPadding, buffer.Span[0]) = (false, 0);
        return 1;
    }

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }
}
