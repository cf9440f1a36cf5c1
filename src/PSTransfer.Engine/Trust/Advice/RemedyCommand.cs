using System.Collections;
using System.Globalization;
using System.Security;
using System.Security.Cryptography.X509Certificates;
using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Trust.Advice;

/// <summary>Writes the arguments for the options that differ from their defaults, for the user to paste. It asks for each secret.</summary>
internal static partial class RemedyCommand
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
            : Origin(target.Url) + Arguments(handshake) + Arguments(target.Route) + ProxyLogin(target.Route);
    }

    /// <param name="options">A <see cref="TlsOptions"/> or a <see cref="RouteOptions"/>.</param>
    public static string Arguments(object options) => Arguments(Changes(options), options);

    /// <summary>The parameters to leave out of a call that has the old options, and the arguments to add, for it to have the new.</summary>
    public static (string[] Dropped, string Added) Difference(object old, object mended)
    {
        static (string, string) Spelling((string Name, object Value) change) => (change.Name, Value(change.Name, change.Value, inTable: false));
        var (before, after) = (Changes(old), Changes(mended));
        var dropped = before.ExceptBy(after.Select(Spelling), Spelling)
            .Select(change => Parameters.Contains(change.Name) ? $"-{change.Name}" : $"the option {change.Name}");
        return ([.. dropped], Arguments([.. after.ExceptBy(before.Select(Spelling), Spelling)], mended));
    }

    public static string Text(string text) => PowerShellLiteral.Quote(PrintableText.Line(text));

    // What a mask hides only the user can fill in.
    private static string Url(string url) => UrlText.WithoutSecrets(url) is var shown && shown.Contains(Secrets.Mask) ? "<url>" : Text(shown);

    private static string Origin(string url) => Text(UrlText.WithoutSecrets(Authority().Match(url).Value));

    // A login in the proxy's URL is not shown, so it is asked for.
    private static string ProxyLogin(RouteOptions route) =>
        route is { ProxyUserName: null, Proxy: { } proxy } && proxy.Contains('@') ? " -ProxyCredential (Get-Credential)" : "";

    private static string Arguments(List<(string Name, object Value)> changes, object options)
    {
        var rare = changes.FindAll(change => !Parameters.Contains(change.Name));
        var arguments = changes.Except(rare).Select(change => change switch
        {
            ("Proxy", "") => " -NoProxy",
            (_, true) => $" -{change.Name}",
            _ => $" -{change.Name} {Value(change.Name, change.Value, inTable: false)}",
        });
        return string.Concat(arguments) + (rare.Count == 0 ? "" : $" -{(options is TlsOptions ? "TlsOption" : "RouteOption")} {Table(rare)}");
    }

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

    [GeneratedRegex("^(?:[^/]*//)?[^/?#]*")]
    private static partial Regex Authority();
}
