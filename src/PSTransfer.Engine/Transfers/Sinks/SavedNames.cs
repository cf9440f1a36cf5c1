using System.Collections.Concurrent;
using System.Text;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers.Sinks;

/// <summary>Keeps apart the downloads of one call whose names differ in bytes and read alike, as one name does in UTF-8 and in Latin-1.</summary>
internal sealed class SavedNames
{
    private ConcurrentDictionary<string, string> WireNameByPath => LazyInitializer.EnsureInitialized(ref field);

    public static string TwinWarning(object url, string name, string escaped) =>
        $"{url} is saved as '{escaped}', because another name reads as '{name}' too.";

    /// <summary>A name that is taken is left as the URL has it.</summary>
    public TransferRequest KeepApart(TransferRequest request, TransferUrl url, TransferLog log)
    {
        if (request.Output is not { Path: null, DecodeFileName: true, Folder: { } folder } || OutputTarget.NameFor(request, url) is not { } name)
        {
            return request;
        }

        var wireName = FileRequests.WirePath(url.Path[(url.Path.LastIndexOf('/') + 1)..]);
        if ((Ascii.IsValid(wireName) && !name.Contains('%')) || TryTake(name))
        {
            return request;
        }

        var undecoded = request with { Output = request.Output with { DecodeFileName = false } };
        if (OutputTarget.NameFor(undecoded, url) is not { } escaped || !TryTake(escaped))
        {
            throw new TransferException(
                TransferErrorCode.WriteError, $"{url} was not saved, because '{name}' is another URL's file. Name the output file.");
        }

        log.Warn(TwinWarning(url, name, escaped));
        return undecoded;

        bool TryTake(string file) => WireNameByPath.GetOrAdd(Path.Join(folder, file), wireName) == wireName;
    }
}
