using System.Management.Automation;
using System.Xml;
using Microsoft.PowerShell.Commands;

namespace PSTransfer.StandIns;

/// <summary>A body as Invoke-RestMethod gives it: XML or JSON if it is that, whatever its type says, and otherwise text.</summary>
internal static class RestContent
{
    // Its signature names PowerShell's own ErrorRecord, which the compiler does not take for that of PowerShellStandard.
    private static readonly JsonReader ReadJson = typeof(JsonObject)
        .GetMethod("ConvertFromJson", [typeof(string), typeof(ErrorRecord).MakeByRefType()])!.CreateDelegate<JsonReader>();

    private delegate object? JsonReader(string text, out ErrorRecord? error);

    /// <summary>No DTD is read, so nothing is fetched or expanded.</summary>
    public static XmlReaderSettings XmlSettings { get; } =
        new() { CheckCharacters = false, IgnoreProcessingInstructions = true, DtdProcessing = DtdProcessing.Ignore, XmlResolver = null };

    public static object? Parse(string text) => text.AsSpan().Trim() switch
    {
        "null" => null,
        ['<', ..] => ToXml(text, keepsWhitespace: true) ?? (object)text,
        _ => FromJson(text) ?? text,
    };

    public static XmlDocument? ToXml(string text, bool keepsWhitespace)
    {
        try
        {
            using var reader = XmlReader.Create(new StringReader(text), XmlSettings);
            var document = new XmlDocument { PreserveWhitespace = keepsWhitespace };
            document.Load(reader);
            return document;
        }
        catch (XmlException)
        {
            return null;
        }
    }

    private static object? FromJson(string text)
    {
        try
        {
            var value = ReadJson(text, out var error);
            return error is null ? value : null;
        }
        catch (Exception refusal) when (refusal is ArgumentException or InvalidOperationException || refusal.GetType().Namespace == "Newtonsoft.Json")
        {
            return null;
        }
    }
}
