using System.Text;
using static PSTransfer.CurlSyntax.ValueSyntax;
using static PSTransfer.TlsVersion;

namespace PSTransfer.CurlSyntax;

internal static partial class CurlOptions
{
    private const string NoEngines = "There are no OpenSSL engines or PKCS#11 devices.";

    private static string[] StoreLocations =>
    [
        "CurrentUser", "LocalMachine", "CurrentService", "Services", "Users", "CurrentUserGroupPolicy", "LocalMachineGroupPolicy",
        "LocalMachineEnterprise",
    ];

    private static CurlOption[] Tls() =>
    [
        .. TlsPeer("--", "Tls"),
        Toggles("--cert-status", "Tls.RequireStaple"),
        Switch("--ssl-no-revoke", (c, on) => c.Request.Tls.Revocation = on ? RevocationMode.Off : c.Request.Tls.Revocation)
            .Noting("Revocation is not checked by default, as in curl with OpenSSL."),
        Toggles("--ssl-revoke-best-effort", "Tls.Revocation", RevocationMode.BestEffort, RevocationMode.Off)
            .Noting("On every system, as curl does on Windows."),
        Selects("--tlsv1.0", "Tls.MinimumTlsVersion", Tls10).Unwritten(),
        Selects("--tlsv1.1", "Tls.MinimumTlsVersion", Tls11),
        Selects("--tlsv1.2", "Tls.MinimumTlsVersion", Tls12),
        Selects("--tlsv1.3", "Tls.MinimumTlsVersion", Tls13),
        Sets("--tls-max <version>", "Tls.MaximumTlsVersion",
            Choice(("default", null), ("1.0", Tls10), ("1.1", Tls11), ("1.2", Tls12), ("1.3", Tls13))),
        Sets("--curves <list>", "Tls.Curve", List(':')),
        Sets("--sigalgs <list>", "Tls.SignatureAlgorithm", List(':')).Recent(),
        Refused("--ech <config>", "Neither TLS library can encrypt the client's hello.").Recent(),
        Refused("--tls-earlydata", "Nothing is sent before the server has been verified.").Recent(),
        Refused("--ssl-sessions <file>", "TLS sessions cannot be saved to a file or loaded from one.").Recent(),
        Toggles("--no-alpn", "Tls.NoAlpn"),
        NoEffect("--no-npn", "NPN is never used."),
        NoEffect("-2 --sslv2", "SSL 2 is never used."),
        NoEffect("-3 --sslv3", "SSL 3 is never used."),
        NoEffect("--egd-file <file>", "The system supplies random numbers."),
        NoEffect("--random-file <file>", "The system supplies random numbers."),
        NoEffect("--false-start", "Only curl's Secure Transport build has it."),
        Refused("--no-sessionid", "The runtime's session cache cannot be switched off for one transfer."),
        Refused("--engine <name>", NoEngines),
    ];

    /// <summary>The options that a server and an HTTPS proxy each have.</summary>
    private static CurlOption[] TlsPeer(string prefix, string tls)
    {
        string Short(string letter) => prefix == "--" ? $"-{letter} --" : prefix;
        TlsOptions Of(TransferRequest request) => (TlsOptions)RequestProperty.Get(request, tls)!;

        return
        [
            Toggles($"{Short("k")}insecure", $"{tls}.SkipCertificateCheck"),
            Sets($"{prefix}cacert <file>", $"{tls}.CaFile", Last),
            Sets($"{prefix}capath <dir>", $"{tls}.CaPath", List(Path.PathSeparator)),
            Toggles($"{prefix}ca-native", $"{tls}.UseSystemStore"),
            Sets($"{prefix}crlfile <file>", $"{tls}.CrlFile", Last),
            Sets($"{prefix}pinnedpubkey <hashes>", $"{tls}.PinnedPublicKey", Last with { Format = pins => [string.Join(';', (string[])pins)] }),
            Value($"{Short("E")}cert <certificate[:password]>", (c, text) => SetCertificate(Of(c.Request), text))
                .Writing(r => [Of(r).CertificateFile?.Replace(@"\", @"\\").Replace(":", @"\:") ?? StorePathOf(Of(r).CertificateThumbprint)])
                .Noting(@"A file, or `CurrentUser\MY\thumbprint` or the like under `LocalMachine`. Both are known on every system."
                    + " Not a `pkcs11:` URI."),
            Value($"{prefix}cert-type <type>", (_, type) => Expect(type, "PEM", "DER", "P12"))
                .Noting("The type is told from the content. Not `ENG`."),
            Sets($"{prefix}key <key>", $"{tls}.KeyFile", Name),
            Value($"{prefix}key-type <type>", (_, type) => Expect(type, "PEM", "DER", "P12")).Noting("The type is told from the content. Not `ENG`."),
            Sets($"{prefix}pass <phrase>", $"{tls}.CertificatePassword", Secret),
            Selects($"{Short("1")}tlsv1", $"{tls}.MinimumTlsVersion", Tls10),
            Sets($"{prefix}ciphers <list>", $"{tls}.CipherSuite", CipherList.BeforeTls13),
            Sets($"{prefix}tls13-ciphers <list>", $"{tls}.CipherSuite", CipherList.Tls13),
            Value($"{prefix}tlsauthtype <type>", (_, type) => Expect(type, "SRP")),
            Sets($"{prefix}tlsuser <name>", $"{tls}.SrpUserName", Name),
            Sets($"{prefix}tlspassword <string>", $"{tls}.SrpPassword", Secret),
            NoEffect($"{prefix}ssl-auto-client-cert", "Only curl's Schannel build has it."),
            Refused($"{prefix}ssl-allow-beast", "The defence against BEAST cannot be switched off."),
        ];
    }

    private static void Expect(string text, params string[] choices) =>
        Choice([.. choices.Select(choice => (choice, (object?)null))]).Parse(text, null);

    private static bool IsStorePath(string text) =>
        text.Split('\\') is [var location, _, { Length: 40 or 64 } thumbprint] && thumbprint.All(char.IsAsciiHexDigit)
        && StoreLocations.Contains(location, StringComparer.OrdinalIgnoreCase);

    private static string? StorePathOf(string? thumbprint) => thumbprint?.Split('\\', '/') switch
    {
        null => null,
        [.., var location, var store, var digits] => $@"{location}\{store}\{string.Concat(digits.Where(char.IsAsciiHexDigit))}",
        _ => $@"CurrentUser\MY\{string.Concat(thumbprint.Where(char.IsAsciiHexDigit))}",
    };

    private static void SetCertificate(TlsOptions tls, string text)
    {
        var (name, at) = (new StringBuilder(), 0);
        var hasDrive = text is [_, ':', '\\' or '/', ..] && char.IsAsciiLetter(text[0]);
        for (; at < text.Length && (text[at] != ':' || (at == 1 && hasDrive)); at++)
        {
            name.Append(text[text.AsSpan(at) is ['\\', '\\' or ':', ..] ? ++at : at]);
        }

        var place = text.StartsWith("pkcs11:", StringComparison.OrdinalIgnoreCase) ? throw Usage.Error(NoEngines) : NotEmpty(name.ToString());
        var isStored = IsStorePath(place);
        (tls.CertificateFile, tls.CertificateThumbprint) = (isStored ? null : place, isStored ? place : null);
        tls.CertificatePassword = at + 1 < text.Length ? Secrets.Conceal(text[(at + 1)..]) : tls.CertificatePassword;
    }
}
