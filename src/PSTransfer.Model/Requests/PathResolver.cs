namespace PSTransfer;

/// <summary>Turns a path as the user wrote it into a full one. The engine sees only full paths.</summary>
internal delegate string PathResolver(string path);

internal static class PathResolverExtensions
{
    public static string? Optional(this PathResolver resolve, string? path) => path is null ? null : resolve(path);

    public static string[]? Each(this PathResolver resolve, string[]? paths) => paths?.Select(resolve.Invoke).ToArray();
}
