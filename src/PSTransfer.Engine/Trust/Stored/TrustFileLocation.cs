using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Trust.Stored;

internal static class TrustFileLocation
{
    public const string Variable = "PSTRANSFER_TRUST_FILE";

    private static readonly AsyncLocal<string?> Resolved = new();

    private static string? Named => Environment.GetEnvironmentVariable(Variable)?.Trim().Trim('"') is { Length: > 0 } path ? path : null;

    /// <summary>For the work that this thread starts: a relative path is the caller's to resolve, as the process's own folder is not $PWD.</summary>
    public static void ResolveWith(Func<string, string> resolve)
    {
        try
        {
            Resolved.Value = Named is { } path && !Path.IsPathFullyQualified(path) ? resolve(path) : null;
        }
        catch (TransferException)
        {
            // Told by the call that needs the file, if any does.
            Resolved.Value = null;
        }
    }

    /// <summary>Null for an account that has no home.</summary>
    public static string? Find()
    {
        if (Named is { } path)
        {
            return Path.IsPathFullyQualified(path) ? path : Resolved.Value ?? throw new TransferException(
                TransferErrorCode.BadCaFile, $"{Variable} is '{path}', which from here is no path in the file system. Give it a full path.");
        }

        var folder = ConfigurationFolder();
        return Path.IsPathFullyQualified(folder) ? Path.Join(folder, "PSTransfer", "trust.json") : null;
    }

    // PowerShell keeps its own settings under ~/.config on macOS too.
    private static string ConfigurationFolder()
    {
        if (OperatingSystem.IsWindows())
        {
            return Environment.GetFolderPath(Environment.SpecialFolder.ApplicationData, Environment.SpecialFolderOption.DoNotVerify);
        }

        return Environment.GetEnvironmentVariable("XDG_CONFIG_HOME") is ['/', ..] folder ? folder : Path.Join(TextFile.Home, ".config");
    }
}
