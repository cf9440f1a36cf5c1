using System.Management.Automation;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

/// <summary>The parameters that decide a verdict, declared once for every cmdlet that gives one.</summary>
public abstract class TrustCmdlet : AsyncCmdlet
{
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? CaFile { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? CaPath { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    [ToCertificate]
    public X509Certificate2[]? CaCertificate { get; set; }

    [Parameter]
    public SwitchParameter UseSystemStore { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? CrlFile { get; set; }

    [Parameter]
    public RevocationMode Revocation { get; set; }

    [Parameter]
    public SwitchParameter FetchIntermediate { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? PinnedPublicKey { get; set; }

    [Parameter]
    public FindingCode[]? AllowFinding { get; set; }

    /// <summary>The options with the given parameters laid over them. Paths are left as they were written.</summary>
    private protected virtual TlsOptions Overlay(TlsOptions options) => WithStoresRead(options with
    {
        CaFile = CaFile ?? options.CaFile,
        CaPath = CaPath ?? options.CaPath,
        CaCertificate = CaCertificate ?? options.CaCertificate,
        UseSystemStore = Given(nameof(UseSystemStore)) ? UseSystemStore : options.UseSystemStore,
        CrlFile = CrlFile ?? options.CrlFile,
        Revocation = Given(nameof(Revocation)) ? Revocation : options.Revocation,
        FetchIntermediate = Given(nameof(FetchIntermediate)) ? FetchIntermediate : options.FetchIntermediate,
        PinnedPublicKey = PinnedPublicKey ?? options.PinnedPublicKey,
        AllowFinding = AllowFinding ?? options.AllowFinding,
    });

    private protected bool Given(string parameter) => MyInvocation.BoundParameters.ContainsKey(parameter);

    // The engine reads only files, so what lies on the Cert: drive goes to it as objects.
    private TlsOptions WithStoresRead(TlsOptions options)
    {
        var finder = new CertificateSources(this, ResolvePath, TransferErrorCode.BadCaFile);
        IEnumerable<X509Certificate2> Read(string path) => finder.At(path).Select(source => source.AtHand!.Certificates[0].Certificate);
        string[] stored = [.. (options.CaFile ?? []).Concat(options.CaPath ?? []).Where(finder.IsInStore)];
        return stored is [] ? options : options with
        {
            CaFile = options.CaFile?.Except(stored).ToArray(),
            CaPath = options.CaPath?.Except(stored).ToArray(),
            CaCertificate = [.. options.CaCertificate ?? [], .. stored.SelectMany(Read)],
        };
    }
}
