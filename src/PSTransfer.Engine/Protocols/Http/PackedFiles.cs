using System.IO.Compression;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>Many servers label a.tar.gz with Content-Encoding: gzip. That packing is part of the file, and stays.</summary>
internal static class PackedFiles
{
    // Enough for the first block of gzip data, or of zstd data with its 128 KiB.
    private const int LongestLook = 256 * 1024;

    /// <summary>Whether a coding is the file's own.</summary>
    /// <param name="remote">The file's name on the server.</param>
    /// <param name="saved">Its name here; null if it is not saved.</param>
    /// <param name="hasChecksum">A published checksum is of the file as it is stored.</param>
    public static bool IsPackedWith(string coding, HttpResponseHead head, string remote, string? saved, bool hasChecksum)
    {
        // Brotli data has no mark by which a second packing could be told, but a server that packs by itself says that it varies.
        if (coding == "br" && head.Headers.Items("Vary").Contains("accept-encoding"))
        {
            return false;
        }

        if (saved is not null && InnerExtension(saved, coding) is not null)
        {
            return true;
        }

        // Whoever saves a.tar.gz as a.tar, or reads a.json.gz, wants what is inside.
        var inner = InnerExtension(remote, coding);
        var wantsInside = inner is [_, ..] && saved?.EndsWith(inner, StringComparison.OrdinalIgnoreCase) == true;
        var hasPackedType = head.Headers["Content-Type"]?.Contains(coding.Replace("x-", ""), StringComparison.OrdinalIgnoreCase) == true;
        return !wantsInside && (inner == ".tar" || (hasChecksum && (inner is not null || hasPackedType)));
    }

    /// <summary>Whether data unpacks to more of its kind, as when a server has packed a packed file again for the way.</summary>
    public static async ValueTask<bool> IsPackedTwiceAsync(LineStream data, string coding, CancellationToken cancel)
    {
        byte[] mark = coding == "zstd" ? [0x28, 0xB5, 0x2F, 0xFD] : [0x1F, 0x8B, 8];
        while (coding != "br" && data.Buffered.Length < LongestLook && await data.FillAsync(cancel))
        {
            if (Unpack(data.Buffered.ToArray(), coding, mark.Length) is { } start)
            {
                return start.AsSpan().SequenceEqual(mark);
            }
        }

        return false;
    }

    /// <summary>The extension of what is inside; null if the name is not that of a file packed so.</summary>
    private static string? InnerExtension(string name, string coding) => (coding, Path.GetExtension(name).ToLowerInvariant()) switch
    {
        ("gzip" or "x-gzip", ".gz" or ".gzip") or ("zstd", ".zst") or ("br", ".br") =>
            Path.GetExtension(Path.GetFileNameWithoutExtension(name)).ToLowerInvariant(),
        ("gzip" or "x-gzip", ".tgz") or ("zstd", ".tzst") => ".tar",
        ("gzip" or "x-gzip", ".svgz") => ".svg",
        _ => null,
    };

    /// <summary>The first bytes that the start of packed data gives: null if it is too short, and none if it is not such data.</summary>
    private static byte[]? Unpack(byte[] packed, string coding, int count)
    {
        using var source = new MemoryStream(packed);
        using var unpacked = coding == "zstd" ? ContentDecoder.OpenZstd(source) : new GZipStream(source, CompressionMode.Decompress);
        try
        {
            var start = new byte[count];
            unpacked.ReadExactly(start);
            return start;
        }
        catch (Exception error)
        {
            return error is EndOfStreamException ? null : [];
        }
    }
}
