using System.Management.Automation;
using PSTransfer.Engine;
using PSTransfer.Engine.Audit;
using PSTransfer.Engine.Audit.Trusting;
using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Trust.Stored;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

[Cmdlet(VerbsCommon.Add, "TransferTrust", SupportsShouldProcess = true)]
[OutputType(typeof(TransferTrustInfo))]
public sealed class AddTransferTrustCommand : ConnectionCmdlet
{
    private static readonly string[] Authorities = [nameof(CaFile), nameof(CaPath), nameof(CaCertificate)];

    [Parameter(Position = 0, ValueFromPipeline = true, ValueFromPipelineByPropertyName = true)]
    [ValidateNotNullOrEmpty]
    [Alias("Url")]
    [ToUrl]
    public string[]? Uri { get; set; }

    [Parameter(ValueFromPipelineByPropertyName = true)]
    [ValidateNotNullOrEmpty]
    public string[]? Fingerprint { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? HostName { get; set; }

    [Parameter]
    public StartTlsProtocol? StartTls { get; set; }

    [Parameter]
    [ValidateNotNull]
    [ToOptions<SshOptions>]
    public SshOptions? SshOption { get; set; }

    [Parameter]
    public SwitchParameter Force { get; set; }

    protected override void ProcessRecord()
    {
        if (Uri is null)
        {
            Attempt(CaFile, () => Store(FromFiles()));
            return;
        }

        Array.ForEach(Uri, uri => Attempt(UrlText.WithoutSecrets(uri), () => Store(FromServer(uri))));
    }

    private static TransferException Misuse(string message) => new(TransferErrorCode.InvalidUsage, message);

    private static string Describe(TrustEntry entry) => $"{entry} ({entry.Fingerprint})";

    private string[] Patterns() => [.. (HostName ?? []).Select(HostPattern.Parse).Distinct()];

    private TlsOptions Tls()
    {
        var tls = Overlay(new TlsOptions()).WithPaths(ResolvePath);
        var unstorable = tls switch
        {
            { PinnedPublicKey: not null } => "-PinnedPublicKey is not stored. Give the pin as -Fingerprint.",
            { SkipCertificateCheck: true } => "-SkipCertificateCheck is not stored, and not needed to look at a server. Leave it out.",
            { AllowFinding: [_, ..] } => "-AllowFinding is not stored. A pin excuses what it makes harmless; give other waivers with each call.",
            { UseSystemStore: true } => "Stored trust always adds to the system store. Leave out -UseSystemStore.",
            _ => null,
        };
        return unstorable is null ? tls : throw Misuse(unstorable);
    }

    private TrustOffer FromFiles()
    {
        var tls = Tls();
        if (!TrustStore.IsGiven(tls))
        {
            throw Misuse("Give the URL of the server to trust, or a CA's certificate as -CaFile.");
        }

        var connecting = MyInvocation.BoundParameters.Keys.Except(Authorities)
            .Where(name => name is nameof(StartTls) or nameof(SshOption) || typeof(ConnectionCmdlet).GetProperty(name) is not null);
        connecting.ToList().ForEach(name => WarnOnce($"-{name} has no effect without -Uri."));
        return Run(_ => Task.FromResult(AuthorityOffer.Find(tls, Fingerprint ?? [], HostName is null ? [HostPattern.All] : Patterns())));
    }

    private TrustOffer FromServer(string uri)
    {
        var (tls, route, log) = (Tls(), Overlay(new RouteOptions()).WithPaths(ResolvePath), CreateLog());
        var url = new EndpointAddress(uri, StartTls: StartTls).ToUrl();
        if (!url.Can(Abilities.HostKey))
        {
            return SshOption is null
                ? Run(cancel => CertificateOffer.FindAsync(url, tls, route, Fingerprint ?? [], Patterns(), log, cancel))
                : throw Misuse("-SshOption is for sftp:// and scp:// URLs.");
        }

        if (HostName is not null || TrustStore.IsGiven(tls))
        {
            throw Misuse("An SSH host key is stored for its own host and port alone. Leave out -HostName and any CA.");
        }

        if (SshOption is { HostKeyFingerprint: not null } or { HostKeyMd5: not null })
        {
            throw Misuse("Give the host key's fingerprint as -Fingerprint.");
        }

        var request = new TransferRequest { Uri = url.FullText, Tls = tls, Route = route, Ssh = (SshOption ?? new()).WithPaths(ResolvePath) };
        return Run(cancel => HostKeyOffer.FindAsync(request, Fingerprint ?? [], log, cancel));
    }

    private void Store(TrustOffer offer)
    {
        Array.ForEach(offer.Warnings, WarnOnce);
        var file = Run(_ => Task.FromResult(TrustFile.Locate()));
        var replaced = offer.Replaced.ExceptBy(offer.Entries.Select(entry => entry.Identity), entry => entry.Identity).ToList();
        var action = $"Add {string.Join(", ", offer.Entries.Select(Describe))}"
            + (replaced.Count == 0 ? "" : $", in place of {string.Join(", ", replaced.Select(Describe))}");
        if (offer.Entries.Length == 0 || !ShouldProcess(file.Path, action))
        {
            return;
        }

        Confirm(offer);
        var stored = Run(cancel => file.ChangeAsync(offer.Entries, entry => replaced.Exists(old => old.Identity == entry.Identity), cancel));
        if (offer.HasKeyChanged)
        {
            replaced.ForEach(old => WarnOnce($"The key has changed, so {Describe(old)} of {old.Day} was removed."));
        }

        WriteObject(stored.Select(entry => entry.ToInfo()), enumerateCollection: true);
    }

    private void Confirm(TrustOffer offer)
    {
        if (offer.Unconfirmed.Length == 0)
        {
            return;
        }

        // A script that forced its way past a changed key at each run would check nothing.
        var changed = offer.HasKeyChanged ? offer.Replaced : [];
        string[] changes = [.. changed.Select(old => $"Its key has CHANGED since {old.Fingerprint} was trusted on {old.Day}."), .. offer.Overruled];
        var obstacle = changes.Length > 0 ? "-Force overrules no earlier trust. Ask its owner for the fingerprint, and give that as -Fingerprint."
            : TrustPolicy.IsVerificationRequired ? $"{TrustPolicy.RequireVariable} is set, so -Force does not take the place of -Fingerprint."
            : null;
        if (Force && obstacle is null)
        {
            Array.ForEach(offer.Entries, entry => WarnOnce($"Nobody has confirmed {Describe(entry)}, which may be an impostor's."));
            return;
        }

        string[] facts = [.. offer.Unconfirmed, .. changes];
        if (Force || !Ask(facts, offer))
        {
            var advice = Force ? obstacle! : "Ask its owner for the SHA-256 fingerprint, and give that as -Fingerprint.";
            throw TrustOffer.Refusal("Anyone on the network path could have sent this, and nobody has confirmed it.", [.. facts, advice]);
        }
    }

    private bool Ask(string[] facts, TrustOffer offer)
    {
        var scope = string.Join(", ", offer.Entries.Select(entry => entry.Host).Distinct());
        var question = string.Join('\n', facts.Select(PrintableText.Line))
            + "\nAnyone on the network path could have sent this. Has its owner confirmed the fingerprint?";
        bool yesToAll = false, noToAll = false;
        return Prompts.Ask(Host, () => ShouldContinue(question, $"Trust this for {scope}?", hasSecurityImpact: true, ref yesToAll, ref noToAll));
    }
}
