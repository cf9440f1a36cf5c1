using System.Collections;
using System.Globalization;
using System.Security;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.Engine.Trust.Advice;

/// <summary>Writes a call with the options that differ from their defaults, for the user to paste. It asks for each secret.</summary>
internal static class RemedyCommand
{
    /// <summary>Stands for a path that only the user knows. It is left unquoted, so that the command does not run as it is.</summary>
    public const string FilePlaceholder = "<file>";

    // The others have no parameter of their own, and go in -TlsOption or -RouteOption.
    private static readonly string[] Parameters =
    [
        "CaFile", "CaPath", "CaCertificate", "UseSystemStore", "CrlFile", "Revocation", "RequireStaple", "FetchIntermediate", "PinnedPublicKey",
        "AllowFinding", "SkipCertificateCheck", "Certificate", "CertificateFile", "KeyFile", "CertificatePassword", "MinimumTlsVersion",
        "MaximumTlsVersion", "CipherSuite", "ServerName", "Resolve", "ConnectTo", "Proxy", "ProxyTls", "CertificateThumbprint",
        "ProxyUseDefaultCredentials",
    ];

    // Proxy headers often carry credentials, and the rest have no bearing on which certificate is met.
    private static readonly string[] LeftOut =
    [
        nameof(RouteOptions.ProxyHeaders), nameof(RouteOptions.ConnectionTimeoutSeconds), nameof(RouteOptions.UseSystemProxy),
        nameof(RouteOptions.HappyEyeballsMilliseconds), nameof(RouteOptions.TcpNoDelay), nameof(RouteOptions.KeepAliveSeconds),
        nameof(RouteOptions.SuppressConnectHeaders), nameof(RouteOptions.KeepAliveCount), nameof(RouteOptions.TypeOfService),
    ];

    /// <summary>The transfer again, with these options for the peer that failed.</summary>
    public static string Retry(RemedyTarget target, TlsOptions tls) => $"{CommandFor(target.Url)} {Url(target.Url)}" + (target.IsProxy
        ? Arguments(target.OriginTls) + Arguments(target.Route with { ProxyTls = tls })
        : Arguments(tls) + Arguments(target.Route)) + KeepTls(target.Url, target.IsProxy ? target.OriginTls : tls);

    /// <summary>The URL and arguments by which another cmdlet meets the same certificate.</summary>
    public static string Reach(RemedyTarget target, TlsOptions tls)
    {
        var handshake = tls with
        {
            CaFile = null,
            CaPath = null,
            CaCertificate = null,
            UseSystemStore = false,
            CrlFile = null,
            Revocation = RevocationMode.Off,
            RequireStaple = false,
            FetchIntermediate = false,
            PinnedPublicKey = null,
            AllowFinding = null,
            SkipCertificateCheck = false,
        };
        return target.IsProxy
            ? Url(target.ProxyUrl ?? target.Route.Proxy ?? "") + Arguments(handshake)
                + Arguments(new RouteOptions { Resolve = target.Route.Resolve, Proxy = "" })
            : Url(Uri.TryCreate(target.Url, UriKind.Absolute, out var url) ? url.GetLeftPart(UriPartial.Authority) : target.Url)
                + Arguments(handshake) + Arguments(target.Route);
    }

    /// <param name="options">A <see cref="TlsOptions"/> or a <see cref="RouteOptions"/>.</param>
    public static string Arguments(object options)
    {
        var changes = Changes(options);
        var rare = changes.FindAll(change => !Parameters.Contains(change.Name));
        var arguments = changes.Except(rare).Select(change => change switch
        {
            ("Proxy", "") => " -NoProxy",
            (_, true) => $" -{change.Name}",
            _ => $" -{change.Name} {Value(change.Name, change.Value, inTable: false)}",
        });
        return string.Concat(arguments) + (rare.Count == 0 ? "" : $" -{(options is TlsOptions ? "TlsOption" : "RouteOption")} {Table(rare)}");
    }

    public static string Text(string text) => PowerShellLiteral.Quote(PrintableText.Line(text));

    // Databases, XMPP and RDP can be tested, and have no transfer.
    private static string CommandFor(string url) =>
        url.Split("://") is [var scheme, _, ..] && Schemes.Find(scheme) is null ? "Test-TlsEndpoint" : "Invoke-Transfer";

    // The call that failed may have demanded STARTTLS in a way that is not repeated here, such as by a login.
    private static string KeepTls(string url, TlsOptions tls) =>
        !tls.AsksForTls && Schemes.Find(url.Split("://")[0]) is { StartsWithTls: false } scheme && scheme.Can(Abilities.StartTls)
            ? " -UseTls Required"
            : "";

    private static string Url(string url) => Text(UrlText.WithoutSecrets(url));

    private static List<(string Name, object Value)> Changes(object options)
    {
        var defaults = Activator.CreateInstance(options.GetType());
        return
        [
            .. from property in options.GetType().GetProperties()
               let value = property.GetValue(options)
               where !LeftOut.Contains(property.Name) && value is not (null or Array { Length: 0 }) && !value.Equals(property.GetValue(defaults))
               select (property.Name, value),
        ];
    }

    private static string Table(List<(string Name, object Value)> changes) =>
        $"@{{ {string.Join("; ", changes.Select(change => $"{change.Name} = {Value(change.Name, change.Value, inTable: true)}"))} }}";

    private static string Value(string name, object value, bool inTable) => value switch
    {
        FilePlaceholder => FilePlaceholder,
        string text => name is "Proxy" or "PreProxy" or "DohUrl" ? Url(text) : Text(text),
        bool flag => flag ? "$true" : "$false",
        Enum choice => inTable ? Text(choice.ToString()) : choice.ToString(),
        SecureString => $"(Read-Host '{name}' -AsSecureString)",
        X509Certificate2 or X509Certificate2[] => "<certificate>",
        TlsOptions tls => Table(Changes(tls)),
        IEnumerable items => string.Join(", ", items.Cast<object>().Select(item => Value(name, item, inTable))),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
    };
}
