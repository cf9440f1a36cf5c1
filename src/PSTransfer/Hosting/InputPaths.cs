using System.Management.Automation;

namespace PSTransfer.Hosting;

internal static class InputPaths
{
    /// <summary>The full paths that a path with wildcards stands for. A name that exists as written, brackets and all, is itself.</summary>
    public static IReadOnlyList<string> Expand(this PSCmdlet cmdlet, string path, PathResolver resolve)
    {
        var literal = resolve(path);
        if (!WildcardPattern.ContainsWildcardCharacters(path) || Path.Exists(literal))
        {
            return [literal];
        }

        try
        {
            var matches = cmdlet.GetResolvedProviderPathFromPSPath(path, out _);
            return matches.Count > 0 ? [.. matches] : throw NoMatch(path, null);
        }
        catch (Exception error) when (error is SessionStateException or WildcardPatternException)
        {
            throw NoMatch(path, error);
        }
    }

    private static TransferException NoMatch(string path, Exception? cause) => new(TransferErrorCode.ReadError, $"No file matches '{path}'.", cause);
}
