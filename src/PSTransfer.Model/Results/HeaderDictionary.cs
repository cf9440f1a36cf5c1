using System.Collections;

namespace PSTransfer;

/// <summary>
/// Headers by name, in any letter case. A script that asks for one gets it as it was sent. Views and serializers go through the
/// untyped enumerators, which mask cookies and tokens.
/// </summary>
public sealed class HeaderDictionary() : Dictionary<string, string[]>(StringComparer.OrdinalIgnoreCase), IDictionary, IEnumerable
{
    IDictionaryEnumerator IDictionary.GetEnumerator() => ((IDictionary)Masked()).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => Masked().GetEnumerator();

    public override string ToString() => string.Join('\n', from header in Masked() from value in header.Value select $"{header.Key}: {value}");

    private Dictionary<string, string[]> Masked() => Keys.DistinctBy(PrintableText.Line).ToDictionary(
        PrintableText.Line, name => Array.ConvertAll(this[name], value => PrintableText.Line(Secrets.MaskHeader(name, value))));
}
