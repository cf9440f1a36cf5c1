using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml;

namespace PSTransfer.Engine.HttpMessages.Documents;

/// <summary>An error's body as the web cmdlets put it into ErrorDetails: JSON and XML indented, and anything else without its tags.</summary>
internal static partial class ErrorBodies
{
    /// <summary>In characters. Indenting can make a text 65 times as long.</summary>
    public const int MostIndented = 256 * 1024;

    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };
    private static readonly XmlReaderSettings StrictXml = new() { DtdProcessing = DtdProcessing.Ignore, XmlResolver = null };

    public static string Format(string body, string? mediaType)
    {
        Func<string, string?>? indent = mediaType?.ToLowerInvariant() switch
        {
            "application/json" or "text/json" or "application/javascript" or "application/x-javascript" or "text/javascript" or "text/x-javascript" =>
                IndentJson,
            "application/xml" or "application/xml-external-parsed-entity" or "application/xml-dtd" or [.., '+', 'x', 'm', 'l'] => IndentXml,
            _ => null,
        };
        if (indent is not null && body.Length > MostIndented)
        {
            return PrintableText.Lines(body);
        }

        return PrintableText.Lines(indent?.Invoke(body) is { } indented ? Environment.NewLine + indented : WithoutTags(body));
    }

    private static string? IndentJson(string text)
    {
        try
        {
            return JsonNode.Parse(text)?.ToJsonString(Indented);
        }
        catch (Exception invalid) when (invalid is JsonException or ArgumentException or InvalidOperationException)
        {
            return null;
        }
    }

    private static string? IndentXml(string text)
    {
        try
        {
            if (!IsShallow(text))
            {
                return null;
            }

            using var reader = XmlReader.Create(new StringReader(text), StrictXml);
            var document = new XmlDocument();
            document.Load(reader);

            // They give up on a declaration that names no known encoding.
            var layout = new XmlWriterSettings { Indent = true, NewLineOnAttributes = true, OmitXmlDeclaration = true };
            layout.Encoding = document.FirstChild is XmlDeclaration declaration ? Encoding.GetEncoding(declaration.Encoding) : Encoding.UTF8;
            var indented = new StringBuilder();
            using (var writer = XmlWriter.Create(indented, layout))
            {
                document.Save(writer);
            }

            return indented.ToString();
        }
        catch (Exception invalid) when (invalid is XmlException or ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    // Indenting grows with the square of the depth.
    private static bool IsShallow(string xml)
    {
        const int Deepest = 64;
        using var reader = XmlReader.Create(new StringReader(xml), StrictXml);
        while (reader.Read() && reader.Depth <= Deepest)
        {
        }

        return reader.EOF;
    }

    // Past the last '>', each '<' would be searched to the end in vain.
    private static string WithoutTags(string text)
    {
        var end = text.LastIndexOf('>') + 1;
        return Tag().Replace(text[..end], "") + text[end..];
    }

    [GeneratedRegex("<[^>]*>")]
    private static partial Regex Tag();
}
