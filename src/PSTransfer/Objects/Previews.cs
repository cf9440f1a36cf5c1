using System.Collections;
using System.ComponentModel;
using System.Management.Automation;
using PSTransfer.Hosting;

namespace PSTransfer.Objects;

/// <summary>Results as short text that is safe to show in a terminal. It is public only because ps1xml files can call nothing else.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Previews
{
    public static string Body(PSObject result)
    {
        const int MostCharacters = 240, MostLines = 6;
        var type = Get<string>(result, nameof(TransferResult.ContentType));
        var start = Get<byte[]>(result, nameof(TransferResult.Bytes)) is { } bytes
            ? BodyText.Decode(bytes, type, mostBytes: (4 * MostCharacters) + 8)
            : Get<string>(result, nameof(TransferResult.Content)) ?? "";
        var lines = start[..Math.Min(start.Length, MostCharacters)].Replace('\t', ' ').ReplaceLineEndings("\n").TrimEnd().Split('\n');
        var isCut = start.Length > MostCharacters || lines.Length > MostLines;
        return lines.Any(line => line.Contains('\0') || line.Count(character => character == '\uFFFD') > 8)
            ? $"({PrintableText.Line(type ?? "binary data")}; see Bytes)"
            : PrintableText.Lines(string.Join('\n', lines.Take(MostLines))) + (isCut ? "…" : "");
    }

    /// <summary>A WebSocket or MQTT message or an event, on one line.</summary>
    public static string Message(PSObject message)
    {
        const int MostCharacters = 400;
        if (Get<byte[]>(message, nameof(MqttMessage.Bytes)) is { } bytes && !BodyText.IsText(bytes))
        {
            return $"({bytes.Length} bytes of binary data)";
        }

        var text = Get<string>(message, nameof(MqttMessage.Content)) ?? Get<string>(message, nameof(ServerSentEvent.Data)) ?? "";
        var start = text[..Math.Min(text.Length, MostCharacters)].ReplaceLineEndings(" ");
        return PrintableText.Line(start) + (text.Length > MostCharacters ? "…" : "");
    }

    /// <summary>An LDAP entry's values, a line each and without passwords.</summary>
    public static string Attributes(PSObject entry) => string.Join(
        '\n',
        from attribute in PowerShellValues.Entries(Get<IDictionary>(entry, nameof(LdapEntry.Attributes)))
        let shown = IsPassword(attribute.Name) ? Secrets.Mask : attribute.Value is byte[] bytes ? $"({bytes.Length} bytes)" : attribute.Value
        select PrintableText.Line($"{attribute.Name}: {shown}"));

    /// <summary>For views, which also show copies from remoting, whose properties are plain.</summary>
    public static string Line(string? text) => PrintableText.Line(text ?? "");

    /// <summary>A result or a message as text, which is its content.</summary>
    public static string Text(PSObject item)
    {
        var text = item.BaseObject.ToString() ?? "";
        return Destinations.Current switch
        {
            Destination.Terminal => PrintableText.Lines(text),
            Destination.Spreadsheet => PrintableText.WithoutFormula(PrintableText.Lines(text)),
            _ => text,
        };
    }

    public static string Join(PSObject list) => string.Join("; ", (object[])list.BaseObject);

    private static bool IsPassword(string name) =>
        name.EndsWith("password", StringComparison.OrdinalIgnoreCase) || name.EndsWith("pwd", StringComparison.OrdinalIgnoreCase);

    // By name, so that a copy from remoting is shown like the original.
    private static T? Get<T>(PSObject item, string name)
        where T : class => PowerShellValues.Unwrap(item.Properties[name]?.Value) as T;
}
