using System.Reflection;
using System.Runtime.Loader;

namespace PSTransfer.Hosting;

/// <summary>The first releases of PowerShell 7.4 have the web cmdlets' types in an assembly of a lower version than the one that we compile against.</summary>
internal static class UtilityAssembly
{
    private const string Name = "Microsoft.PowerShell.Commands.Utility";

    public static void AcceptOlder()
    {
        // Each import comes here, and the handler is wanted once.
        AssemblyLoadContext.Default.Resolving -= Resolve;
        AssemblyLoadContext.Default.Resolving += Resolve;
    }

    private static Assembly? Resolve(AssemblyLoadContext context, AssemblyName wanted) =>
        wanted is { Name: Name, Version: { Major: 7, Minor: 4 } } ? context.LoadFromAssemblyName(new(Name)) : null;
}
