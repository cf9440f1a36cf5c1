using PSTransfer.Engine.Tls.Offers;

namespace PSTransfer.Completers;

internal sealed class CipherSuiteCompleter : WordCompleter
{
    protected override IEnumerable<string> Words =>
        CipherSuites.Usable.Select(CipherSuites.NameOf).Union(CipherSuites.Usable.Select(CipherSuites.OpenSslNameOf));
}
