namespace PSTransfer.Completers;

/// <summary>HTTP's methods, then WebDAV's.</summary>
internal sealed class MethodCompleter : WordCompleter
{
    protected override IEnumerable<string> Words =>
        "GET POST PUT PATCH DELETE HEAD OPTIONS TRACE PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK".Split(' ');
}
