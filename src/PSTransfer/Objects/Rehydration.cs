using System.Collections;
using System.Management.Automation;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Hosting;

namespace PSTransfer.Objects;

/// <summary>Makes the model's objects from what came through remoting, a job, Clixml, JSON or Select-Object, or was written as a hashtable.</summary>
internal static class Rehydration
{
    public static TlsEndpointReport ToReport(PSObject input)
    {
        string[] needed = [nameof(TlsEndpointReport.Uri), nameof(TlsEndpointReport.IsValid), nameof(TlsEndpointReport.Findings)];
        var isReport = Array.TrueForAll(needed, name => input.Properties[name] is not null);
        return isReport && Property(input, nameof(TlsEndpointReport.Findings)) is not string
            ? To<TlsEndpointReport>(input)!
            : throw new TransferException(TransferErrorCode.InvalidUsage, isReport
                ? "This report's findings are only text, as in a CSV file. Keep reports with Export-Clixml."
                : $"A {input.TypeNames[0]} is not a report of Test-TlsEndpoint.");
    }

    /// <summary>The certificate that an object is, or is a copy of. Null for anything else.</summary>
    public static CertificateInfo? ToCertificate(object? input) => PowerShellValues.Unwrap(input) switch
    {
        // By way of the certificate itself, which refuses a stand-in made for a mock.
        CertificateInfo certificate => CertificateInfo.Of(certificate.Certificate),
        X509Certificate certificate => CertificateInfo.Of(certificate),
        not null when Property(input!, nameof(CertificateInfo.Pem)) is string { Length: > 0 } => To<CertificateInfo>(input),
        _ => null,
    };

    public static T? To<T>(object? copy)
        where T : class
    {
        try
        {
            return (T?)Convert(copy, typeof(T), isCopy: true);
        }
        catch (Exception error) when (error is InvalidCastException or CryptographicException)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, $"This copy of a {typeof(T).Name} is damaged: {error.Message}", error);
        }
    }

    /// <param name="isCopy">What a serializer has cut short or added is passed over. In what a script wrote, it is a mistake.</param>
    public static object? Convert(object? input, Type type, bool isCopy = false) => PowerShellValues.Unwrap(input) switch
    {
        null when type.IsArray && type != typeof(byte[]) => Array.CreateInstance(type.GetElementType()!, 0),
        null => null,
        var value when type.IsInstanceOfType(value) => value,
        var value when type.IsArray => ToArray(value as IList ?? new[] { value }, type.GetElementType()!, isCopy),
        IDictionary table when type.IsAssignableTo(typeof(IDictionary)) => ToDictionary(table, type),
        _ when type == typeof(EndPoint) && IPEndPoint.TryParse(input!.ToString()!, out var endPoint) => endPoint,
        _ when type == typeof(EndPoint) && isCopy => null,
        var value when type.IsValueType || type.Assembly != typeof(Finding).Assembly => LanguagePrimitives.ConvertTo(value, type, null),
        _ when type == typeof(CertificateInfo) && Property(input!, nameof(CertificateInfo.Pem)) is string { Length: > 0 } pem => FromPem(pem, input!),

        // An object that lay too deep for its serializer has left only its name.
        string when isCopy => null,
        var value => isCopy ? ToRecord(value, type) : LanguagePrimitives.ConvertTo(value, type, null),
    };

    // Unless a copy says otherwise, it is unverified.
    private static CertificateInfo FromPem(string pem, object copy)
    {
        using var certificate = X509Certificate2.CreateFromPem(pem);
        return new(certificate)
        {
            Source = Property(copy, nameof(CertificateInfo.Source)) as string,
            IsFromUnverifiedServer = Property(copy, nameof(CertificateInfo.IsFromUnverifiedServer))?.ToString() != bool.FalseString,
        };
    }

    private static Array ToArray(IList inputs, Type type, bool isCopy)
    {
        var items = inputs.Cast<object?>().Select(each => Convert(each, type, isCopy)).OfType<object>().ToArray();
        var array = Array.CreateInstance(type, items.Length);
        items.CopyTo(array, 0);
        return array;
    }

    private static IDictionary ToDictionary(IDictionary table, Type type)
    {
        var made = (IDictionary)(type.IsGenericType ? Activator.CreateInstance(type, StringComparer.OrdinalIgnoreCase) : Activator.CreateInstance(type))!;
        var valueType = type.GetProperty("Item")!.PropertyType;
        foreach (var key in table.Keys)
        {
            made[PowerShellValues.Text(key)] = Convert(table[key], valueType);
        }

        return made;
    }

    private static object ToRecord(object copy, Type type)
    {
        var record = Activator.CreateInstance(type)!;
        foreach (var property in type.GetProperties().Where(property => property.CanWrite))
        {
            if (Property(copy, property.Name) is { } value && Convert(value, property.PropertyType, isCopy: true) is { } converted)
            {
                property.SetValue(record, converted);
            }
        }

        return record;
    }

    private static object? Property(object copy, string name) =>
        PowerShellValues.Unwrap(PowerShellValues.Unwrap(copy) is IDictionary table ? table[name] : PSObject.AsPSObject(copy).Properties[name]?.Value);
}
