namespace PSTransfer.Completers;

/// <summary>PowerShell asks no completer inside a hashtable, so a name is completed to a whole one.</summary>
internal sealed class HeaderCompleter : WordCompleter
{
    protected override IEnumerable<string> Words =>
    [
        "Accept", "Accept-Encoding", "Accept-Language", "Authorization", "Cache-Control", "Content-Disposition", "Content-Encoding",
        "Content-Language", "Content-Type", "Cookie", "Date", "Depth", "Expect", "Forwarded", "From", "Host", "Idempotency-Key", "If-Match",
        "If-Modified-Since", "If-None-Match", "If-Unmodified-Since", "Origin", "Prefer", "Range", "Referer", "Subject", "To", "User-Agent",
        "X-Api-Key", "X-Forwarded-For", "X-Request-Id", "X-Requested-With",
    ];

    protected override string TextFor(string word) => $"@{{ '{word}' = '' }}";
}
