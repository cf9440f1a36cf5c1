using System.Management.Automation;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Commands;

[Cmdlet(VerbsCommon.New, "TransferSession")]
[OutputType(typeof(TransferSession))]
public sealed class NewTransferSessionCommand : RequestCmdlet
{
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? CookieFile { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? CookieJar { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? HstsFile { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? AltSvcFile { get; set; }

    protected override void EndProcessing() => Attempt(null, () =>
    {
        var stores = new SessionOptions
        {
            CookieFile = [.. CookieFile ?? [], .. CookieJar is null ? [] : new[] { CookieJar }],
            CookieJar = CookieJar,
            HstsFile = HstsFile,
            AltSvcFile = AltSvcFile,
        };
        var missing = CookieFile?.FirstOrDefault(path => path != CookieJar && !File.Exists(ResolvePath(path)));
        if (missing is not null)
        {
            throw new TransferException(TransferErrorCode.ReadError, $"Cannot read '{ResolvePath(missing)}': there is no such file.");
        }

        var homeless = new[] { CookieJar, HstsFile, AltSvcFile }.OfType<string>().Select(ResolvePath)
            .FirstOrDefault(path => !Directory.Exists(Path.GetDirectoryName(path)));
        if (homeless is not null)
        {
            throw FileErrors.CannotWrite(homeless, new DirectoryNotFoundException());
        }

        var session = new TransferSession(Overlay(new TransferRequest { Session = stores }).WithPaths(ResolvePath));
        session.State.Open(session.Defaults.Session, new TransferLog { OnWarning = WarnOnce });
        WriteObject(session);
    });
}
