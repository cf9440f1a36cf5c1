using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers.Folders;

namespace PSTransfer.Engine.Protocols.Dict;

/// <summary>The command that a URL's path stands for (RFC 2229, section 5), with curl's other spellings and defaults.</summary>
internal static class DictCommand
{
    public static string Of(string urlPath)
    {
        var path = WireText.RequireOneLine(FileRequests.WirePath(urlPath[1..]), "The dict URL", TransferErrorCode.MalformedUrl);
        var fields = path.Split(':');
        return (fields.Length > 1 ? fields[0].ToUpperInvariant() : null) switch
        {
            "D" or "DEFINE" or "LOOKUP" => $"DEFINE {Field(2, "!")} {Escape(Field(1, "default"))}",
            "M" or "MATCH" or "FIND" => $"MATCH {Field(2, "!")} {Field(3, ".")} {Escape(Field(1, "default"))}",
            _ => string.Join(' ', fields),
        };

        string Field(int index, string otherwise) => fields.ElementAtOrDefault(index) is { Length: > 0 } field ? field : otherwise;
    }

    private static string Escape(string word) =>
        string.Concat(word.Select(each => each is <= ' ' or '\x7f' or '\'' or '"' or '\\' ? $"\\{each}" : $"{each}"));
}
