using System.Collections;
using System.Security;
using System.Text;
using System.Text.Unicode;

namespace PSTransfer.CurlSyntax;

/// <summary>Writes the values of a request as PowerShell expressions. Text is always quoted, so none of it can run.</summary>
internal static class ScriptValue
{
    public static string Of(object? value) => value switch
    {
        null => "$null",
        bool flag => flag ? "$true" : "$false",
        string or Enum => ShellQuoting.PowerShell($"{value}"),
        DateTimeOffset time => $"[DateTimeOffset]'{time:O}'",
        SecureString { Length: 0 } => "[securestring]::new()",
        SecureString secret => $"ConvertTo-SecureString {Of(secret.Reveal())} -AsPlainText",
        byte[] bytes => Utf8.IsValid(bytes)
            ? $"[Text.Encoding]::UTF8.GetBytes({Of(Encoding.UTF8.GetString(bytes))})"
            : $"[Convert]::FromBase64String('{Convert.ToBase64String(bytes)}')",
        RequestHeader { Value: null } header => $"[PSTransfer.RequestHeader]::new({Of(header.Name)}, [NullString]::Value)",
        RequestHeader header => $"[PSTransfer.RequestHeader]::new({Of(header.Name)}, {Of(header.Value)})",
        string[] and [var one] => Of(one),
        IList list => $"@({string.Join(", ", list.Cast<object>().Select(Of))})",
        IFormattable => Numbers.Format(value)!,
        _ => Table(Changes(value)),
    };

    /// <summary>The properties that differ from those of a new object of the same type.</summary>
    public static List<(string Name, string Value)> Changes(object options)
    {
        var defaults = Activator.CreateInstance(options.GetType());
        return [.. options.GetType().ScriptProperties()
            .Where(property => !RequestProperty.AreSame(property.GetValue(options), property.GetValue(defaults)))
            .Select(property => (property.Name, Of(property.GetValue(options))))];
    }

    public static string Table(IEnumerable<(string Name, string Value)> entries) =>
        string.Join("; ", entries.Select(entry => $"{entry.Name} = {entry.Value}")) is not "" and var text ? $"@{{ {text} }}" : "@{}";

    public static string OrderedTable(IReadOnlyCollection<(string Name, string Value)> entries) =>
        (entries.Count > 1 ? "[ordered]" : "") + Table(entries.Select(entry => (Of(entry.Name), entry.Value)));

    /// <summary>The expression in a form that can follow a parameter.</summary>
    public static string Argument(string expression) => expression[0] is '\'' or '"' or '@' or '$' or '(' || char.IsAsciiDigit(expression[0])
        ? expression
        : $"({expression})";
}
