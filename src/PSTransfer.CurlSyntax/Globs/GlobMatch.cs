using System.Text.RegularExpressions;

namespace PSTransfer.CurlSyntax;

/// <summary>One URL of a glob, with what each of its lists and ranges stood for.</summary>
internal sealed partial record GlobMatch(string Url, IReadOnlyList<string> Values)
{
    // No system has longer paths.
    private const int LongestName = 32_767;

    /// <summary>The place in <see cref="Values"/> of each list or range that has a name.</summary>
    public IReadOnlyDictionary<string, int>? Names { get; init; }

    /// <summary>Replaces <c>#1</c> with the first value, and <c>#&lt;a&gt;</c> with the one named so. A number that has no value stays.</summary>
    /// <param name="upload">Has further names.</param>
    public string Fill(string outputName, GlobMatch? upload = null) => Replace(outputName, upload, index => Values[index]);

    /// <summary>Fills in the upload's values alone, and refers to the URL's by number, for a glob that is expanded later.</summary>
    public string Number(string outputName, GlobMatch? upload) => Replace(outputName, upload, index => $"#{index + 1}");

    private string Replace(string outputName, GlobMatch? upload, Func<int, string> valueAt)
    {
        var length = 0;
        return Reference().Replace(outputName, reference =>
        {
            var value = reference.Groups["name"] is { Success: true } name ? Named(name.Value) : Numbered(reference.Value);
            return (length += value.Length) <= LongestName ? value : throw Usage.Error($"the output's name is longer than {LongestName} characters");
        });

        string Numbered(string text) =>
            int.TryParse(text.AsSpan(1), out var number) && number >= 1 && number <= Values.Count ? valueAt(number - 1) : text;

        string Named(string name)
        {
            if (Names?.TryGetValue(name, out var index) == true)
            {
                return valueAt(index);
            }

            if (upload?.Names?.TryGetValue(name, out index) == true)
            {
                return upload.Values[index];
            }

            // With globbing off, the name is plain text.
            return Names is null
                ? $"#<{name}>"
                : throw new TransferException(TransferErrorCode.BadArgument, $"no glob is named '{name}', which the output's name refers to");
        }
    }

    [GeneratedRegex("#(?:[0-9]+|<(?<name>[^>]{1,64})>)")]
    private static partial Regex Reference();
}
