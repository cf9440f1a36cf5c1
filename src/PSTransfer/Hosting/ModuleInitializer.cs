using System.Management.Automation;
using System.Runtime.CompilerServices;
using PSTransfer.Engine.Connections;

namespace PSTransfer.Hosting;

/// <summary>
/// PowerShell loads every public type before it calls this, so none of them may derive from an engine type,
/// implement an engine interface or hold an engine struct in a field.
/// </summary>
public sealed class ModuleInitializer : IModuleAssemblyInitializer, IModuleAssemblyCleanup
{
    public void OnImport()
    {
        EngineLoadContext.Install();
        UtilityAssembly.AcceptOlder();
    }

    /// <summary>Another runspace that still has the module loses nothing by this: it connects again.</summary>
    public void OnRemove(PSModuleInfo psModuleInfo)
    {
        if (EngineLoadContext.IsUsed)
        {
            CloseIdleConnections();
        }
    }

    // Apart, because compiling it loads the engine.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void CloseIdleConnections() => ConnectionPool.Shared.CloseIdle();
}
