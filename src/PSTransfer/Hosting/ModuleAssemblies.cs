using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Loader;

namespace PSTransfer.Hosting;

/// <summary>
/// Holds the engine and its libraries apart from other modules, which ship other versions of them.
/// Where an assembly has a precompiled image for this system and runtime, that is loaded in its place.
/// </summary>
internal sealed class ModuleAssemblies() : AssemblyLoadContext("PSTransfer")
{
    private const string Model = "PSTransfer.Model";
    private const string Utility = "Microsoft.PowerShell.Commands.Utility";

    private static readonly string Folder = Path.GetDirectoryName(typeof(ModuleAssemblies).Assembly.Location)!;
    private static readonly ModuleAssemblies Private = new();

    public static bool IsEngineLoaded => Private.Assemblies.Any();

    /// <summary>Lasts as long as the process, as the cmdlets' assembly does: other runspaces may be using it.</summary>
    [ModuleInitializer]
    [SuppressMessage("Usage", "CA2255", Justification = "PowerShell needs the model to list the cmdlets, before it calls OnImport.")]
    public static void Install()
    {
        // Scripts name the model's types, so it is in the default context.
        Default.LoadFromAssemblyPath(ImageOf(Model) ?? Path.Combine(Folder, Model + ".dll"));
        Default.Resolving += Resolve;
    }

    protected override Assembly? Load(AssemblyName assemblyName) =>
        PrivateFile(assemblyName.Name + ".dll") is { } plain ? LoadFromAssemblyPath(ImageOf(assemblyName.Name!) ?? plain) : null;

    private static Assembly? Resolve(AssemblyLoadContext context, AssemblyName wanted) => wanted switch
    {
        // Only our own assemblies are handed out, so no other module ever gets one of our libraries.
        { Name: "PSTransfer.Engine" or "PSTransfer.CurlSyntax" } => Private.Load(wanted),

        // The first releases of PowerShell 7.4 have the web cmdlets' types at a lower version than the one that we compile against.
        { Name: Utility, Version: { Major: 7, Minor: 4 } } => context.LoadFromAssemblyName(new(Utility)),
        _ => null,
    };

    private static string? ImageOf(string name) => PrivateFile($"{name}.{RuntimeInformation.RuntimeIdentifier}-net{Environment.Version.Major}.dll");

    private static string? PrivateFile(string name) => Path.Combine(Folder, "private", name) is var path && File.Exists(path) ? path : null;
}
