using System.Management.Automation;
using Microsoft.PowerShell.Commands;
using PSTransfer.Engine.HttpMessages.Documents;

namespace PSTransfer.StandIns;

/// <summary>A body as Invoke-RestMethod gives it: XML or JSON if it is that, whatever its type says, and otherwise text.</summary>
internal static class RestContent
{
    // Its signature names PowerShell's own ErrorRecord, which the compiler does not take for that of PowerShellStandard.
    private static readonly JsonReader ReadJson = typeof(JsonObject)
        .GetMethod("ConvertFromJson", [typeof(string), typeof(ErrorRecord).MakeByRefType()])!.CreateDelegate<JsonReader>();

    private delegate object? JsonReader(string text, out ErrorRecord? error);

    public static object? Parse(string text) => text.AsSpan().Trim() switch
    {
        "null" => null,
        ['<', ..] => XmlBodies.Parse(text) ?? (object)text,
        _ => FromJson(text) ?? text,
    };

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
