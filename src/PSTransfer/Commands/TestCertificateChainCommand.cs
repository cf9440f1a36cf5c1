using System.Management.Automation;
using System.Security;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Trust.Advice;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

[Cmdlet(VerbsDiagnostic.Test, "CertificateChain", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(CertificateChainReport), typeof(bool))]
public sealed class TestCertificateChainCommand : TrustCmdlet
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.ReadError;
    private const string PipedCall = "<certificates> | Test-CertificateChain";

    private readonly List<CertificateInfo> _piped = [];
    private Shared? _shared;

    [Parameter(Mandatory = true, Position = 0, ParameterSetName = nameof(Path))]
    [SupportsWildcards]
    public string[] Path { get; set; } = [];

    [Parameter(Mandatory = true, ParameterSetName = nameof(LiteralPath))]
    public string[] LiteralPath { get; set; } = [];

    [Parameter(Mandatory = true, ValueFromPipeline = true, ParameterSetName = nameof(InputObject))]
    public PSObject[] InputObject { get; set; } = [];

    [Parameter]
    [SupportsWildcards]
    [ValidateNotNullOrEmpty]
    public string[]? IntermediateFile { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? KeyFile { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? HostName { get; set; }

    [Parameter]
    public CertificatePurpose Purpose { get; set; }

    [Parameter]
    public DateTimeOffset? At { get; set; }

    [Parameter]
    public SecureString? Password { get; set; }

    [Parameter]
    public SwitchParameter Quiet { get; set; }

    private CertificateSources Sources => new(this, ResolvePath, ErrorCode);

    protected override void ProcessRecord()
    {
        Array.ForEach(Path, pattern => Attempt(pattern, () => Take(Sources.At(pattern))));
        Array.ForEach(LiteralPath, path => Attempt(path, () => Take(Sources.At(path, isLiteral: true))));
        Array.ForEach(InputObject, input => Attempt(input, () => Take(Sources.Of(input))));
    }

    protected override void EndProcessing()
    {
        if (_piped.Count > 0)
        {
            Attempt(_piped, () => Test(_piped, PipedCall));
        }
    }

    // Each file, and each certificate that a Cert: path names, is a chain of its own; certificate objects together make one.
    private void Take(IReadOnlyList<CertificateSource> sources)
    {
        _piped.AddRange(sources.Where(source => source.IsLoose).SelectMany(source => source.AtHand!.Certificates));
        foreach (var source in sources.Where(source => !source.IsLoose))
        {
            var call = source.AtHand is null || source.IsInStore ? $"Test-CertificateChain {RemedyCommand.Text(source.Name)}" : PipedCall;
            Attempt(source.Name, () => Test(Run(_ => Task.FromResult(source.ReadFile(ErrorCode, Password).RequireCertificates())), call));
        }
    }

    private void Test(IReadOnlyList<CertificateInfo> chain, string call)
    {
        var (policy, template, keys) = _shared ??= LoadShared();
        var peer = template with { Chain = chain, OfflineCommand = call + template.OfflineCommand };
        var fetch = PkiFetcher.Create(new RouteOptions(), TransferRunner.RunAloneAsync, CreateLog());
        var report = Run(cancel => OfflineCheck.RunAsync(peer, policy, fetch, cancel));
        report = keys is null ? report : KeyPairCheck.Apply(report, keys, policy);
        WriteObject(Quiet ? report.IsValid : report);
    }

    private Shared LoadShared()
    {
        var options = Overlay(new TlsOptions()).WithPaths(ResolvePath);
        var policy = Run(_ => Task.FromResult(TrustPolicy.Load(options)));
        policy.Warnings.ToList().ForEach(WarnOnce);

        var files = Sources.At(IntermediateFile, literalPaths: null).SelectMany(source => source.ReadFileOrFolder(ErrorCode, Password));
        var intermediates = Run(_ => Task.FromResult(files.SelectMany(file => file.Certificates).ToList()));
        var template = new Peer([]) { HostName = HostName, Purpose = Purpose, Time = At, Intermediates = intermediates };
        return new(policy, template with { OfflineCommand = OwnArguments(), PasswordArgument = PasswordArgument() }, ReadKeys());
    }

    private List<PrivateKey>? ReadKeys() => KeyFile is not null && ResolvePath(KeyFile) is var path
        ? Run(_ => Task.FromResult(PrivateKey.In(CertificateFile.Read(path, ErrorCode, Password)).ToList()))
        : null;

    private string OwnArguments() => string.Concat(
        IntermediateFile is null ? "" : $" -IntermediateFile {string.Join(", ", IntermediateFile.Select(RemedyCommand.Text))}",
        KeyFile is null ? "" : $" -KeyFile {RemedyCommand.Text(KeyFile)}",
        HostName is null ? "" : $" -HostName {RemedyCommand.Text(HostName)}",
        Purpose == CertificatePurpose.Server ? "" : $" -Purpose {Purpose}",
        At is null ? "" : $" -At '{At:o}'",
        PasswordArgument());

    private string PasswordArgument() => Password is null ? "" : " -Password (Read-Host 'Password' -AsSecureString)";

    /// <summary>What every chain of one call has in common.</summary>
    private sealed record Shared(TrustPolicy Policy, Peer Template, List<PrivateKey>? Keys);
}
