using System.Management.Automation;
using System.Security;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Trust.Advice;
using PSTransfer.Hosting;
using PSTransfer.Objects;

namespace PSTransfer.Commands;

[Cmdlet(VerbsDiagnostic.Test, "CertificateChain", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(CertificateChainReport), typeof(bool))]
public sealed class TestCertificateChainCommand : TrustCmdlet
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.ReadError;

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
    public string? HostName { get; set; }

    [Parameter]
    public CertificatePurpose Purpose { get; set; }

    [Parameter]
    public DateTimeOffset? At { get; set; }

    [Parameter]
    public SecureString? Password { get; set; }

    [Parameter]
    public SwitchParameter Quiet { get; set; }

    protected override void ProcessRecord()
    {
        Array.ForEach(Path, pattern => Attempt(pattern, () => this.Expand(pattern, ResolvePath).ToList().ForEach(TestFile)));
        Array.ForEach(LiteralPath, path => Attempt(path, () => TestFile(ResolvePath(path))));
        Array.ForEach(InputObject, input => Attempt(input, () => Take(input)));
    }

    protected override void EndProcessing()
    {
        if (_piped.Count > 0)
        {
            Attempt(_piped, () => Test(_piped, "<certificates> | Test-CertificateChain"));
        }
    }

    // Each file is a chain of its own; certificate objects together make one.
    private void Take(PSObject input)
    {
        if (input.BaseObject is string or FileInfo or PathInfo)
        {
            TestFile(ResolvePath((input.BaseObject as FileInfo)?.FullName ?? input.BaseObject.ToString()!));
            return;
        }

        _piped.Add(Rehydration.ToCertificate(input)
            ?? throw new TransferException(TransferErrorCode.InvalidUsage, $"A {input.TypeNames[0]} is neither a certificate nor a file."));
    }

    private void TestFile(string path) => Attempt(path, () => Test(
        Run(_ => Task.FromResult(CertificateFile.Read(path, ErrorCode, Password).RequireCertificates())),
        $"Test-CertificateChain {RemedyCommand.Text(path)}"));

    private void Test(IReadOnlyList<CertificateInfo> chain, string call)
    {
        var (policy, template) = _shared ??= LoadShared();
        var peer = template with { Chain = chain, OfflineCommand = call + template.OfflineCommand };
        var fetch = PkiFetcher.Create(new RouteOptions(), TransferRunner.RunAloneAsync, CreateLog());
        var report = Run(cancel => OfflineCheck.RunAsync(peer, policy, fetch, cancel));
        WriteObject(Quiet ? report.IsValid : report);
    }

    private Shared LoadShared()
    {
        var options = Overlay(new TlsOptions()).WithPaths(ResolvePath);
        var policy = Run(_ => Task.FromResult(TrustPolicy.Load(options)));
        policy.Warnings.ToList().ForEach(WarnOnce);

        var paths = (IntermediateFile ?? []).SelectMany(pattern => this.Expand(pattern, ResolvePath)).ToList();
        var files = paths.SelectMany(path => CertificateFolder.ReadFileOrFolder(path, ErrorCode, Password));
        var intermediates = Run(_ => Task.FromResult(files.SelectMany(file => file.Certificates).ToList()));
        var template = new Peer([]) { HostName = HostName, Purpose = Purpose, Time = At, Intermediates = intermediates };
        return new(policy, template with { OfflineCommand = OwnArguments(), PasswordArgument = PasswordArgument() });
    }

    private string OwnArguments() => string.Concat(
        IntermediateFile is null ? "" : $" -IntermediateFile {string.Join(", ", IntermediateFile.Select(RemedyCommand.Text))}",
        HostName is null ? "" : $" -HostName {RemedyCommand.Text(HostName)}",
        Purpose == CertificatePurpose.Server ? "" : $" -Purpose {Purpose}",
        At is null ? "" : $" -At '{At:o}'",
        PasswordArgument());

    private string PasswordArgument() => Password is null ? "" : " -Password (Read-Host 'Password' -AsSecureString)";

    /// <summary>What every chain of one call has in common.</summary>
    private sealed record Shared(TrustPolicy Policy, Peer Template);
}
