using System.IO.Enumeration;
using System.Management.Automation;
using PSTransfer.Engine.Audit.Trusting;
using PSTransfer.Engine.Trust.Stored;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

[Cmdlet(VerbsCommon.Get, "TransferTrust")]
[OutputType(typeof(TransferTrustInfo))]
public sealed class GetTransferTrustCommand : AsyncCmdlet
{
    [Parameter(Position = 0)]
    [ValidateNotNullOrEmpty]
    [SupportsWildcards]
    [Alias("Url", "HostName")]
    [ToUrl]
    public string[]? Uri { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? Fingerprint { get; set; }

    protected override void ProcessRecord() => Attempt(null, () =>
    {
        var (hosts, fingerprints) = (Uri?.Select(ByHost).ToList(), Fingerprint?.Select(TrustQuery.ByFingerprint).ToList());
        var entries = Run(_ => Task.FromResult(StoredTrust.Load())).Entries
            .Where(entry => hosts?.Exists(picks => picks(entry)) != false && fingerprints?.Exists(picks => picks(entry)) != false);
        WriteObject(entries.Select(entry => entry.ToInfo()), enumerateCollection: true);
    });

    private static Predicate<TrustEntry> ByHost(string text)
    {
        var query = TrustQuery.Parse(text);
        return query.Host.Contains('*')
            ? entry => FileSystemName.MatchesSimpleExpression(query.Host, entry.Host)
            : query.Reaches;
    }
}
