using System.Text.RegularExpressions;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers.Folders;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>Reads a listing into lines, and the replies around it for what their codes do not say.</summary>
internal static partial class ListingText
{
    /// <summary>The lines without their ends. A line break inside a name stays there, or the name would be another file's.</summary>
    public static async Task<List<string>> ReadLinesAsync(Stream wire, Func<string, RemoteEntry?> parse, Action onLine, CancellationToken cancel)
    {
        var reader = new LineStream(wire);
        List<string> pieces = [];
        var size = 0L;
        while (await reader.ReadLineAsync(cancel) is { Length: > 0 } piece)
        {
            pieces.AddEntry(piece, size += piece.Length);
            onLine();
        }

        var hasReturns = pieces is [.., [.., '\r', '\n']];
        var lines = hasReturns ? Rejoin(pieces, parse) : pieces.ConvertAll(piece => piece.TrimEnd('\r', '\n'));

        // Some servers convert line ends twice.
        return lines.TrueForAll(line => line.EndsWith('\r')) ? lines.ConvertAll(line => line[..^1]) : lines;
    }

    /// <summary>The line in which a reply of success admits that entries are missing, as vsftpd's and Pure-FTPd's do.</summary>
    public static string? AdmissionIn(Reply reply) => reply.Lines.FirstOrDefault(line => Admission().IsMatch(Names().Replace(line, "")));

    /// <summary>Whether a refusal is only how the server speaks of an empty folder.</summary>
    /// <param name="hasPath">Without one, the folder has been entered, so what was not found can only be its entries.</param>
    public static bool MeansEmpty(Reply reply, bool hasPath)
    {
        var words = Names().Replace(reply.Lines[^1], "");
        var foundNothing = reply.Code == 450 && !hasPath && NotFound().IsMatch(words);
        return reply.Code is 450 or 550 && (foundNothing || NoFiles().IsMatch(words)) && !Admission().IsMatch(words);
    }

    private static List<string> Rejoin(List<string> pieces, Func<string, RemoteEntry?> parse)
    {
        bool StartsLine(int index) => pieces[index - 1].EndsWith("\r\n", StringComparison.Ordinal) || parse(Chomp(pieces[index])) is not null;
        List<string> lines = [];
        for (int start = 0, end = 1; end <= pieces.Count; end++)
        {
            if (end == pieces.Count || StartsLine(end))
            {
                lines.Add(Chomp(end == start + 1 ? pieces[start] : string.Concat(pieces.GetRange(start, end - start))));
                start = end;
            }
        }

        return lines;
    }

    private static string Chomp(string line) => line.EndsWith("\r\n", StringComparison.Ordinal) ? line[..^2] : line[..^1];

    // The folder's own name may hold any word.
    [GeneratedRegex("""(?:"[^"]*"|\s'[^']*'|\s/\S*)""")]
    private static partial Regex Names();

    [GeneratedRegex(
        @"\b(?:truncated|incomplete|aborted|failed|unable to|could not|cannot|can't|denied|too many|out of memory)\b",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Admission();

    [GeneratedRegex(@"\b(?:no (?:files|entries|members|data sets|matching files)|empty)\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex NoFiles();

    [GeneratedRegex(@"\b(?:not found|no such file|no match)", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex NotFound();
}
