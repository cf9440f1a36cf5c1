using System.Management.Automation;
using System.Management.Automation.Language;
using PSTransfer.Engine.Scripts;
using PSTransfer.Engine.Tracing;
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
        var log = CreateLog();
        if (Directory.Exists(path))
        {
            SearchFolder(new(path, log), path, log);
        }
        else
        {
            SearchFile(() => ScriptFile.Read(path), log);
        }
    }

    private void SearchFolder(ScriptFolder tree, string folder, TransferLog log)
    {
        var (files, folders) = Run(_ => Task.FromResult(tree.List(folder, withFolders: Recurse)));
        files.ForEach(file => Attempt(file, () => SearchFile(() => tree.Read(file), log)));
        folders.ForEach(inner => Attempt(inner, () => SearchFolder(tree, inner, log)));
    }

    private void SearchFile(Func<ScriptFile?> read, TransferLog log) =>
        WriteObject(Run(_ => Task.FromResult(read() is { } file ? file.Locate(Search(file), log).ToList() : [])), enumerateCollection: true);

    private IEnumerable<Hit> Search(ScriptFile file)
    {
        if (file.Kind != Language.PowerShell)
        {
            return file.ScanTokens();
        }

        // Types and modules that are not on this machine do not spoil the tree.
        var script = Parser.ParseInput(file.Text, out _, out var errors);
        if (Array.Find(errors, each => each.ErrorId is not ("TypeNotFound" or "ModuleNotFoundDuringParse")) is { } error)
        {
            Post(() => WarnOnce(
                $"'{file.Path}' has a syntax error at line {error.Extent.StartLineNumber}, so something may be missed: {error.Message}"));
        }

        return new PowerShellScanner(script).Scan();
    }
}
