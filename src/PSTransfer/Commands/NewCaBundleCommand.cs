using System.Management.Automation;
using System.Security;
using PSTransfer.Engine.Audit;
using PSTransfer.Engine.Certificates.Bundles;
using PSTransfer.Engine.Trust;
using PSTransfer.Hosting;
using static PSTransfer.Engine.Certificates.Bundles.BundleSelection;

namespace PSTransfer.Commands;

[Cmdlet(VerbsCommon.New, "CaBundle", SupportsShouldProcess = true)]
[OutputType(typeof(CaBundleInfo))]
public sealed class NewCaBundleCommand : ConnectionCmdlet
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.BadCaFile;

    // Without a server, whoever gives one of these expects it in the bundle, or expects the bundle to be checked by it.
    private static readonly Dictionary<string, string> Misunderstood = new()
    {
        [nameof(KeyFile)] = "A bundle holds no key.",
        [nameof(Certificate)] = "To add a certificate, use -InputObject.",
        [nameof(CaCertificate)] = "To add a certificate, use -InputObject.",
        [nameof(CertificateFile)] = "To add a file, use -Path.",
        [nameof(CertificateThumbprint)] = "To pick certificates, use -Fingerprint.",
        [nameof(CaFile)] = "To add a file, use -Path.",
        [nameof(CaPath)] = "To add a folder, use -Path.",
        [nameof(UseSystemStore)] = "To add the system's roots, use -IncludeSystemStore.",
        [nameof(CertificatePassword)] = "To open or seal a store, use -Password.",
        [nameof(PinnedPublicKey)] = "To pick certificates, use -Fingerprint.",
        [nameof(CrlFile)] = "To check a certificate, use Test-CertificateChain.",
        [nameof(Revocation)] = "To check a certificate, use Test-CertificateChain.",
        [nameof(FetchIntermediate)] = "To complete a chain, pipe in the Chain that Test-CertificateChain -FetchIntermediate gives.",
        [nameof(AllowFinding)] = "To keep what is left out, use -IncludeExpired or -IncludeNonCa.",
    };

    private readonly List<PSObject> _objects = [];
    private readonly List<Engine.Certificates.CertificateFile> _files = [];

    [Parameter(Mandatory = true)]
    public string OutFile { get; set; } = "";

    [Parameter(Position = 0)]
    [SupportsWildcards]
    [ValidateNotNullOrEmpty]
    public string[]? Path { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? LiteralPath { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    [Alias("Url")]
    [ToUrl]
    public string[]? Uri { get; set; }

    [Parameter(ValueFromPipeline = true)]
    [ValidateNotNull]
    public PSObject[]? InputObject { get; set; }

    [Parameter]
    public SwitchParameter IncludeSystemStore { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? Fingerprint { get; set; }

    [Parameter]
    public SwitchParameter Force { get; set; }

    [Parameter]
    public SwitchParameter Append { get; set; }

    [Parameter]
    public CaBundleFormat? Format { get; set; }

    [Parameter]
    public SecureString? Password { get; set; }

    [Parameter]
    public SwitchParameter IncludeExpired { get; set; }

    [Parameter]
    public SwitchParameter IncludeNonCa { get; set; }

    protected override void ProcessRecord() => _objects.AddRange(InputObject ?? []);

    // A bundle that lacks one of its sources is not the bundle that was asked for, so any failure stops the whole.
    protected override void EndProcessing() => Attempt(OutFile, () =>
    {
        CheckServerParameters();
        var path = ResolvePath(OutFile);
        var selection = new BundleSelection(Fingerprint ?? [], IncludeExpired, IncludeNonCa);
        var target = new BundleTarget(path, Format, Append, Password);
        selection.Add(target.Existing, Origin.Bundle);
        Gather(selection);

        var choice = selection.Choose();
        target.Check(choice);
        Report(choice, target);
        if (ShouldProcess(path, $"Write a {target.Format} bundle of {choice.Kept.Count} certificate{(choice.Kept.Count == 1 ? "" : "s")}"))
        {
            Confirm(choice.Unconfirmed);
            WriteObject(target.Write(choice));
        }
    });

    private void CheckServerParameters()
    {
        if (Uri is not null)
        {
            return;
        }

        var idle = MyInvocation.BoundParameters
            .Where(each => typeof(ConnectionCmdlet).GetProperty(each.Key) is not null && LanguagePrimitives.IsTrue(each.Value))
            .Select(each => each.Key).ToList();
        if (idle.Find(Misunderstood.ContainsKey) is { } name)
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage, $"-{name} is for the connection to -Uri, and no -Uri is given. {Misunderstood[name]}");
        }

        idle.ForEach(each => WarnOnce($"-{each} has no effect without -Uri."));
    }

    private void Gather(BundleSelection selection)
    {
        var finder = new CertificateSources(this, ResolvePath, ErrorCode);
        List<CertificateSource> sources = [.. finder.At(Path, LiteralPath), .. _objects.SelectMany(finder.Of)];
        _files.AddRange(Run(_ => Task.FromResult(sources.SelectMany(source => source.ReadFileOrFolder(ErrorCode, Password)).ToList())));
        _files.ForEach(selection.Add);
        if (IncludeSystemStore)
        {
            selection.Add(TrustStore.System().Certificates, Origin.SystemStore);
        }

        foreach (var uri in Uri ?? [])
        {
            var tls = Overlay(new TlsOptions()).WithPaths(ResolvePath);
            var route = Overlay(new RouteOptions()).WithPaths(ResolvePath);
            var log = CreateLog();
            selection.Add(Run(cancel => EndpointProbe.GetChainAsync(uri, tls, route, log, cancel)), Origin.Server);
        }
    }

    private void Report(Choice choice, BundleTarget target)
    {
        var unfit = choice.LeftOut.FindAll(each => each.Reason is not (LeftOutReason.Duplicate or LeftOutReason.OtherFingerprint));
        if (unfit.Count > 0)
        {
            WarnOnce("Left out of the bundle:" + Describe(unfit));
        }

        foreach (var expired in choice.Kept.Except(target.Existing).Where(each => !IncludeExpired && each.DaysRemaining < 0))
        {
            WarnOnce($"\"{expired.Name}\" has expired. It is in the bundle because -Fingerprint names it.");
        }

        if (target.IsKeyStore && _files.Find(file => file.PrivateKeys.Count > 0) is { } keyed)
        {
            WarnOnce($"The private key in '{keyed.Source}' is left out: a bundle holds only certificates to trust.");
        }

        if (Password is not null && !target.TakesPassword && !_files.Exists(file => file.TakesPassword))
        {
            WarnOnce($"-Password has no effect: no source needs it, and a {target.Format} bundle cannot have one.");
        }
    }

    private void Confirm(List<CertificateInfo> unconfirmed)
    {
        if (unconfirmed.Count == 0)
        {
            return;
        }

        if (Force && !TrustPolicy.IsVerificationRequired)
        {
            unconfirmed.ForEach(each => WarnOnce($"\"{each.Name}\" is trusted unchecked, though the server that sent it is not verified."));
            return;
        }

        var facts = $"Anyone on the network path could have sent this, as the server is not verified:{Describe(unconfirmed)}\n";
        if (Force || !Ask(facts + "Has its owner confirmed each SHA-256 fingerprint?"))
        {
            var advice = "Nothing was written. Ask its owner for the SHA-256 fingerprint and give it as -Fingerprint."
                + (Force ? $" {TrustPolicy.RequireVariable} is set, so -Force does not take its place." : "");
            throw new TransferException(TransferErrorCode.PeerVerificationFailed, (facts + advice).Split('\n'));
        }
    }

    private bool Ask(string question)
    {
        bool yesToAll = false, noToAll = false;
        return Prompts.Ask(
            Host, () => ShouldContinue(question, "Trust an unverified certificate?", hasSecurityImpact: true, ref yesToAll, ref noToAll));
    }
}
