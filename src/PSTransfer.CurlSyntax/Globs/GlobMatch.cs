using System.Text;

namespace PSTransfer.CurlSyntax;

/// <summary>One URL of a glob, with what each of its lists and ranges stood for.</summary>
internal sealed record GlobMatch(string Url, IReadOnlyList<string> Values)
{
    /// <summary>Replaces <c>#1</c> with the first value, and so on. A number that has no value stays as it is.</summary>
    public string Fill(string outputName)
    {
        var pieces = outputName.Split('#');
        var filled = new StringBuilder(pieces[0]);
        foreach (var piece in pieces.Skip(1))
        {
            var digits = piece.TakeWhile(char.IsAsciiDigit).Count();
            var isKnown = int.TryParse(piece.AsSpan(0, digits), out var number) && number >= 1 && number <= Values.Count;
            filled.Append(isKnown ? Values[number - 1] + piece[digits..] : "#" + piece);
        }

        return filled.ToString();
    }
}
