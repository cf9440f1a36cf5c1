using System.Management.Automation;
using System.Text;
using PSTransfer.Engine.Audit.Reporting;
using PSTransfer.Engine.Files;
using PSTransfer.Hosting;
using PSTransfer.Objects;

namespace PSTransfer.Commands;

[Cmdlet(VerbsData.Export, "TlsReport", SupportsShouldProcess = true)]
[OutputType(typeof(FileInfo))]
public sealed class ExportTlsReportCommand : AsyncCmdlet
{
    private readonly List<ReportRow> _rows = [];
    private string? _path;
    private int _unreadable;

    [Parameter(Mandatory = true, Position = 0)]
    [Alias("OutFile", "LiteralPath")]
    public string Path { get; set; } = "";

    [Parameter(Mandatory = true, ValueFromPipeline = true)]
    [AllowNull]
    [AllowEmptyCollection]
    public PSObject?[]? InputObject { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string Title { get; set; } = "TLS report";

    [Parameter]
    public SwitchParameter PassThru { get; set; }

    protected override void BeginProcessing() => Attempt(Path, () =>
    {
        var path = ResolvePath(Path);
        Replacing.Check(path);
        _path = path;
    });

    // Each report becomes its part of the page at once, so that no certificate is held.
    protected override void ProcessRecord()
    {
        foreach (var input in InputObject?.OfType<PSObject>() ?? [])
        {
            var before = _rows.Count;
            Attempt(input, () => _rows.Add(ReportRow.Of(Rehydration.ToReport(input))));
            _unreadable += _rows.Count == before ? 1 : 0;
        }
    }

    protected override void EndProcessing() => Attempt(Path, () =>
    {
        if (_rows.Count == 0 && _unreadable == 0)
        {
            WarnOnce("There were no reports, so the page has no endpoints.");
        }

        if (_path is not null && (_rows.Count > 0 || _unreadable == 0) && ShouldProcess(_path, $"Write a page of {_rows.Count} TLS reports"))
        {
            AtomicFile.Write(_path, Encoding.UTF8.GetBytes(ReportPage.Render(Title, _rows, _unreadable)));
            if (PassThru)
            {
                WriteObject(InvokeProvider.Item.Get([_path], force: true, literalPath: true), enumerateCollection: true);
            }
        }
    });
}
