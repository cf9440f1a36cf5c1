using System.Collections;
using System.Collections.Specialized;
using System.Management.Automation;
using System.Net;
using System.Security;
using PSTransfer.Engine.Audit.Fleets;
using PSTransfer.Hosting;

namespace PSTransfer.Objects;

/// <summary>A report's input as it may be shown or stored: plain cells, without secrets and without the objects that hang on it.</summary>
internal static class InputRows
{
    // The types file gives it a depth, without which Clixml would keep it only as text.
    private const string TypeName = "PSTransfer.InputRow";
    private const int MostItems = 100;
    private const int MostCharacters = 4096;

    private static readonly string[] Reserved = ["PSOBJECT", "PSBASE", "PSADAPTED", "PSEXTENDED", "PSTYPENAMES"];

    /// <param name="keepsTables">A hashtable stays one. As text it would be only the name of its type.</param>
    public static object? Copy(object? input, bool keepsTables) => PowerShellValues.Unwrap(input) switch
    {
        null => null,
        string or Uri or IPAddress or IPEndPoint => UrlText.WithoutSecrets(PowerShellValues.Text(input)),
        _ => Row(input!, keepsTables, isNested: false),
    };

    private static object Row(object row, bool keepsTables, bool isNested)
    {
        var table = PowerShellValues.Unwrap(row) as IDictionary;
        var cells = table is null
            ? PSObject.AsPSObject(row).Properties.Select(property => (property.Name, Value: ValueOf(property)))
            : table.Keys.Cast<object>().Select(key => (Name: PowerShellValues.Text(key), Value: table[key]));
        var copies = new OrderedDictionary(StringComparer.OrdinalIgnoreCase);
        foreach (var (name, value) in cells.Where(cell => cell.Name is not "" && !Reserved.Contains(cell.Name.ToUpperInvariant())))
        {
            copies[name] = Cell(name, PowerShellValues.Unwrap(value), keepsTables, isNested);
        }

        if (table is not null && keepsTables)
        {
            return copies;
        }

        var copy = new PSObject();
        copy.TypeNames.Insert(0, TypeName);
        copies.Cast<DictionaryEntry>().ToList().ForEach(cell => copy.Properties.Add(new PSNoteProperty((string)cell.Key, cell.Value)));
        return copy;
    }

    private static object? Cell(string name, object? value, bool keepsTables, bool isNested) => value switch
    {
        null or "" or bool => value,
        SecureString or PSCredential or NetworkCredential => Secrets.Mask,
        _ when IsSecret(name) => Secrets.Mask,
        Enum => value.ToString(),
        IFormattable and ValueType => value,
        IDictionary or PSObject when !isNested => Row(value, keepsTables, isNested: true),
        IDictionary or PSObject or byte[] => "…",
        IList items when !isNested => items.Cast<object?>().Take(MostItems)
            .Select(item => Cell(name, PowerShellValues.Unwrap(item), keepsTables, isNested: true)).ToArray(),
        _ => Text(name, value is Uri uri ? uri.OriginalString : value.ToString() ?? ""),
    };

    // In an inventory, a ticket is the help desk's.
    private static bool IsSecret(string name) =>
        Columns.Key(name) is var key && !Columns.IsTrust(key) && key != "ticket" && Secrets.IsSecretName(name);

    private static string Text(string name, string text)
    {
        var masked = Secrets.IsToken(text) ? Secrets.Mask
            : Columns.IsHost(Columns.Key(name)) ? UrlText.WithoutSecrets(text)
            : UrlText.MaskUrlsIn(text);
        return masked.Length > MostCharacters ? masked[..MostCharacters] + "…" : masked;
    }

    private static object? ValueOf(PSPropertyInfo property)
    {
        try
        {
            return property.Value;
        }
        catch (ExtendedTypeSystemException)
        {
            return null;
        }
    }
}
