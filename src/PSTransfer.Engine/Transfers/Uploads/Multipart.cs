using System.Security.Cryptography;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Transfers.Uploads;

/// <summary>Multipart forms (RFC 7578) and mails (RFC 2046), with the headers that curl gives each part.</summary>
internal sealed class Multipart(bool escapeWithBackslash, bool isMail = false)
{
    private const string FormData = "multipart/form-data";

    public Upload Create(RequestBody body, RequestHeader[] headers) =>
        Join(body.Parts!, Array.Find(headers, header => HeaderList.Is(header.Name, "Content-Type"))?.Value ?? body.ContentType ?? FormData);

    /// <summary>A part as a whole mail: its headers, an empty line and its content.</summary>
    public static Upload CreateMail(FormPart message) => new Multipart(escapeWithBackslash: true, isMail: true).Write(message, isInForm: false);

    private static string? GuessType(string? name) => Path.GetExtension(name)?.ToLowerInvariant() switch
    {
        ".gif" => "image/gif",
        ".jpg" or ".jpeg" => "image/jpeg",
        ".png" => "image/png",
        ".svg" => "image/svg+xml",
        ".txt" => "text/plain",
        ".htm" or ".html" => "text/html",
        ".pdf" => "application/pdf",
        ".xml" => "application/xml",
        _ => null,
    };

    private static string? GivenHeader(FormPart part, string name) =>
        Array.Find(part.Headers, line => line.StartsWith(name + ":", StringComparison.OrdinalIgnoreCase))?[(name.Length + 1)..].Trim();

    private string? DefaultType(FormPart part) => (GuessType(part.FileName) ?? GuessType(part.Content.Path)) switch
    {
        _ when part.Content.Parts is not null => "multipart/mixed",
        "text/plain" when isMail || part.FileName is null => null,
        null when part is { FileName: not null, Content.Path: not null } => "application/octet-stream",
        var guess => guess,
    };

    private Upload Join(FormPart[] parts, string type)
    {
        var boundary = new string('-', 24) + RandomNumberGenerator.GetHexString(22, lowercase: true);
        var isForm = type.StartsWith(FormData, StringComparison.OrdinalIgnoreCase);
        Upload[] pieces =
        [
            .. parts.SelectMany(part => new[] { Upload.OfText($"--{boundary}\r\n"), Write(part, isForm), Upload.OfText("\r\n") }),
            Upload.OfText($"--{boundary}--\r\n"),
        ];
        return Upload.Join(pieces) with { ContentType = $"{type}; boundary={boundary}" };
    }

    private Upload Write(FormPart part, bool isInForm)
    {
        var type = part.Content.ContentType ?? GivenHeader(part, "Content-Type") ?? DefaultType(part);
        var content = part.Content.Parts is { } parts ? Join(parts, type!) : Upload.OfSingle(part.Content) with { ContentType = type };
        var names = Parameter("name", part.Name) + Parameter("filename", part.FileName);
        var encoding = part.Encoder ?? (isMail && type is not null && part.Content.Parts is null ? "8bit" : null);
        string?[] lines =
        [
            GivenHeader(part, "Content-Disposition") is null && (isInForm || names.Length > 0)
                ? $"Content-Disposition: {(isInForm ? "form-data" : "attachment")}{names}"
                : null,
            type is null ? null : $"Content-Type: {content.ContentType}",
            encoding is null || GivenHeader(part, "Content-Transfer-Encoding") is not null ? null : $"Content-Transfer-Encoding: {encoding}",
            .. part.Headers.Where(line => !line.StartsWith("Content-Type:", StringComparison.OrdinalIgnoreCase)),
        ];
        var head = string.Concat(lines.OfType<string>().Select(line => WireText.RequireOneLine(line, "A form part's header") + "\r\n"));
        return Upload.Join(
            [Upload.OfText(head + "\r\n"), part.Encoder is null ? content : UploadEncodings.WithTransferEncoding(content, part.Encoder)]);
    }

    private string Parameter(string name, string? value) => value is null ? ""
        : escapeWithBackslash ? $"; {name}={HeaderParameters.Quote(value)}"
        : $"; {name}=\"{value.Replace("\"", "%22").Replace("\r", "%0D").Replace("\n", "%0A")}\"";
}
