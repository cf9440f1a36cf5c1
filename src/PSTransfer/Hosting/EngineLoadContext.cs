using System.Reflection;
using System.Runtime.Loader;

namespace PSTransfer.Hosting;

/// <summary>Holds the engine and its libraries apart from other modules, which ship other versions of them.</summary>
internal sealed class EngineLoadContext() : AssemblyLoadContext("PSTransfer")
{
    private static readonly string Folder =
        Path.Combine(Path.GetDirectoryName(typeof(EngineLoadContext).Assembly.Location)!, "private");

    private static readonly Lazy<EngineLoadContext> Instance = new(() =>
    {
        var context = new EngineLoadContext();

        // Only our own assemblies are handed out, so no other module ever gets one of our libraries.
        Default.Resolving += (_, name) =>
            name.Name?.StartsWith("PSTransfer.", StringComparison.Ordinal) == true ? context.Load(name) : null;
        return context;
    });

    public static bool IsUsed => Instance.Value.Assemblies.Any();

    /// <summary>Lasts as long as the process, as the cmdlets' assembly does: other runspaces may be using it.</summary>
    public static void Install() => _ = Instance.Value;

    protected override Assembly? Load(AssemblyName assemblyName)
    {
        var path = Path.Combine(Folder, assemblyName.Name + ".dll");
        return File.Exists(path) ? LoadFromAssemblyPath(path) : null;
    }
}
