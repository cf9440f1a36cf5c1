using System.Globalization;
using System.Net;
using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer.CurlSyntax;

/// <summary>curl's URL globs: lists such as <c>{a,b}</c>, and ranges such as <c>[001-100:5]</c> or <c>[a-z]</c>.</summary>
internal sealed partial class UrlGlob
{
    // Lists, ranges and the texts between them, as curl counts.
    private const int MaximumParts = 100;
    private const long MaximumMatches = 1_000_000_000_000;

    private readonly List<Part> _parts = [];
    private readonly Dictionary<string, int> _names = [];
    private readonly StringBuilder _text = new();
    private readonly string _pattern;
    private long _count = 1;
    private int _at;

    private UrlGlob(string pattern)
    {
        _pattern = pattern;
        for (; _at < pattern.Length; _at++)
        {
            switch (pattern[_at])
            {
                case '\\' when _at + 1 < pattern.Length && pattern[_at + 1] is '{' or '}' or '[' or ']':
                    _text.Append(pattern[++_at]);
                    break;
                case '{':
                    EndText();
                    ReadName();
                    Add(ReadList());
                    break;
                case '[':
                    ReadBrackets();
                    break;
                case '}' or ']':
                    throw Bad("unmatched close brace or bracket");
                default:
                    _text.Append(pattern[_at]);
                    break;
            }
        }

        EndText();
    }

    /// <summary>Checks the pattern at once, and makes its URLs one by one, with the last list or range changing fastest.</summary>
    public static IEnumerable<GlobMatch> Expand(string pattern) => new UrlGlob(pattern).Matches();

    /// <summary>A pattern that matches this text alone.</summary>
    public static string Escape(string text) => text.Replace("{", @"\{").Replace("}", @"\}").Replace("[", @"\[").Replace("]", @"\]");

    private IEnumerable<GlobMatch> Matches()
    {
        for (long number = 0; number < _count; number++)
        {
            var texts = new string[_parts.Count];
            var rest = number;
            for (var index = texts.Length - 1; index >= 0; index--)
            {
                texts[index] = _parts[index].ValueAt(rest % _parts[index].Count);
                rest /= _parts[index].Count;
            }

            yield return new(string.Concat(texts), [.. texts.Where((_, index) => !_parts[index].IsText)]) { Names = _names };
        }
    }

    /// <summary>Reads the name in angle brackets that may follow an opening brace or bracket.</summary>
    private bool ReadName()
    {
        var name = Name().Match(_pattern, _at + 1);
        if (name.Success && !_names.TryAdd(name.Groups[1].Value, _parts.Count(part => !part.IsText)))
        {
            throw Bad("duplicate glob name");
        }

        _at += name.Length;
        return name.Success;
    }

    private Part ReadList()
    {
        List<string> items = [];
        while (++_at < _pattern.Length)
        {
            switch (_pattern[_at])
            {
                case '{' or '[' or ']':
                    throw Bad("nested brace or bracket");
                case '}' when items.Count == 0 && _text.Length == 0:
                    throw Bad("empty string within braces");
                case ',':
                    items.Add(TakeText());
                    break;
                case '}':
                    items.Add(TakeText());
                    return new(items.Count, index => items[(int)index]);
                default:
                    _text.Append(_pattern[_pattern[_at] == '\\' && _at + 1 < _pattern.Length ? ++_at : _at]);
                    break;
            }
        }

        throw Bad("unmatched brace");
    }

    private void ReadBrackets()
    {
        var isNamed = ReadName();
        var end = _pattern.IndexOf(']', _at);
        var inside = end > 0 ? _pattern[(_at + 1)..end] : throw Bad("unmatched bracket");
        if (!isNamed && (inside == "" || (inside.Contains(':') && IPAddress.TryParse($"[{inside.Split('%')[0]}]", out _))))
        {
            _text.Append('[').Append(inside).Append(']');
        }
        else
        {
            EndText();
            Add(ReadRange(inside));
        }

        _at = end;
    }

    private Part ReadRange(string text)
    {
        var range = Range().Match(text);
        var (from, to) = range.Success ? (range.Groups["from"].Value, range.Groups["to"].Value) : throw Bad("bad range");
        var isLetters = char.IsAsciiLetter(from[0]);
        var (first, last) = isLetters ? (from[0], to[0]) : (Number(from), Number(to));
        var step = range.Groups["step"].Success ? Number(range.Groups["step"].Value) : 1;
        if (last < first || step < 1 || step > Math.Max(1, last - first) || (isLetters && last - first > 'z' - 'a'))
        {
            throw Bad("bad range");
        }

        var width = from[0] == '0' ? from.Length : 0;
        return new(Math.Min((last - first) / step, MaximumMatches) + 1, index => isLetters
            ? $"{(char)(first + (index * step))}"
            : (first + (index * step)).ToString(CultureInfo.InvariantCulture).PadLeft(width, '0'));
    }

    private long Number(string digits) => long.TryParse(digits, out var number) ? number : throw Bad("range overflow");

    private string TakeText()
    {
        var text = _text.ToString();
        _text.Clear();
        return text;
    }

    private void EndText()
    {
        if (TakeText() is { Length: > 0 } text)
        {
            Add(new(1, _ => text, IsText: true));
        }
    }

    private void Add(Part part)
    {
        _count = part.Count <= MaximumMatches / _count ? _count * part.Count : throw Bad($"more than {MaximumMatches} matches");
        _parts.Add(_parts.Count < MaximumParts ? part : throw Bad("too many globs"));
    }

    private TransferException Bad(string fault) => new(
        TransferErrorCode.MalformedUrl,
        [
            $"{fault} in URL position {_at + 1}: {UrlText.WithoutSecrets(_pattern)}",
            "If the brackets are part of the URL, switch globbing off (curl's -g).",
        ]);

    [GeneratedRegex(@"^(?:(?<from>[0-9]+)-[ \t]*(?<to>[0-9]+)|(?<from>[a-zA-Z])-(?<to>[a-zA-Z]))(?::(?<step>[0-9]+))?\z")]
    private static partial Regex Range();

    [GeneratedRegex(@"\G<([^>]{1,64})>")]
    private static partial Regex Name();

    private sealed record Part(long Count, Func<long, string> ValueAt, bool IsText = false);
}
