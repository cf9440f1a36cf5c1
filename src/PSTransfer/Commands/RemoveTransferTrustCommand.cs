using System.Management.Automation;
using PSTransfer.Engine.Audit.Trusting;
using PSTransfer.Engine.Trust.Stored;
using PSTransfer.Hosting;
using PSTransfer.Objects;

namespace PSTransfer.Commands;

[Cmdlet(VerbsCommon.Remove, "TransferTrust", SupportsShouldProcess = true, DefaultParameterSetName = nameof(Uri))]
public sealed class RemoveTransferTrustCommand : AsyncCmdlet
{
    private readonly List<PSObject> _piped = [];

    [Parameter(Position = 0, ParameterSetName = nameof(Uri))]
    [ValidateNotNullOrEmpty]
    [Alias("Url", "HostName")]
    public object[]? Uri { get; set; }

    [Parameter(ParameterSetName = nameof(Uri))]
    [ValidateNotNullOrEmpty]
    public string[]? Fingerprint { get; set; }

    [Parameter(Mandatory = true, ValueFromPipeline = true, ParameterSetName = nameof(InputObject))]
    public PSObject[]? InputObject { get; set; }

    protected override void ProcessRecord() => _piped.AddRange(InputObject ?? []);

    // All go in one step, however many come down the pipeline.
    protected override void EndProcessing() => Attempt(null, () =>
    {
        if (ParameterSetName == nameof(Uri) && (Uri ?? Fingerprint) is null && !MyInvocation.ExpectingInput)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, "Give a host or -Fingerprint, or pipe in entries of Get-TransferTrust.");
        }

        var file = Run(_ => Task.FromResult(TrustFile.Locate()));
        var stored = Run(_ => Task.FromResult(StoredTrust.Load(file.Path))).Entries;
        var fingerprints = Fingerprint?.Select(TrustQuery.ByFingerprint).ToList();
        var candidates = Array.FindAll(stored, entry => fingerprints?.Exists(picks => picks(entry)) != false);

        List<TrustEntry> picked = [];
        foreach (var item in _piped.Concat((Uri ?? []).Select(PSObject.AsPSObject)))
        {
            Attempt(item, () => picked.AddRange(Pick(item, candidates)));
        }

        if (Uri is null && Fingerprint is not null)
        {
            picked.AddRange(candidates.Length > 0 ? candidates : throw NotStored($"with the fingerprint {string.Join(" or ", Fingerprint)}"));
        }

        var doomed = picked.DistinctBy(entry => entry.Identity)
            .Where(entry => ShouldProcess(file.Path, $"Remove {entry} ({entry.Fingerprint})")).Select(entry => entry.Identity).ToHashSet();
        Run(cancel => file.ChangeAsync([], entry => doomed.Contains(entry.Identity), cancel));
    });

    private static TransferException NotStored(string what, string advice = "Get-TransferTrust lists the entries.") =>
        new(TransferErrorCode.InvalidUsage, $"No trust is stored {what}. {advice}");

    private TrustEntry[] Pick(PSObject item, TrustEntry[] candidates)
    {
        if (item.BaseObject is string or System.Uri)
        {
            return Pick(item.BaseObject.ToString()!, candidates);
        }

        var info = item.Properties[nameof(TransferTrustInfo.Kind)] is not null && Rehydration.To<TransferTrustInfo>(item) is { } entry
            ? entry
            : throw new TransferException(TransferErrorCode.InvalidUsage, $"A {item.TypeNames[0]} is not an entry of Get-TransferTrust.");

        // A CSV file has an empty text for an anchor's port, which becomes 0.
        var identity = (info.Kind, info.HostName, info.Port is 0 ? null : info.Port, info.Fingerprint);
        return Array.FindAll(candidates, each => each.Identity == identity) is [_, ..] found ? found : throw NotStored($"as {info}");
    }

    private TrustEntry[] Pick(string text, TrustEntry[] candidates)
    {
        var query = TrustQuery.Parse(text);
        var named = Array.FindAll(candidates, query.Names);
        var wider = candidates.Except(named).FirstOrDefault(query.Reaches) is { } entry
            ? $"It is covered by {entry}, which Remove-TransferTrust '{entry.Host}' removes."
            : null;
        if (named.Length == 0)
        {
            var what = $"for just {UrlText.WithoutSecrets(text)}{(Fingerprint is null ? "" : " with that fingerprint")}";
            throw wider is null ? NotStored(what) : NotStored(what, wider);
        }

        if (wider is not null)
        {
            WarnOnce($"{query.Host} has other trust too. {wider}");
        }

        return named;
    }
}
