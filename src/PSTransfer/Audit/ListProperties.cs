using System.ComponentModel;
using System.Management.Automation;
using System.Reflection;

namespace PSTransfer.Audit;

/// <summary>
/// Lets Export-Csv show a report's lists. It calls ToString on each value, which for a bare array gives the name of its type,
/// and for a PSObject around the same array gives <see cref="Join"/>.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class ListProperties
{
    // Extended properties come before an object's own, and the first column should be the endpoint.
    public static object? GetUri(PSObject report) => ((TlsEndpointReport)report.BaseObject).Uri;

    public static void SetUri(PSObject report, object? value) => Set(report, nameof(TlsEndpointReport.Uri), value ?? "");

    public static object? GetFindings(PSObject report) => Get(report, nameof(TlsEndpointReport.Findings));

    public static object? GetChain(PSObject report) => Get(report, nameof(TlsEndpointReport.Chain));

    public static void SetFindings(PSObject report, object? value) => Set(report, nameof(TlsEndpointReport.Findings), value);

    public static void SetChain(PSObject report, object? value) => Set(report, nameof(TlsEndpointReport.Chain), value);

    public static string Join(PSObject list) => string.Join("; ", (object[])list.BaseObject);

    private static PSObject? Get(PSObject report, string name) => Property(report, name).GetValue(report.BaseObject) is { } list ? new(list) : null;

    private static void Set(PSObject report, string name, object? value) =>
        Property(report, name).SetValue(report.BaseObject, LanguagePrimitives.ConvertTo(value ?? Array.Empty<object>(), Property(report, name).PropertyType, null));

    private static PropertyInfo Property(PSObject report, string name) => report.BaseObject.GetType().GetProperty(name)!;
}
