using System.Buffers;
using System.Text;
using MimeKit;
using MimeKit.Utils;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Uploads;
using Multipart = PSTransfer.Engine.Transfers.Uploads.Multipart;

namespace PSTransfer.Engine.Protocols.Mail;

/// <summary>The mail that a request sends or stores.</summary>
internal static class MailContent
{
    private const string PlainText = "text/plain; charset=utf-8";

    /// <summary>Null if the request has none.</summary>
    public static Upload? Of(Transfer transfer)
    {
        var request = transfer.Request;
        if (request.Body is not { } body)
        {
            return null;
        }

        if (request.Conventions.SendsAnyBody || request.Mail.Subject is not null)
        {
            return OfAny(body, transfer);
        }

        if (body.Parts is not null)
        {
            return AsCurlWrites(body, request.Headers);
        }

        return body.IsUpload ? transfer.Upload : null;
    }

    private static Upload OfAny(RequestBody body, Transfer transfer)
    {
        var request = transfer.Request;

        // A session's headers may be meant for a web server, and every recipient would read them.
        foreach (var secret in request.Headers.Where(header => header.IsSecret))
        {
            transfer.Log.Warn($"The {secret.Name} header looks like a credential, so it is left out of the mail.");
        }

        var headers = Array.FindAll(request.Headers, header => !header.IsSecret && !header.IsNamed("User-Agent"));
        return body.Parts is null && headers.Length == 0 && request.Mail.Subject is null
            ? WithCrLf(WithoutByteOrderMark(body) ?? transfer.Upload!)
            : Compose(body, headers, request.Mail);
    }

    private static Upload AsCurlWrites(RequestBody body, RequestHeader[] headers) => Multipart.CreateMail(new()
    {
        Content = body with { ContentType = null },
        Headers = [.. WithDefaults(headers, new RequestHeader("Mime-Version", "1.0")).Select(header => $"{header.Name}: {header.Value}")],
    });

    private static IEnumerable<RequestHeader> WithDefaults(RequestHeader[] headers, params RequestHeader[] defaults) =>
        defaults.Where(each => !headers.Any(header => header.IsNamed(each.Name))).Concat(headers).Where(header => header.Value is not null);

    /// <summary>Makes a whole mail of headers and content, in forms that pass through any server unharmed.</summary>
    private static Upload Compose(RequestBody body, RequestHeader[] headers, MailOptions options)
    {
        if (headers.Any(header => header.IsNamed("Bcc")))
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage,
                "Everyone would see a Bcc header. Put all recipients in -MailOption's To, and the visible ones in a To header.");
        }

        if (options.Subject is not null && headers.Any(header => header.IsNamed("Subject") && header.Value != options.Subject))
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, "-MailOption and -Headers give different subjects. Leave one out.");
        }

        var type = Array.Find(headers, header => header.IsNamed("Content-Type"))?.Value;
        var domain = MailAddress.ParseList(options.From ?? "").FirstOrDefault()?.Wire.Split('@') is [_, .., var last] && Ascii.IsValid(last)
            ? last
            : "localhost";
        var lines = WithDefaults(
            Array.FindAll(headers, header => !header.IsNamed("Content-Type")),
            new("From", AddressList([options.From ?? ""])),
            new("To", AddressList(options.To ?? [])),
            new("Subject", options.Subject),
            new("Date", DateUtils.FormatDate(DateTimeOffset.Now)),
            new("Message-ID", $"<{Guid.NewGuid():N}@{domain}>"),
            new("MIME-Version", "1.0"));
        var content = Encoded(new() { Content = body with { ContentType = type ?? (body.Parts is null ? PlainText : null) } });
        return Upload.Join([Upload.OfText(string.Concat(lines.Select(Format))), Multipart.CreateMail(content)]);
    }

    private static string? AddressList(string[] given) =>
        string.Join(", ", given.SelectMany(MailAddress.ParseList).Select(address => address.InHeader)) is [_, ..] list ? list : null;

    /// <summary>A form's text is shown as the mail's text, and its files are attached.</summary>
    private static FormPart Encoded(FormPart part) => part switch
    {
        { Content.Parts: { } parts } => part with { Name = null, Content = part.Content with { Parts = [.. parts.Select(Encoded)] } },
        { FileName: null, Encoder: null, Content: { Bytes: { } text, ContentType: null or ['t', 'e', 'x', 't', '/', ..] } } => part with
        {
            Name = null,
            Encoder = "quoted-printable",
            Content = new()
            {
                Bytes = Encoding.Latin1.GetBytes(Encoding.Latin1.GetString(text).Replace("\r\n", "\n").Replace("\n", "\r\n")),
                ContentType = WithCharset(part.Content.ContentType ?? PlainText),
            },
        },
        _ => part with
        {
            Name = null,
            Encoder = part.Encoder ?? "base64",
            FileName = part.FileName is { } name && !Ascii.IsValid(name)
                ? $"=?utf-8?b?{Convert.ToBase64String(Encoding.UTF8.GetBytes(name))}?="
                : part.FileName,
            Content = part.Content with { ContentType = part.Content.ContentType ?? MimeTypes.GetMimeType(part.FileName ?? "") },
        },
    };

    private static string WithCharset(string type) => type.Contains("charset", StringComparison.OrdinalIgnoreCase) ? type : $"{type}; charset=utf-8";

    private static string Format(RequestHeader given)
    {
        try
        {
            var header = new Header(given.Name, WireText.RequireOneLine(given.Value!, $"The {given.Name} header"));
            if (HasInternationalAddress(header.Id, given.Value!))
            {
                header.SetValue(new FormatOptions { International = true }, Encoding.UTF8, given.Value!);
            }

            return $"{given.Name}:{Encoding.UTF8.GetString(header.RawValue).ReplaceLineEndings("\r\n")}";
        }
        catch (ArgumentException)
        {
            throw new TransferException(TransferErrorCode.BadArgument, $"'{PrintableText.Line(given.Name)}' is not a valid header name.");
        }
    }

    // What stands before an @ has no spelling in ASCII (RFC 6532).
    private static bool HasInternationalAddress(HeaderId id, string value) =>
        id is HeaderId.From or HeaderId.Sender or HeaderId.ReplyTo or HeaderId.To or HeaderId.Cc
        && MailAddress.ParseList(value).Any(address => !Ascii.IsValid(address.Wire));

    /// <summary>A mail as an editor or Out-File may have saved it, in UTF-8; null if it has no mark.</summary>
    private static Upload? WithoutByteOrderMark(RequestBody body)
    {
        if (body.Path is not { } path || FileKinds.IsDevice(path))
        {
            return null;
        }

        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            var isMarked = (file.ReadByte(), file.ReadByte()) is (0xEF, 0xBB) or (0xFF, 0xFE) or (0xFE, 0xFF);
            return isMarked ? Upload.OfText(BodyText.Decode(File.ReadAllBytes(path))) : null;
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error);
        }
    }

    private static Upload WithCrLf(Upload upload) => UploadEncodings.Apply(upload, () =>
    {
        var last = -1;
        return (next, output) =>
        {
            output.Write<byte>(next < 0 ? [] : next == '\n' && last != '\r' ? [(byte)'\r', (byte)'\n'] : [(byte)next]);
            last = next;
        };
    });
}
