using System.Management.Automation;
using System.Security;
using PSTransfer.Engine.Certificates.Development;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

[Cmdlet(VerbsCommon.New, "DevCertificate", SupportsShouldProcess = true)]
[OutputType(typeof(DevCertificateInfo))]
public sealed class NewDevCertificateCommand : AsyncCmdlet
{
    [Parameter(Position = 0)]
    [Alias("DnsName", "HostName")]
    [ValidateNotNullOrEmpty]
    public string[]? Name { get; set; }

    [Parameter]
    public CertificatePurpose Purpose { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? OutFile { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? CaFolder { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? PermittedName { get; set; }

    [Parameter]
    public SecureString? Password { get; set; }

    [Parameter]
    [ValidateRange(1, 3650)]
    public int Days { get; set; } = 365;

    [Parameter]
    public DevKeyAlgorithm KeyAlgorithm { get; set; }

    [Parameter]
    public SwitchParameter Force { get; set; }

    protected override void EndProcessing() => Attempt(Name, () =>
    {
        var isClient = Purpose == CertificatePurpose.Client;
        var names = Name ?? (isClient ? ["client"] : ["localhost", "127.0.0.1", "::1"]);
        var fileName = string.Concat(names[0].Select(each => char.IsLetterOrDigit(each) || each is '.' or '-' ? each : '_'));
        var path = ResolvePath(OutFile ?? $"{fileName}{(isClient && Name is not null ? "-client" : "")}.pem");
        var certificate = new DevCertificate(names, Purpose, path, CaFolder is null ? DevAuthority.DefaultFolder : ResolvePath(CaFolder))
        {
            Days = Days,
            KeyAlgorithm = KeyAlgorithm,
            Password = Password,
            Limits = PermittedName is null ? null : NameLimits.Parse(PermittedName),
        };
        certificate = Name is null ? certificate.WithAllowedNames() : certificate;
        certificate.Check(mayReplace: Force);
        if (ShouldProcess(path, $"Issue a certificate for {string.Join(", ", certificate.Names)} from the CA in '{certificate.CaFolder}'"))
        {
            var issued = Run(_ => Task.FromResult(certificate.Issue()));
            if (issued.Certificate!.DaysRemaining < Days - 1)
            {
                WarnOnce($"The certificate ends with its CA, in {issued.Certificate.DaysRemaining} days. A new -CaFolder lasts longer.");
            }

            WriteObject(issued);
        }
    });
}
