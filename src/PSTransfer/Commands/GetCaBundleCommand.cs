using System.Management.Automation;
using System.Security;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Trust;

namespace PSTransfer.Commands;

[Cmdlet(VerbsCommon.Get, "CaBundle", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(CertificateInfo))]
public sealed class GetCaBundleCommand : PathCmdlet
{
    [Parameter]
    public SecureString? Password { get; set; }

    private protected override void ProcessDefault()
    {
        if (Password is not null)
        {
            WarnOnce("-Password has no effect without -Path.");
        }

        WriteObject(TrustStore.Default().Certificates, enumerateCollection: true);
    }

    private protected override void ProcessPath(string path)
    {
        var files = Run(_ => Task.FromResult(CertificateFolder.ReadFileOrFolder(path, TransferErrorCode.BadCaFile, Password)));
        var certificates = files.SelectMany(file => file.Certificates.Select(file.Load)).ToList();
        if (files.Sum(file => file.Distrusted.Count) is > 0 and var count)
        {
            WarnOnce($"'{path}' marks {count} of its certificates as not trusted for servers. Those are not listed.");
        }

        // A folder often has a certificate under several names; within one file, a repeat is worth seeing.
        WriteObject(Directory.Exists(path) ? certificates.DistinctBy(each => each.Sha256Fingerprint) : certificates, enumerateCollection: true);
    }
}
