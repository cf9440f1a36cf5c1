using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>Final answers below 400 that bring something else than was asked for.</summary>
internal sealed class NonAnswers(Transfer transfer, HttpHop hop, HttpResponseHead head)
{
    private readonly TransferRequest _request = transfer.Request;

    /// <summary>Why the answer is a failure; null if it is none.</summary>
    public string? Fault => !Applies ? null : head.Status switch
    {
        101 when SavesFile || hop.Sent["Upgrade"] is null => "It switched to another protocol.",
        206 when hop.Sent["Range"] is null && IsPart => "It sent a part, though all was asked for.",
        304 when _request.Body is { IsUpload: true } => "It stored nothing.",

        // To a command, some APIs answer 304 for "that is so already".
        304 => IsConditional || hop.Method is not ("GET" or "HEAD") ? null : "No condition was sent that it could refer to.",

        // Resumable uploads, such as Google's, take each part but the last with a 308.
        308 when hop.Sent["Content-Range"] is not null && head.Headers["Location"] is null && !SavesFile => null,
        >= 300 and < 400 when !IsReadOnPurpose => Redirection,
        _ when WouldEmptyFile && hop.Method == "GET" => "It has no content to replace the file with.",
        _ => null,
    };

    /// <summary>Whether an answer that has no content by definition would replace a file that has some.</summary>
    public bool WouldEmptyFile => Applies && head.Status is 204 or 205 && SavesFile && !_request.Output.IncludeHeaders
        && (_request.Output is { Path: null, UseServerFileName: true, IfExists: ExistingFileAction.Replace }
            || (OutputTarget.PathFor(_request, transfer.FirstUrl) is { } path && new FileInfo(path) is { Exists: true, Length: > 0 }));

    private bool IsConditional => hop.Sent.Exists(header =>
        header.Name.StartsWith("If-", StringComparison.OrdinalIgnoreCase) && !HeaderList.Is(header.Name, "If-Range"));

    private bool Applies => _request is { Http.OnError: not HttpErrorAction.Ignore, Conventions.AcceptsStatusesBelow400: false };

    private bool SavesFile => (_request.Output.Path ?? _request.Output.Folder) is not null && transfer.Sink is not StreamSink && hop.Method != "HEAD";

    // A 300 lists choices, and some APIs list their versions so.
    private bool IsReadOnPurpose => !SavesFile && (!_request.Redirect.Follow || (head.Status == 300 && _request.Body is null));

    // Some APIs give pages with 206, in a unit of their own.
    private bool IsPart
    {
        get
        {
            var (range, (first, total)) = (head.Headers["Content-Range"] ?? "", head.ContentRange);
            var isWhole = first == 0 && range.EndsWith($"-{total - 1}/{total}", StringComparison.Ordinal);
            return !isWhole && (SavesFile || range.StartsWith("bytes", StringComparison.OrdinalIgnoreCase));
        }
    }

    private string Redirection => head.Headers["Location"] is { Length: > 0 } location
        ? $"It points to {UrlText.WithoutSecrets(location)}, which was not followed."
        : "It has no Location to follow.";
}
