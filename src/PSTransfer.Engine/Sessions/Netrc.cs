using System.Text;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Sessions;

/// <summary>A netrc file: <c>machine</c> and <c>default</c> entries with their <c>login</c> and <c>password</c>.</summary>
internal sealed class Netrc
{
    private readonly List<Entry> _entries = [];

    public Netrc(string[] lines, string source)
    {
        string? keyword = null;
        var isInMacro = false;
        foreach (var (line, number) in lines.Select((line, index) => (line, index + 1)))
        {
            isInMacro &= line.Trim().Length > 0;
            foreach (var word in Words(isInMacro ? "" : line, $"Line {number} of '{source}'", () => keyword == "password"))
            {
                if (keyword is not null)
                {
                    Set(keyword, word);
                    keyword = null;
                }
                else if (word.StartsWith('#') || (isInMacro = word.Equals("macdef", StringComparison.OrdinalIgnoreCase)))
                {
                    break;
                }
                else if (word.Equals("default", StringComparison.OrdinalIgnoreCase))
                {
                    _entries.Add(new(null, null, null));
                }
                else if (word.ToLowerInvariant() is ("machine" or "login" or "password" or "account") and var known)
                {
                    keyword = known;
                }
            }
        }
    }

    /// <param name="path">Null for the one that NETRC names, or else the one in the home folder, which need not exist.</param>
    public static Netrc Read(string? path, TransferLog log)
    {
        path ??= Environment.GetEnvironmentVariable("NETRC") is { Length: > 0 } named ? named : null;
        var lines = path is not null
            ? TextFile.ReadExactLines(path)
            : TextFile.ReadExactLines(Path.Combine(TextFile.Home, ".netrc")) ?? TextFile.ReadExactLines(Path.Combine(TextFile.Home, "_netrc")) ?? [];
        if (lines is null)
        {
            log.Warn($"There is no netrc file at '{path}'.");
        }

        path ??= ".netrc";
        return new(TextFile.AsCharacters(lines ?? [], path, log.Warn), path);
    }

    /// <summary>The first entry for the host, else the default one. A known user name narrows the choice.</summary>
    public Login? Find(string host, string? user, bool mayUseDefault = true) => _entries
        .Where(entry => entry.Host?.Equals(host, StringComparison.OrdinalIgnoreCase) ?? mayUseDefault)
        .OrderBy(entry => entry.Host is null)
        .Where(entry => (entry.User ?? entry.Password) is not null && (string.IsNullOrEmpty(user) || (entry.User ?? user) == user))
        .Select(entry => new Login(entry.User ?? user ?? "", entry.Password ?? ""))
        .FirstOrDefault();

    private static IEnumerable<string> Words(string line, string place, Func<bool> isPasswordNext)
    {
        line = SavedText.Trim(line);
        for (var index = 0; index < line.Length; index++)
        {
            if (char.IsWhiteSpace(line[index]) || SavedText.IsBlank(line[index]))
            {
                continue;
            }

            var word = new StringBuilder();
            var isQuoted = line[index] == '"';

            // A password may have a no-break space in it, unless those are what parts the words.
            var keepsOddSpaces = isPasswordNext() && (index == 0 || line[index - 1] is ' ' or '\t');
            bool IsEnd(char next) => isQuoted ? next == '"' : keepsOddSpaces ? next is ' ' or '\t' : SavedText.IsBlank(next);
            for (index += isQuoted ? 1 : 0; index < line.Length && !IsEnd(line[index]); index++)
            {
                var isEscape = isQuoted && line[index] == '\\' && index + 1 < line.Length;
                word.Append(isEscape ? line[++index] switch { 'n' => '\n', 'r' => '\r', 't' => '\t', var other => other } : line[index]);
            }

            yield return isQuoted && index >= line.Length
                ? throw new TransferException(TransferErrorCode.ReadError, $"{place} has a quote that is not closed.")
                : word.ToString();
        }
    }

    private void Set(string keyword, string value)
    {
        if (keyword == "machine")
        {
            _entries.Add(new(value, null, null));
        }
        else if (_entries is [.., var last] && keyword != "account")
        {
            // curl takes several logins under one machine.
            if (keyword == "login" ? last.User is not null : last.Password is not null)
            {
                _entries.Add(last = new(last.Host, null, null));
            }

            _entries[^1] = keyword == "login" ? last with { User = value } : last with { Password = value };
        }
    }

    private sealed record Entry(string? Host, string? User, string? Password);
}
