namespace PSTransfer.CurlSyntax;

/// <summary><c>Name: value</c> adds a header, <c>Name;</c> sends it empty, and <c>Name:</c> removes the default one.</summary>
internal static class HeaderSyntax
{
    /// <summary>Reads one header, or with <c>@name</c> the lines of a file.</summary>
    public static IEnumerable<RequestHeader> Parse(string argument, CurlContext context)
    {
        foreach (var line in (argument.StartsWith('@') ? LinesOf(argument[1..], context) : [argument]).Where(line => line != ""))
        {
            if (line.Split(':', 2) is [not "" and var name, var value])
            {
                yield return new(name, string.IsNullOrWhiteSpace(value) ? null : value.TrimStart());
            }
            else if (!line.StartsWith(':') && line.Split(';', 2) is [not "" and var bare, var rest])
            {
                yield return new(bare, rest == "" ? "" : null);
            }
            else
            {
                context.Warn("A header that is not in the form 'Name: value' was left out.");
            }
        }
    }

    public static string Format(RequestHeader header) =>
        header.Value is null ? $"{header.Name}:" : string.IsNullOrWhiteSpace(header.Value) ? $"{header.Name};" : $"{header.Name}: {header.Value}";

    public static RequestHeader[] WithDefault(this RequestHeader[] headers, RequestHeader header) =>
        Array.Exists(headers, given => given.IsNamed(header.Name)) ? headers : [.. headers, header];

    private static IEnumerable<string> LinesOf(string file, CurlContext context) =>
        context.ReadSettings(file).Select(line => SavedText.PlainSpaces(line).TrimEnd(' ', '\t')).Where(line => line is not ['#', ..]);
}
