using System.Collections.Specialized;
using System.Management.Automation;
using System.Runtime.CompilerServices;
using System.Text.Json;
using PSTransfer.Engine.Transfers.Records;

namespace PSTransfer.Objects;

/// <summary>The Json property of results and messages, which the model cannot declare because it gives PowerShell objects.</summary>
internal static class JsonContent
{
    /// <summary>No object is of this type. Tab completion asks no adapter, and finds Json under this name in the types file.</summary>
    public const string TypeName = "PSTransfer.TransferResult#Json";

    private const int MaximumDepth = 256;

    private static readonly ConditionalWeakTable<string, object?> Parsed = [];

    /// <summary>The content as objects, parsed on first use; null if it is not JSON.</summary>
    public static object? Of(string? content) =>
        content is null ? null : Parsed.GetValue(content, text => TryParse(text, out var value) ? value : null);

    /// <summary>The record as objects, or the failure to report in their place.</summary>
    public static object? Of(JsonRecord record) => !record.MayBeCut && TryParse(record.Text, out var value) ? value : record.Unreadable();

    private static bool TryParse(string content, out object? value)
    {
        try
        {
            var lenient = new JsonDocumentOptions { MaxDepth = MaximumDepth, AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
            using var document = JsonDocument.Parse(content, lenient);
            value = Convert(document.RootElement);
            return true;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            value = null;
            return false;
        }
    }

    private static object? Convert(JsonElement element) => element.ValueKind switch
    {
        JsonValueKind.Object => ConvertObject([.. element.EnumerateObject().Select(property => (property.Name, Convert(property.Value)))]),
        JsonValueKind.Array => element.EnumerateArray().Select(Convert).ToArray(),
        JsonValueKind.String => element.GetString(),
        JsonValueKind.Number when element.TryGetInt64(out var whole) => whole,
        JsonValueKind.Number when System.Numerics.BigInteger.TryParse(element.GetRawText(), out var huge) => huge,
        JsonValueKind.Number => element.GetDouble(),
        JsonValueKind.True or JsonValueKind.False => element.GetBoolean(),
        _ => null,
    };

    private static object ConvertObject(List<(string Name, object? Value)> members)
    {
        // Names that PowerShell properties cannot have, or cannot tell apart, need a case-sensitive table.
        var names = new HashSet<string>(StringComparer.OrdinalIgnoreCase) { "", "PSObject", "PSBase", "PSAdapted", "PSExtended", "PSTypeNames" };
        if (!members.TrueForAll(member => names.Add(member.Name)))
        {
            var table = new OrderedDictionary(StringComparer.Ordinal);
            members.ForEach(member => table[member.Name] = member.Value);
            return table;
        }

        var custom = new PSObject();
        members.ForEach(member => custom.Properties.Add(new PSNoteProperty(member.Name, member.Value)));
        return custom;
    }
}
