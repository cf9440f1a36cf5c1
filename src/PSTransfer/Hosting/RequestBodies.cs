using System.Collections;
using System.Collections.Specialized;
using System.Management.Automation;
using System.Security;
using System.Text;
using System.Xml;

namespace PSTransfer.Hosting;

/// <summary>Turns -Body, -Form and -InFile into a request's body, with Invoke-WebRequest's meanings.</summary>
internal sealed class RequestBodies(PSCmdlet cmdlet, TransferRequest request)
{
    private const string UrlEncoded = "application/x-www-form-urlencoded";
    private const int MaximumJsonDepth = 64;

    private readonly string? _contentType = request.FindHeader("Content-Type")?.Value;

    public static bool SuitsForm(string? contentType) =>
        string.IsNullOrEmpty(contentType) || contentType.StartsWith("multipart/", StringComparison.OrdinalIgnoreCase);

    public TransferRequest Apply(object? body, IDictionary? form, string? inFile) => PowerShellValues.Unwrap(body) switch
    {
        _ when form is not null => WithForm(form),
        _ when inFile is not null => With(new() { Path = inFile, IsUpload = request.Method is null or "PUT" }),
        null => request,
        string text => WithText(text, UrlEncoded),
        byte[] bytes => With(new() { Bytes = bytes }),
        object[] items when items.Length > 0 && items.All(item => PowerShellValues.Unwrap(item) is byte) =>
            With(new() { Bytes = [.. items.Select(item => (byte)PowerShellValues.Unwrap(item)!)] }),
        Stream stream => With(new() { Stream = stream }),
        FileInfo file => With(new() { Path = file.FullName }),
        XmlNode xml => WithText(xml.OuterXml, "application/xml", (xml.FirstChild as XmlDeclaration)?.Encoding),
        IDictionary table when request.Method is "GET" or "HEAD" || (request.Method ?? _contentType) is null =>
            request with { Query = $"{request.Query}&{Encode(table)}".Trim('&') },

        // What Get-Content gives without -Raw is the text of a file, not a list.
        object[] and [PSObject { BaseObject: string } first, ..] lines when first.Properties["ReadCount"] is not null =>
            WithText(string.Join('\n', lines), UrlEncoded),
        var value when _contentType?.Contains("json", StringComparison.OrdinalIgnoreCase) == true => WithText(ToJson(value), null),
        IDictionary table => WithText(Encode(table), UrlEncoded),
        ValueType or StringBuilder => WithText(PowerShellValues.Text(body), UrlEncoded),
        object[] lines when lines.All(line => PowerShellValues.Unwrap(line) is string) => WithText(string.Join('\n', lines), UrlEncoded),
        var other => throw new TransferException(
            TransferErrorCode.InvalidUsage,
            $"-Body takes text, bytes, a hashtable, a file or a stream, not a {(other is PSObject ? "custom object" : other.GetType().Name)}. "
            + "With -ContentType application/json it takes any object."),
    };

    private static string Encode(IDictionary table) => string.Join('&', PowerShellValues.Entries(table).Select(
        entry => $"{Uri.EscapeDataString(entry.Name)}={Uri.EscapeDataString(PowerShellValues.FieldText(entry.Name, entry.Value))}"));

    private static FormPart PartOf(string name, object? value) => value switch
    {
        FileInfo file => new() { Name = name, FileName = file.Name, Content = new() { Path = file.FullName } },
        byte[] bytes => new() { Name = name, FileName = name, Content = new() { Bytes = bytes, ContentType = "application/octet-stream" } },
        Stream stream => new() { Name = name, FileName = name, Content = new() { Stream = stream, ContentType = "application/octet-stream" } },
        FormPart part => part with { Name = part.Name ?? name },
        _ => new() { Name = name, Content = new() { Bytes = Encoding.UTF8.GetBytes(PowerShellValues.FieldText(name, value)) } },
    };

    // ConvertTo-Json writes only the length of a secure string, and never comes to the end of a file object's properties.
    private static object? ForJson(object? value, int depth) => PowerShellValues.Unwrap(value) switch
    {
        _ when depth > MaximumJsonDepth => throw new TransferException(
            TransferErrorCode.InvalidUsage, $"-Body is nested more than {MaximumJsonDepth} deep, or contains itself."),
        SecureString secret => secret.Reveal(),
        FileSystemInfo file => file.FullName,
        IDictionary table => ForJson(table.Keys.Cast<object>().Select(key => (PowerShellValues.Text(key), table[key])), depth),
        PSObject custom => ForJson(custom.Properties.Select(property => (property.Name, (object?)property.Value)), depth),
        IList list and not byte[] => list.Cast<object?>().Select(item => ForJson(item, depth + 1)).ToArray(),
        var plain => plain,
    };

    private static OrderedDictionary ForJson(IEnumerable<(string Name, object? Value)> members, int depth)
    {
        var table = new OrderedDictionary();
        foreach (var (name, value) in members)
        {
            table[name] = ForJson(value, depth + 1);
        }

        return table;
    }

    private TransferRequest With(RequestBody body) => request with { Body = body };

    // Shared headers often name JSON, which a form is not.
    private TransferRequest WithForm(IDictionary form) => request with
    {
        Body = new() { Parts = [.. PowerShellValues.Entries(form).Select(entry => PartOf(entry.Name, entry.Value))] },
        Headers = SuitsForm(_contentType) ? request.Headers : Array.FindAll(request.Headers, header => !header.IsNamed("Content-Type")),
    };

    /// <param name="declaredCharset">What the text says of itself. The content type comes first.</param>
    private TransferRequest WithText(string text, string? defaultType, string? declaredCharset = null)
    {
        var encoding = (Encoding)BodyText.EncodingOf($"{_contentType};charset={declaredCharset}").Clone();
        encoding.EncoderFallback = EncoderFallback.ExceptionFallback;
        try
        {
            return With(new() { Bytes = encoding.GetBytes(text), ContentType = defaultType });
        }
        catch (EncoderFallbackException fault)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, $"Character {fault.Index + 1} of -Body cannot be written in {encoding.WebName}.");
        }
    }

    // The caller's default parameters must not change what is sent.
    private string ToJson(object value) => cmdlet.InvokeCommand.InvokeScript(
        @"$PSDefaultParameterValues = @{}; Microsoft.PowerShell.Utility\ConvertTo-Json -InputObject $args[0] -Depth $args[1] -Compress",
        [ForJson(value, 0), MaximumJsonDepth])[0].ToString();
}
