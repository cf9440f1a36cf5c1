using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers.Segments;

internal static class MetalinkFiles
{
    /// <summary>Fetches a Metalink document, and gives a request for each of its files.</summary>
    /// <param name="template">Has the document's URL, and the options for it and its files alike.</param>
    public static async Task<List<TransferRequest>> ReadAsync(
        TransferScheduler scheduler, TransferRequest template, string folder, TransferLog log, CancellationToken cancel)
    {
        var document = template.ForWholeContent() with
        {
            Conventions = template.Conventions with { RefusesUnusedOptions = false },
            Limits = template.Limits with { MaximumSize = Metalink.MaximumSize },
        };
        var content = (await scheduler.TransferAsync(document, items: null, log, cancel))!.Bytes!;
        var origin = TransferUrl.Parse(template.Uri, template.DefaultScheme);
        return Metalink.Parse(content, document.ToString()).ConvertAll(file =>
        {
            if (file.Checksum is null)
            {
                log.Warn($"{document} has no usable hash for '{file.Name}', so its content is not checked.");
            }

            // A login for a document on a server stays with that server. One given with a local document is for its first URL.
            var isTrusted = origin.Can(Abilities.Local) || origin.IsSameOrigin(TransferUrl.Parse(file.Urls[0], template.DefaultScheme));
            return (isTrusted ? template : template.WithoutCredentials()) with
            {
                Uri = file.Urls[0],
                ListedBy = template.Uri,
                Mirror = file.Urls[1..],
                Output = template.Output with
                {
                    Path = Path.GetFullPath(file.Name, folder),
                    Root = folder,
                    CreateFolders = true,
                    Checksum = file.Checksum,
                },
                Limits = file.Size > 0 && template.Limits.MaximumSize == 0 ? template.Limits with { MaximumSize = file.Size.Value } : template.Limits,
            };
        });
    }
}
