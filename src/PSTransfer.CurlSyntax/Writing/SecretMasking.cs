using System.Diagnostics.CodeAnalysis;
using System.Security;
using System.Text.RegularExpressions;

namespace PSTransfer.CurlSyntax;

/// <summary>A copy of a request that is fit to share: what is known or named as a credential is masked.</summary>
internal static partial class SecretMasking
{
    public static TransferRequest Masked(this TransferRequest request) => request with
    {
        Uri = Url(request.Uri),
        Query = request.Query is { } query ? Fields(query) : null,
        Mirror = request.Mirror?.Select(mirror => Url(mirror)).ToArray(),
        Password = Masked(request.Password),
        Token = Masked(request.Token),

        // Many APIs take their key as the user name, with an empty password.
        UserName = request is { UserName.Length: > 0, Password.Length: 0 } ? Secrets.Mask : request.UserName,
        Headers = [.. request.Headers.Select(Masked)],
        Body = request.Body is { } body ? Masked(body) : null,
        Tls = Masked(request.Tls),
        Ftp = request.Ftp with { Account = request.Ftp.Account is null ? null : Secrets.Mask },
        Http = request.Http with
        {
            Cookie = request.Http.Cookie is { } cookie ? CookieValue().Replace(cookie, $"={Secrets.Mask}") : null,
            RequestTarget = Url(request.Http.RequestTarget),
            IpfsGateway = Url(request.Http.IpfsGateway),
        },
        Route = request.Route with
        {
            Proxy = Url(request.Route.Proxy),
            PreProxy = Url(request.Route.PreProxy),
            DohUrl = Url(request.Route.DohUrl),
            ProxyPassword = Masked(request.Route.ProxyPassword),
            ProxyHeaders = [.. request.Route.ProxyHeaders.Select(Masked)],
            ProxyTls = Masked(request.Route.ProxyTls),
        },
    };

    private static SecureString? Masked(SecureString? secret) => secret is { Length: > 0 } ? Secrets.Conceal(Secrets.Mask) : secret;

    private static TlsOptions Masked(TlsOptions tls) =>
        tls with { CertificatePassword = Masked(tls.CertificatePassword), SrpPassword = Masked(tls.SrpPassword) };

    private static RequestHeader Masked(RequestHeader header) =>
        string.IsNullOrEmpty(header.Value) ? header : new(header.Name, Secrets.MaskHeader(header.Name, header.Value));

    private static RequestBody Masked(RequestBody body) => body with
    {
        Bytes = body.Bytes is null ? null : ArgumentBytes.Encode(Fields(ArgumentBytes.Decode(body.Bytes))),
        Parts = body.Parts?.Select(part => part with
        {
            Content = part.Content.Bytes is not null && Secrets.IsSecretName(part.Name ?? "")
                ? part.Content with { Bytes = ArgumentBytes.Encode(Secrets.Mask) }
                : Masked(part.Content),
        }).ToArray(),
    };

    private static string Fields(string text) => Field().Replace(text, field =>
    {
        var (name, value) = (field.Groups["name"], field.Groups["value"]);
        var isSecret = Secrets.IsSecretName(name.Value) || Secrets.IsToken(value.Value);
        return isSecret ? field.Value[..(value.Index - field.Index)] + Secrets.Mask : field.Value;
    });

    // The login is found as the one stretch that UrlText takes out.
    [return: NotNullIfNotNull(nameof(url))]
    private static string? Url(string? url)
    {
        if (url is null || !url.Contains('@'))
        {
            return url is null ? null : UrlText.MaskQuery(url);
        }

        var (whole, bare) = (PrintableText.Line(UrlText.MaskQuery(url)), UrlText.WithoutSecrets(url));
        var start = CurlSchemes.HasScheme(bare) ? bare.Length - bare.Split(':', 2)[1].TrimStart('/').Length : 0;
        return whole == bare ? UrlText.MaskQuery(url) : bare.Insert(start, $"{Secrets.Mask}@");
    }

    [GeneratedRegex("=[^;]*")]
    private static partial Regex CookieValue();

    // A JSON member whose value is a string, or a form's field.
    [GeneratedRegex("""
        "(?<name>[\w.-]{1,100})"\s*:\s*"(?<value>(?>[^"\\]+|\\.)*)|(?<=^|&)(?<name>[\w.%\[\]-]{1,100})=(?<value>[^&]*)
        """)]
    private static partial Regex Field();
}
