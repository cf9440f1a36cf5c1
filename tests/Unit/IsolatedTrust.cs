using System.Runtime.CompilerServices;

namespace PSTransfer.Tests;

/// <summary>Keeps every test from the user's own stored trust, by naming a file that does not exist.</summary>
internal static class IsolatedTrust
{
    [ModuleInitializer]
    public static void Apply() =>
        Environment.SetEnvironmentVariable("PSTRANSFER_TRUST_FILE", Path.Join(Path.GetTempPath(), $"pstransfer-{Guid.NewGuid()}", "trust.json"));
}
