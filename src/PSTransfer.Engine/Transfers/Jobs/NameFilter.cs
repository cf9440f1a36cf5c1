namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>-Include and -Exclude. A pattern is for a name, or if it has a slash, for the path from the job's folder.</summary>
internal sealed class NameFilter(string[]? include, string[]? exclude)
{
    private readonly Pattern[] _include = [.. (include ?? []).Select(Pattern.Parse)];
    private readonly Pattern[] _exclude = [.. (exclude ?? []).Select(Pattern.Parse)];

    public bool HasInclude => _include.Length > 0;

    public bool IsEmpty => _include.Length + _exclude.Length == 0;

    /// <summary>An excluded folder is not entered.</summary>
    public bool Excludes(string path, bool isFolder) => Array.Exists(_exclude, pattern => pattern.IsMatch(path, isFolder));

    /// <summary>A folder that is not taken itself is entered all the same, for what is in it.</summary>
    public bool Takes(string path, bool isFolder) => !Excludes(path, isFolder)
        && (!HasInclude || Array.Exists(_include, pattern => pattern.IsMatch(path, isFolder) || pattern.IsOfFolderAbove(path)));

    private sealed record Pattern(Wildcard Wildcard, bool IsForPath, bool IsForFolders)
    {
        public static Pattern Parse(string given)
        {
            var text = FilePlace.Compose(given).Replace('\\', '/');
            var body = text.TrimEnd('/');
            return new(new(body is ['.', '/', .. var rest] ? rest : body.TrimStart('/')), body.Contains('/'), text.EndsWith('/'));
        }

        public bool IsMatch(string path, bool isFolder) =>
            (isFolder || !IsForFolders) && Wildcard.IsMatch(FilePlace.Compose(IsForPath ? path : path[(path.LastIndexOf('/') + 1)..]));

        public bool IsOfFolderAbove(string path) =>
            IsForFolders && Enumerable.Range(0, path.Length).Any(end => path[end] == '/' && IsMatch(path[..end], isFolder: true));
    }
}
