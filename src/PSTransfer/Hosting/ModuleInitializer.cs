using System.Management.Automation;
using System.Runtime.CompilerServices;
using PSTransfer.Engine.Connections;

namespace PSTransfer.Hosting;

public sealed class ModuleInitializer : IModuleAssemblyCleanup
{
    /// <summary>Another runspace that still has the module loses nothing by this: it connects again.</summary>
    public void OnRemove(PSModuleInfo psModuleInfo)
    {
        if (ModuleAssemblies.IsEngineLoaded)
        {
            CloseIdleConnections();
        }
    }

    // Apart, because compiling it loads the engine.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void CloseIdleConnections() => ConnectionPool.Shared.CloseIdle();
}
