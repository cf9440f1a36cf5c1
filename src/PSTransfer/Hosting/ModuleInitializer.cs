using System.Management.Automation;

namespace PSTransfer.Hosting;

/// <summary>
/// PowerShell loads every public type before it calls this, so none of them may derive from an engine type,
/// implement an engine interface or hold an engine struct in a field.
/// </summary>
public sealed class ModuleInitializer : IModuleAssemblyInitializer
{
    public void OnImport() => EngineLoadContext.Install();
}
