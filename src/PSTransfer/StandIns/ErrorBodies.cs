using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml;

namespace PSTransfer.StandIns;

/// <summary>An error's body as the web cmdlets put it into ErrorDetails: JSON and XML indented, and anything else without its tags.</summary>
internal static partial class ErrorBodies
{
    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };

    public static string Format(string body, string? mediaType)
    {
        var indented = mediaType?.ToLowerInvariant() switch
        {
            "application/json" or "text/json" or "application/javascript" or "application/x-javascript" or "text/javascript" or "text/x-javascript" =>
                IndentJson(body),
            "application/xml" or "application/xml-external-parsed-entity" or "application/xml-dtd" or [.., '+', 'x', 'm', 'l'] => IndentXml(body),
            _ => null,
        };
        return PrintableText.Lines(indented is null ? WithoutTags(body) : Environment.NewLine + indented);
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
        // They give up on a declaration without an encoding.
        if (RestContent.ToXml(text, keepsWhitespace: false) is not { FirstChild: not XmlDeclaration { Encoding: "" } } document || !IsShallow(text))
        {
            return null;
        }

        var indented = new StringBuilder();
        var layout = new XmlWriterSettings { Indent = true, NewLineOnAttributes = true, OmitXmlDeclaration = true, CheckCharacters = false };
        using (var writer = XmlWriter.Create(indented, layout))
        {
            document.Save(writer);
        }

        return indented.ToString();
    }

    // Indenting grows with the square of the depth.
    private static bool IsShallow(string xml)
    {
        const int Deepest = 64;
        using var reader = XmlReader.Create(new StringReader(xml), RestContent.XmlSettings);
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
