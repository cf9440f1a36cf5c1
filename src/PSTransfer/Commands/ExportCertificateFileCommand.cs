using System.Management.Automation;
using System.Security;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Trust.Export;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

[Cmdlet(VerbsData.Export, "CertificateFile", SupportsShouldProcess = true)]
[OutputType(typeof(CertificateFileInfo))]
public sealed class ExportCertificateFileCommand : AsyncCmdlet
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.ReadError;

    private readonly List<PSObject> _objects = [];

    [Parameter(Position = 0)]
    [SupportsWildcards]
    [ValidateNotNullOrEmpty]
    public string[]? Path { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? LiteralPath { get; set; }

    [Parameter(ValueFromPipeline = true)]
    [ValidateNotNull]
    public PSObject[]? InputObject { get; set; }

    [Parameter(Mandatory = true)]
    public string OutFile { get; set; } = "";

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? KeyFile { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? KeyOutFile { get; set; }

    [Parameter]
    public SwitchParameter NoKey { get; set; }

    [Parameter]
    public SecureString? Password { get; set; }

    [Parameter]
    public SecureString? OutPassword { get; set; }

    [Parameter]
    public SwitchParameter LegacyEncryption { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? Fingerprint { get; set; }

    [Parameter]
    public SwitchParameter Force { get; set; }

    protected override void ProcessRecord() => _objects.AddRange(InputObject ?? []);

    // A chain that lacks one of its sources is not the chain that was asked for, so any failure stops the whole.
    protected override void EndProcessing() => Attempt(OutFile, () =>
    {
        PathResolver resolve = ResolvePath;
        var options = new ExportOptions(resolve(OutFile))
        {
            KeyOutFile = resolve.Optional(KeyOutFile),
            Fingerprint = Fingerprint,
            Password = Password,
            OutPassword = OutPassword,
            NoKey = NoKey,
            LegacyEncryption = LegacyEncryption,
            Force = Force,
        };
        options.Check(hasKeyFile: KeyFile is not null);

        var finder = new CertificateSources(this, resolve, ErrorCode);
        List<CertificateSource> sources = [.. finder.At(Path, LiteralPath), .. _objects.SelectMany(finder.Of)];
        var keyPath = resolve.Optional(KeyFile);
        var export = Run(_ => Task.FromResult(
            new ChainExport(options, [.. sources.SelectMany(Read)], keyPath is null ? null : CertificateFile.Read(keyPath, ErrorCode, Password))));
        export.Warnings.ToList().ForEach(WarnOnce);

        var result = export.Result;
        var action = $"Write the chain of \"{result.Chain[0].Name}\"{(result.KeyFile is null ? "" : " and its key")}";
        if (ShouldProcess(string.Join(", ", options.Targets), action))
        {
            export.Write();
            WriteObject(result);
        }
    });

    private IReadOnlyList<CertificateFile> Read(CertificateSource source)
    {
        if (source.AtHand is null && Directory.Exists(source.Name))
        {
            return source.ReadFileOrFolder(ErrorCode, Password);
        }

        // A file may hold the key alone.
        var file = source.ReadFile(ErrorCode, Password);
        _ = file.PrivateKeys is [] ? file.RequireCertificates() : null;
        if (!source.IsInStore)
        {
            return [file];
        }

        // Windows keeps a certificate's issuers in other stores.
        var issuers = StoredIssuers.Of(file.Certificates[0].Certificate).Select(each => new CertificateInfo(each));
        return [file, CertificateFile.Of(issuers, source.Name, ErrorCode)];
    }
}
