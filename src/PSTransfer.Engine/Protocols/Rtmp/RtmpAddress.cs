using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Rtmp;

/// <summary>A URL's application and stream, told apart as curl's librtmp does.</summary>
internal sealed record RtmpAddress(string Application, string Stream)
{
    private const int MostApplicationSegments = 3;

    public static RtmpAddress Of(TransferUrl url)
    {
        var segments = url.Path[1..].Split('/');
        if (segments is [_] or [.., ""])
        {
            throw new TransferException(TransferErrorCode.MalformedUrl, $"{url} names no stream. Write {url.Scheme}://host/application/stream.");
        }

        // A type in front of a name, as in mp4:folder/clip.mp4, shows where the name starts.
        var typed = Array.FindIndex(segments, 1, HasType);
        var count = typed > 0 ? typed : segments[0] == "ondemand" ? 1 : Math.Min(segments.Length - 1, MostApplicationSegments);
        var name = string.Join('/', segments[count..]) switch
        {
            var given when HasType(given) => given,
            [.. var stem, '.', 'f', 'l', 'v'] => stem,
            [.. var stem, '.', 'm', 'p', '3'] => $"mp3:{stem}",
            ([.., '.', 'm', 'p', '4'] or [.., '.', 'f', '4', 'v']) and var file => $"mp4:{file}",
            var given => given,
        };
        return new(string.Join('/', segments[..count]), FileRequests.WirePath(name) + (url.Query is null ? "" : $"?{url.Query}"));
    }

    private static bool HasType(string name) => name.Split(':', 2) is ["mp4" or "mp3" or "flv", _];
}
