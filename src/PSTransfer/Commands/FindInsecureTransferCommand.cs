using System.Management.Automation;
using System.Management.Automation.Language;
using PSTransfer.Engine.Scripts;
using PSTransfer.Scripts;

namespace PSTransfer.Commands;

[Cmdlet(VerbsCommon.Find, "InsecureTransfer", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(InsecureTransferInfo))]
public sealed class FindInsecureTransferCommand : PathCmdlet
{
    /// <summary>On unless it is switched off: a search that quietly missed subfolders would give false comfort.</summary>
    [Parameter]
    public SwitchParameter Recurse { get; set; } = true;

    private protected override void ProcessDefault() => ProcessPath(ResolvePath("."));

    private protected override void ProcessPath(string path)
    {
        if (!Directory.Exists(path))
        {
            WriteObject(Run(_ => Task.FromResult(Search(ScriptFile.Read(path)))), enumerateCollection: true);
            return;
        }

        foreach (var entry in Run(_ => Task.FromResult(ScriptFile.In(path, withFolders: Recurse))))
        {
            Attempt(entry, () => ProcessPath(entry));
        }
    }

    private List<InsecureTransferInfo> Search(ScriptFile file)
    {
        if (file.Kind != ScriptFile.Language.PowerShell)
        {
            return [.. file.Locate(file.ScanTokens())];
        }

        // Types and modules that are not on this machine do not spoil the tree.
        var script = Parser.ParseInput(file.Text, out _, out var errors);
        if (Array.Find(errors, each => each.ErrorId is not ("TypeNotFound" or "ModuleNotFoundDuringParse")) is { } error)
        {
            Post(() => WarnOnce($"'{file.Path}' has a syntax error at line {error.Extent.StartLineNumber}, so something may be missed: {error.Message}"));
        }

        return [.. file.Locate(new PowerShellScanner(script).Scan())];
    }
}
