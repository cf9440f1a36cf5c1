using System.Collections;
using System.Collections.Specialized;
using System.Management.Automation;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.CurlSyntax;

namespace PSTransfer.Objects;

/// <summary>The values of properties as a terminal or a spreadsheet may have them.</summary>
internal static class ShownValues
{
    private static readonly string[] OfSeveralLines =
        [nameof(TransferResult.Content), nameof(ServerSentEvent.Data), nameof(Finding.Remedy), nameof(CertificateInfo.Pem)];

    /// <summary>A request holds its URLs as they were written, so a masked copy is shown in its place.</summary>
    public static object Masked(object owner) => owner switch
    {
        TransferRequest request => (request with { Body = null }).Masked() with { Body = request.Body },
        RouteOptions route => new TransferRequest { Route = route }.Masked().Route,
        HttpOptions http => new TransferRequest { Http = http }.Masked().Http,
        _ => owner,
    };

    public static object? Printable(string property, object? value) =>
        value is string text && OfSeveralLines.Contains(property) ? PrintableText.Lines(text) : Printable(value);

    /// <summary>PEM starts with dashes, but is no peer's text, and a certificate is read back from it.</summary>
    public static object? Cell(string property, object? printable) =>
        printable is null or ValueType || property == nameof(CertificateInfo.Pem) ? printable : PrintableText.WithoutFormula($"{printable}");

    // The shape stays, because a view or a calculated column may go on into the value. The model's own objects are printable as text.
    private static object? Printable(object? value)
    {
        switch (value)
        {
            case string text:
                return PrintableText.Line(text);
            case X509Certificate certificate when $"{certificate.Subject}{certificate.Issuer}".Any(PrintableText.IsControl):
                return PrintableText.Line(certificate.ToString());
            case string[] texts:
                return Array.ConvertAll(texts, PrintableText.Line);
            case object[] items when items.GetType() == typeof(object[]):
                return Array.ConvertAll(items, Printable);
            case IDictionary table and not HeaderDictionary:
                // Only JSON has names that differ in letter case alone.
                var shownTable = new OrderedDictionary(table is OrderedDictionary ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase);
                foreach (DictionaryEntry entry in table)
                {
                    shownTable[Printable(entry.Key)!] = Printable(entry.Value);
                }

                return shownTable;
            case PSObject { BaseObject: PSCustomObject } custom:
                var shown = new PSObject();
                foreach (var property in custom.Properties.DistinctBy(each => PrintableText.Line(each.Name), StringComparer.OrdinalIgnoreCase))
                {
                    shown.Properties.Add(new PSNoteProperty(PrintableText.Line(property.Name), Printable(property.Value)));
                }

                return shown;
            default:
                return value;
        }
    }
}
