using System.Management.Automation;
using System.Security;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Trust;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

[Cmdlet(VerbsCommon.Get, "CaBundle", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(CertificateInfo))]
public sealed class GetCaBundleCommand : PathCmdlet
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.BadCaFile;

    [Parameter(ParameterSetName = nameof(InputObject), Mandatory = true, ValueFromPipeline = true)]
    [ToCertificate]
    public X509Certificate2[]? InputObject { get; set; }

    [Parameter]
    public SecureString? Password { get; set; }

    private CertificateSources Sources => new(this, ResolvePath, ErrorCode);

    protected override void ProcessRecord()
    {
        if (ParameterSetName == nameof(InputObject))
        {
            List(InputObject!.SelectMany(certificate => Sources.Of(PSObject.AsPSObject(certificate))));
            return;
        }

        base.ProcessRecord();
    }

    private protected override void ProcessDefault()
    {
        if (Password is not null)
        {
            WarnOnce("-Password has no effect without -Path.");
        }

        WriteObject(TrustStore.Default().Certificates, enumerateCollection: true);
    }

    private protected override void ProcessPattern(string path)
    {
        if (Sources.IsInStore(path))
        {
            List(Sources.At(path, isLiteral: ParameterSetName == nameof(LiteralPath)));
            return;
        }

        base.ProcessPattern(path);
    }

    private protected override void ProcessPath(string path) => List(new CertificateSource(path));

    private void List(IEnumerable<CertificateSource> sources) => sources.ToList().ForEach(source => Attempt(source.Name, () => List(source)));

    private void List(CertificateSource source)
    {
        var (path, files) = (source.Name, Run(_ => Task.FromResult(source.ReadFileOrFolder(ErrorCode, Password))));
        var certificates = files.SelectMany(file => file.Certificates.Select(file.Load)).ToList();
        if (files.Sum(file => file.Distrusted.Count) is > 0 and var count)
        {
            WarnOnce($"'{path}' marks {count} of its certificates as not trusted for servers. Those are not listed.");
        }

        // A folder often has a certificate under several names; within one file, a repeat is worth seeing.
        WriteObject(Directory.Exists(path) ? certificates.DistinctBy(each => each.Sha256Fingerprint) : certificates, enumerateCollection: true);
    }
}
