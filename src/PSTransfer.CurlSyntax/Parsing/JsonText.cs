namespace PSTransfer.CurlSyntax;

internal static class JsonText
{
    /// <summary>The inside of a JSON string, escaping as little as curl does.</summary>
    public static string Escape(string text) => string.Concat(text.Select(each => each switch
    {
        '"' or '\\' => $"\\{each}",
        '\b' => @"\b",
        '\f' => @"\f",
        '\n' => @"\n",
        '\r' => @"\r",
        '\t' => @"\t",
        < ' ' => $"\\u{(int)each:x4}",
        _ => each.ToString(),
    }));
}
