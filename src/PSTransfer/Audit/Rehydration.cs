using System.Collections;
using System.Management.Automation;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Hosting;

namespace PSTransfer.Audit;

/// <summary>Makes results out of their copies again: what came through remoting, a job, Clixml, JSON or Select-Object.</summary>
internal static class Rehydration
{
    public static TlsEndpointReport ToReport(PSObject input)
    {
        string[] needed = [nameof(TlsEndpointReport.Uri), nameof(TlsEndpointReport.IsValid), nameof(TlsEndpointReport.Findings)];
        var isReport = Array.TrueForAll(needed, name => input.Properties[name] is not null);
        return isReport && PowerShellValues.Unwrap(input.Properties[nameof(TlsEndpointReport.Findings)].Value) is not string
            ? To<TlsEndpointReport>(input)!
            : throw new TransferException(TransferErrorCode.InvalidUsage, isReport
                ? "This report's findings are only text, as in a CSV file. Keep reports with Export-Clixml."
                : $"A {input.TypeNames[0]} is not a report of Test-TlsEndpoint.");
    }

    public static T? To<T>(object? copy)
        where T : class
    {
        try
        {
            return (T?)Convert(copy, typeof(T));
        }
        catch (Exception error) when (error is InvalidCastException or CryptographicException)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, $"The report is damaged: {error.Message}", error);
        }
    }

    private static object? Convert(object? copy, Type type) => PowerShellValues.Unwrap(copy) switch
    {
        null => null,
        var value when type.IsInstanceOfType(value) => value,
        var value when type.IsArray => ToArray(value as IList ?? new[] { value }, type.GetElementType()!),
        var value when type.IsValueType || type == typeof(string) => LanguagePrimitives.ConvertTo(value, type, null),
        _ when type == typeof(EndPoint) => IPEndPoint.TryParse(copy!.ToString()!, out var endPoint) ? endPoint : null,

        // An object that lay too deep for its serializer has left only its name.
        string => null,
        _ when type == typeof(CertificateInfo) => Property(copy!, nameof(CertificateInfo.Pem)) is string pem ? ToCertificate(pem) : null,
        _ => ToRecord(copy!, type),
    };

    private static CertificateInfo ToCertificate(string pem)
    {
        using var certificate = X509Certificate2.CreateFromPem(pem);
        return new(certificate);
    }

    private static Array ToArray(IList copies, Type type)
    {
        var items = copies.Cast<object?>().Select(each => Convert(each, type)).OfType<object>().ToArray();
        var array = Array.CreateInstance(type, items.Length);
        items.CopyTo(array, 0);
        return array;
    }

    private static object ToRecord(object copy, Type type)
    {
        var record = Activator.CreateInstance(type)!;
        foreach (var property in type.GetProperties().Where(property => property.CanWrite))
        {
            if (Convert(Property(copy, property.Name), property.PropertyType) is { } value)
            {
                property.SetValue(record, value);
            }
        }

        return record;
    }

    private static object? Property(object copy, string name) =>
        PowerShellValues.Unwrap(PowerShellValues.Unwrap(copy) is IDictionary table ? table[name] : PSObject.AsPSObject(copy).Properties[name]?.Value);
}
