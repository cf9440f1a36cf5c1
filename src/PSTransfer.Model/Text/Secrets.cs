using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Security;
using System.Text.RegularExpressions;

namespace PSTransfer;

/// <summary>
/// Tells credentials from other text, for redirects, mirrors, traces and views alike.
/// Those that are given as such are held as <see cref="SecureString"/>, which no view or serializer prints.
/// </summary>
internal static partial class Secrets
{
    public const string Mask = "***";

    private const RegexOptions Listed = RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture | RegexOptions.CultureInvariant;

    [return: NotNullIfNotNull(nameof(secret))]
    public static string? Reveal(this SecureString? secret) =>
        secret is null ? null : new NetworkCredential("", secret).Password;

    [return: NotNullIfNotNull(nameof(text))]
    public static SecureString? Conceal(string? text) =>
        text is null ? null : new NetworkCredential("", text).SecurePassword;

    /// <summary>A header's value as it may be shown.</summary>
    public static string MaskHeader(string name, string value)
    {
        if (!IsSecretHeader(name, value))
        {
            return UrlText.MaskUrlsIn(value);
        }

        var hasScheme = name.EndsWith("Authorization", StringComparison.OrdinalIgnoreCase) && Scheme().IsMatch(value);
        return hasScheme ? $"{value[..value.IndexOf(' ')]} {Mask}" : Mask;
    }

    /// <summary>Whether a header carries a credential: by its name, by the form of its value, or as random text that no name explains.</summary>
    public static bool IsSecretHeader(string name, string? value)
    {
        if (IsSecretName(name))
        {
            return true;
        }

        var isChallenge = name.EndsWith("-Authenticate", StringComparison.OrdinalIgnoreCase);
        return value is not null && !isChallenge && (IsToken(value) || (RandomText().IsMatch(value) && !NameOfIdentifier().IsMatch(name)));
    }

    /// <summary>Whether a header or a field of this name usually carries a credential.</summary>
    public static bool IsSecretName(string name) => SecretName().IsMatch(HarmlessWords().Replace(name, ""));

    /// <summary>Whether text has a form that only credentials have.</summary>
    public static bool IsToken(string value) => Token().IsMatch(value);

    // Parts of a word, whole words, last words, and the vendors' names that have neither.
    [GeneratedRegex("""
        authoriz | authentic | cookie | token | secret | pass(word|wd|phrase|code) | credential | signature | assertion | bearer | jwt | hmac
        | [cx]srf | saml(response|art) | sess(ion)?[-_]?id | [-_]key | [-_]auth
        | (api|app|access|auth|account|admin|client|licen[cs]e|master|private|session|shared|subscription|user)key
        | (?<![a-z])(sig|key|o?auth[nz]?|pwd|[th]?otp|dpop|wsse|hdnts|appcheck)(?![a-z])
        | (?<![a-z])(sign|pass|mfa|pat|sas|sid|session|ticket|crumb)\]?$
        | -api$ | ^cf-access- | ^x-amzn-oidc- | ^x-ms-client-principal$ | ^x-honeycomb-team$ | ^x-registry-config$ | ^x-requestdigest$
        | -protection-bypass$ | ^x-licen[cs]e$
        """, Listed | RegexOptions.IgnoreCase)]
    private static partial Regex SecretName();

    [GeneratedRegex("""
        (idempoten(cy|ce|t)|dedup(lication)?|partition|routing|cache|surrogate|websocket)[-_]?keys? | idempotency[-_]?token
        | keyword | author(?!iz) | authenticate$ | authentication-results | ^access-control-allow-credentials$
        """, Listed | RegexOptions.IgnoreCase)]
    private static partial Regex HarmlessWords();

    [GeneratedRegex("""
        id(?![a-z]) | idempoten | dedup | request | trace | span | correlation | baggage | tenant | organi[sz]ation | project | version | revision
        | commit | build | release | tag | match | range | hash | digest | checksum | md5 | sha(?![a-z]) | nonce | cursor | index | partition
        | routing | cache | surrogate | websocket | subject | ^(x-)?b3 | ^(accept|content-|user-agent|host$|location$|referer$|origin$)
        | (name|action|operation|method|type|source|target|file|path|folder|title|label|description|mailer)$
        """, Listed | RegexOptions.IgnoreCase)]
    private static partial Regex NameOfIdentifier();

    // A login as Authorization writes it, a JSON Web Token, a private key, and the prefixes by which vendors mark their tokens.
    [GeneratedRegex("""
        ^\s*(?i:bearer)\ +\S+\s*$ | ^\s*(?i:basic|token|apikey|ssws|splunk|negotiate|ntlm)\ +(?=\S*[0-9=]|\S+[A-Z])[\w+/=.~:-]{8,}\s*$
        | (?<![\w-])eyJ(?>[\w-]{8,})\.(?>[\w-]*)\. | PRIVATE\ KEY-----
        | (?<![\w-])(gh[pousr]_|github_pat_|gl(pat|dt|rt|ptt|sa)[-_]|xox[abeprs]-|xapp-|[sr]k_(live|test)_|whsec_|AIza|ya29\.|hv[sbr]\.|pypi-Ag
            |AKCp|cmVmdGtu|dckr_pat_|shp(at|ss|ca)_|do[opr]_v1_|lin_api_|sq[uap]_|NRAK-|PMAK-|ATATT|SG\.)[\w.-]{16}
        | (?<![\w-])((npm|hf)_[A-Za-z0-9]{30}|dapi[0-9a-f]{32}|A[KS]IA[A-Z0-9]{16}|sk-(proj-|ant-[\w-]{6})?[A-Za-z0-9_]{20})
        """, Listed)]
    private static partial Regex Token();

    // Long hexadecimal, or one word that mixes both cases with digits. A UUID is neither.
    [GeneratedRegex(@"^((?=.*[a-fA-F])[0-9a-fA-F]{32,}|(?=.*[a-z])(?=.*[A-Z])(?=.*[0-9])(?=.*[A-Za-z0-9]{16})(?!/)[\w+/-]{24,}=*)$", Listed)]
    private static partial Regex RandomText();

    // The first word of a value that has no scheme may be the secret itself.
    [GeneratedRegex(@"^([A-Za-z]{1,16}|[A-Za-z][A-Za-z0-9]{0,9}(-[A-Za-z0-9]{1,10}){1,3})\ ", Listed)]
    private static partial Regex Scheme();
}
