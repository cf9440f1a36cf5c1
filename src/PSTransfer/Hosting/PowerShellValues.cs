using System.Collections;
using System.Globalization;
using System.Management.Automation;
using System.Security;

namespace PSTransfer.Hosting;

/// <summary>Reads the loosely typed values that scripts put into hashtables.</summary>
internal static class PowerShellValues
{
    public static object? Unwrap(object? value) => value is PSObject { BaseObject: not PSCustomObject and var inner } ? inner : value;

    /// <summary>A table's entries, with one for each item of an array.</summary>
    public static IEnumerable<(string Name, object? Value)> Entries(IDictionary? table) =>
        from key in table?.Keys.Cast<object>() ?? []
        let value = Unwrap(table![key])
        from item in value is IList list and not byte[]? list.Cast<object?>() : [value]
        select (Text(key), Unwrap(item));

    /// <summary>The value of a header or form field. What would go out as the name of its type is refused.</summary>
    public static string FieldText(string name, object? value) => Text(value) is var text && (value is PSObject || text == value?.GetType().ToString())
        ? throw new TransferException(
            TransferErrorCode.InvalidUsage,
            $"The value of '{name}' is a {(value is PSObject ? "custom object" : value.GetType().Name)}, which has no text. "
            + "Convert it, as with ConvertTo-Json.")
        : text;

    public static string Text(object? value) => value switch
    {
        SecureString secret => secret.Reveal(),
        _ => LanguagePrimitives.ConvertTo(value, typeof(string), CultureInfo.InvariantCulture) as string ?? "",
    };
}
