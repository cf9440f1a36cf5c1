using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>The names that files have while they are being downloaded, uploaded or replaced. No job takes one for data.</summary>
internal static partial class WorkFiles
{
    public const string Description = "a work file of a transfer that is running or was cut";

    // A name of up to 255 bytes must leave room for the suffix.
    private const int LongestStem = 200;

    public static bool IsOurs(string name) => name.Contains(".pstransfer-", StringComparison.Ordinal) && Suffix().IsMatch(name);

    /// <summary>For the new content of a file.</summary>
    public static string NewName(string name) => $"{StemOf(name)}.pstransfer-new-{RandomNumberGenerator.GetHexString(8, lowercase: true)}";

    /// <summary>For the file that steps aside.</summary>
    public static string OldName(string name) => $"{StemOf(name)}.pstransfer-old-{RandomNumberGenerator.GetHexString(8, lowercase: true)}";

    public static bool IsLeftOf(string name, string leftover) =>
        Suffix().Match(leftover) is { Success: true } suffix && suffix.Groups["remote"].Success && leftover[..suffix.Index] == StemOf(name);

    private static string StemOf(string name) =>
        Encoding.UTF8.GetBytes(name) is { Length: > LongestStem } bytes ? Convert.ToHexString(SHA256.HashData(bytes))[..32] : name;

    [GeneratedRegex(@"\.pstransfer-(?:partial(?:-[0-9]+)?(?:\.note)?|(?<remote>new|old)-[0-9a-f]{8})\z")]
    private static partial Regex Suffix();
}
