using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;

namespace PSTransfer.Engine.Files;

/// <summary>Everyone, Authenticated Users and Users.</summary>
[SupportedOSPlatform("windows")]
internal static class WideGroups
{
    private static readonly string[] Identifiers = ["S-1-1-0", "S-1-5-11", "S-1-5-32-545"];

    public static bool Have(FileSystemRights anyOf, string path)
    {
        try
        {
            return new FileInfo(path).GetAccessControl(AccessControlSections.Access)
                .GetAccessRules(includeExplicit: true, includeInherited: true, typeof(SecurityIdentifier))
                .OfType<FileSystemAccessRule>()
                .Any(rule => rule.AccessControlType == AccessControlType.Allow
                    && (rule.FileSystemRights & anyOf) != 0
                    && Identifiers.Contains(rule.IdentityReference.Value));
        }
        catch (Exception error) when (error is InvalidOperationException or NotSupportedException || FileErrors.IsFileError(error))
        {
            // A pipe, or a file system without access lists.
            return false;
        }
    }

    /// <summary>The command that leaves a file to its user alone.</summary>
    public static string Cure(string path) =>
        $"icacls {PowerShellLiteral.Quote(path)} /inheritance:r /grant:r \"$(whoami):F\" /remove:g *{string.Join(" *", Identifiers)}";
}
