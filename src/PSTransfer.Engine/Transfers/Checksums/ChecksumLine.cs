using System.Text;
using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Transfers.Checksums;

/// <summary>A line of a list such as SHA256SUMS.</summary>
/// <param name="Path">The file's name after its folders; empty for a hash that stands alone.</param>
internal sealed record ChecksumLine(Checksum Checksum, string[] Path)
{
    /// <summary>The lines that hold a checksum. Of a list that PGP has signed, only those within the signed text count.</summary>
    public static List<ChecksumLine> ParseAll(IEnumerable<string> lines)
    {
        var all = lines.ToList();
        var start = all.FindIndex(line => line.TrimEnd() == "-----BEGIN PGP SIGNED MESSAGE-----");

        // RFC 4880, section 7.1: a signed line may be escaped by a dash and a space.
        var text = start < 0 ? all : all.Skip(start).TakeWhile(line => line.TrimEnd() != "-----BEGIN PGP SIGNATURE-----")
            .Select(line => line.StartsWith("- ", StringComparison.Ordinal) ? line[2..] : line);
        return [.. text.Select(Parse).OfType<ChecksumLine>()];
    }

    /// <summary>Names are compared in one Unicode form, and lists from Windows have backslashes.</summary>
    public static string[] SplitPath(string path) =>
        [.. Composed(path).Split(['/', '\\'], StringSplitOptions.RemoveEmptyEntries).Where(name => name != ".")];

    private static ChecksumLine? Parse(string line)
    {
        line = SavedText.Trim(SavedText.Respace(line));

        // GNU's tools start a line with a backslash where they have escaped its name.
        var isEscaped = line.StartsWith('\\');
        line = isEscaped ? line[1..] : line;
        return (Untagged(line) ?? Tagged(line)) is var (checksum, name)
            ? new(checksum, name is "-" or "stdin" ? [] : SplitPath(isEscaped ? Unescape(name) : name))
            : null;
    }

    // hash, a space, and the name after another space or after the asterisk of binary mode.
    private static (Checksum, string)? Untagged(string line)
    {
        var fields = line.Split([' ', '\t'], 2);
        var name = fields is [_, var rest] ? (rest is ['*', .. var binary] ? binary : rest.TrimStart(' ', '\t')) : "";
        return Checksum.TryParse(fields[0]) is { } checksum ? (checksum, name) : null;
    }

    // BSD's SHA256 (name) = hash, and OpenSSL's SHA2-256(name)= hash.
    private static (Checksum, string)? Tagged(string line)
    {
        var (open, close) = (line.IndexOf('('), line.LastIndexOf(')'));
        if (open <= 0 || close < open || line[(close + 1)..].TrimStart() is not ['=', .. var hex])
        {
            return null;
        }

        var algorithm = line[..open].Replace("SHA2-", "SHA", StringComparison.OrdinalIgnoreCase);
        return Checksum.TryParse($"{algorithm}:{hex}") is { } checksum ? (checksum, line[(open + 1)..close]) : null;
    }

    private static string Unescape(string name) =>
        string.Join('\\', name.Split(@"\\").Select(part => part.Replace(@"\n", "\n").Replace(@"\r", "\r")));

    private static string Composed(string text)
    {
        try
        {
            return text.Normalize(NormalizationForm.FormC);
        }
        catch (ArgumentException)
        {
            // What is not Unicode has only the one form.
            return text;
        }
    }
}
