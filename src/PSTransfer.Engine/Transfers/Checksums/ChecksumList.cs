using System.Security.Cryptography;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Sinks;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers.Checksums;

/// <summary>A list such as SHA256SUMS, which gives each download its checksum by name.</summary>
internal sealed class ChecksumList
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.ChecksumMismatch;

    private readonly string _source;
    private readonly TransferUrl? _url;
    private readonly string? _ownName;
    private readonly string _ownHash;
    private readonly ILookup<string, ChecksumLine> _byName;

    /// <param name="source">Its path, or its URL as it may be shown.</param>
    public ChecksumList(byte[] content, string source, TransferUrl? url = null)
    {
        (_source, _url, _ownHash) = (source, url, Convert.ToHexString(SHA256.HashData(content)));
        _ownName = (url is null ? ChecksumLine.SplitPath(source.Trim('\'')) : PathOf(url)).LastOrDefault();
        _byName = ChecksumLine.ParseAll(TextFile.DecodeLines(content)).ToLookup(line => line.Path.LastOrDefault() ?? "");
        if (_byName.Count == 0)
        {
            throw new TransferException(
                TransferErrorCode.BadArgument,
                $"{source} holds no checksum. Its lines should be '<hash>  <name>' or 'SHA256 (<name>) = <hash>'. It takes {Checksum.Algorithms}.");
        }
    }

    /// <summary>The checksum for a download, as <c>algorithm:hex</c>.</summary>
    /// <param name="given">What the user asked for, which is this download or the folder that it is in.</param>
    public string For(TransferRequest download, TransferRequest given)
    {
        var url = TransferRunner.FirstUrl(download);
        var (path, root) = (PathOf(url), PathOf(TransferRunner.FirstUrl(given)));
        var isInTree = path.Length > root.Length;
        var lines = path is [] ? [] : LinesFor(url, path, isInTree ? path[root.Length..] : path[^1..], isInTree);

        // A URL such as download?id=7 has its name only on our side.
        if (lines is [] && !isInTree && download.Output.Path is { } saved && ChecksumLine.SplitPath(saved) is [.., var savedName] savedPath)
        {
            lines = Closest(_byName[savedName], savedPath);
        }

        // A list cannot hold its own hash, and is often among the files that it is for.
        if (lines is [] && path.LastOrDefault() == _ownName)
        {
            return $"sha256:{_ownHash}";
        }

        lines = lines is [] && _byName.Count == 1 ? [.. _byName[""]] : lines;
        var name = isInTree ? string.Join('/', path[root.Length..]) : path.LastOrDefault();
        var checksums = lines.Select(line => line.Checksum).Distinct().ToList();
        if (checksums.DistinctBy(each => each.Algorithm).Count() < checksums.Count)
        {
            var rivals = string.Join(", ", lines.Select(line => $"'{string.Join('/', line.Path)}'").Distinct().Take(3));
            throw new TransferException(
                ErrorCode,
                $"{_source} has different checksums for '{name}' (as {rivals}), so {url} was not fetched. Give the right one as -Checksum.");
        }

        return checksums.MaxBy(each => each.Hex.Length) is { } strongest
            ? $"{strongest.Algorithm}:{strongest.Hex}"
            : throw new TransferException(ErrorCode, $"{_source} has no line for '{name}', so {url} was not fetched.");
    }

    private static string[] PathOf(TransferUrl url) =>
        ChecksumLine.SplitPath(string.Join('/', url.Path.Split('/').Select(segment => NameEncoding.Usual.FromSegment(segment))));

    private static int CommonEnd(string[] one, string[] other) => Enumerable.Reverse(one).Zip(Enumerable.Reverse(other))
        .TakeWhile(pair => pair.First == pair.Second).Count();

    // A line whose whole name ends the path comes before one that was written from some other folder.
    private static List<ChecksumLine> Closest(IEnumerable<ChecksumLine> lines, string[] path) =>
    [
        .. lines.GroupBy(line => (IsWhole: CommonEnd(line.Path, path) == line.Path.Length, Length: CommonEnd(line.Path, path)))
            .MaxBy(group => group.Key)?.AsEnumerable() ?? [],
    ];

    /// <param name="known">The end of the path that a line must have: the name, or in a tree the way from its top.</param>
    private List<ChecksumLine> LinesFor(TransferUrl url, string[] path, string[] known, bool isInTree)
    {
        var named = _byName[path[^1]];
        List<ChecksumLine> Exactly(string[] relative) => [.. named.Where(line => line.Path.AsSpan().SequenceEqual(relative))];

        var folder = _url?.IsSameOrigin(url) == true ? PathOf(_url).SkipLast(1).ToArray() : null;
        if (folder is not null && path.AsSpan().StartsWith(folder) && Exactly(path[folder.Length..]) is [_, ..] fromList)
        {
            return fromList;
        }

        return isInTree && Exactly(known) is [_, ..] fromTop ? fromTop : Closest(named.Where(line => line.Path.AsSpan().EndsWith(known)), path);
    }
}
