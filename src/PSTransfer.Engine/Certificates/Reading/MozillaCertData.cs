using System.Globalization;
using System.Text;

namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>Reads certdata.txt, the source of NSS's root store: a list of objects, each a list of "NAME TYPE value" lines.</summary>
internal static class MozillaCertData
{
    public static void Read(string text, CertificateFile file)
    {
        var objects = Objects(text, file);
        var trusts = objects.FindAll(each => each["CKA_CLASS"] is "CKO_NSS_TRUST" or "CKO_TRUST");
        var byIdentity = Verdicts(trusts.Where(each => each.Identity is not null), each => each.Identity);
        var byLabel = Verdicts(trusts, each => each["CKA_LABEL"]);
        foreach (var entry in objects.Where(each => each["CKA_CLASS"] == "CKO_CERTIFICATE"))
        {
            var der = Encoding.Latin1.GetBytes(entry["CKA_VALUE"] ?? "");
            if (DerShape.KindOf(der, out var length) != DerKind.Certificate || length != der.Length)
            {
                throw file.Error($"is damaged: the certificate at line {entry.Line} is cut short or garbled.");
            }

            // NSS pairs them by issuer and serial number. A file that was cut down by hand may have labels alone.
            var isTrusted = byIdentity.Count > 0 && entry.Identity is not null
                ? byIdentity.GetValueOrDefault(entry.Identity)
                : byLabel.GetValueOrDefault(entry["CKA_LABEL"] ?? "");
            var isAnchor = isTrusted && !IsPastDistrustDate(entry);
            (isAnchor ? file.Certificates : file.Distrusted).Add(new(der) { Source = file.Source, Line = entry.Line });
        }
    }

    private static Dictionary<string, bool> Verdicts(IEnumerable<Entry> trusts, Func<Entry, string?> key) =>
        trusts.GroupBy(each => key(each) ?? "").ToDictionary(group => group.Key, group => group.All(IsServerAnchor));

    private static bool IsServerAnchor(Entry trust) =>
        (trust["CKA_TRUST_SERVER_AUTH"] ?? trust["CKA_PKCS_TRUST_SERVER_AUTH"]) is "CKT_NSS_TRUSTED_DELEGATOR" or "CKT_TRUST_ANCHOR";

    // Mozilla rejects what such a root issued after the date. A bundle cannot say that, so the root is left out from then on.
    private static bool IsPastDistrustDate(Entry certificate) =>
        certificate["CKA_NSS_SERVER_DISTRUST_AFTER"] is not (null or "CK_FALSE") and var date
        && DateTime.ParseExact("20" + date, "yyyyMMddHHmmss'Z'", CultureInfo.InvariantCulture) <= DateTime.UtcNow;

    private static List<Entry> Objects(string text, CertificateFile file)
    {
        List<Entry> objects = [];
        var lines = text.ReplaceLineEndings("\n").Split('\n', StringSplitOptions.TrimEntries);
        for (var index = 0; index < lines.Length; index++)
        {
            if (lines[index].Split([' ', '\t'], 3, StringSplitOptions.RemoveEmptyEntries)
                is not [['C', 'K', 'A', '_', ..] name, var type, .. var value])
            {
                continue;
            }

            if (name == "CKA_CLASS" || objects.Count == 0)
            {
                objects.Add(new(index + 1));
            }

            objects[^1].Values[name] = type == "MULTILINE_OCTAL" ? ReadOctal(lines, ref index, file) : string.Concat(value);
        }

        return objects;
    }

    // Gives one character for each byte.
    private static string ReadOctal(string[] lines, ref int index, CertificateFile file)
    {
        var bytes = new StringBuilder();
        while (++index < lines.Length && lines[index] != "END")
        {
            foreach (var digits in lines[index].Split('\\', StringSplitOptions.RemoveEmptyEntries))
            {
                bytes.Append(digits is [>= '0' and <= '3', >= '0' and <= '7', >= '0' and <= '7']
                    ? (char)Convert.ToByte(digits, 8)
                    : throw file.Error($"is damaged: line {index + 1} should hold octal bytes."));
            }
        }

        return index < lines.Length ? bytes.ToString() : throw file.Error($"is damaged: it is cut short at line {index}.");
    }

    private sealed record Entry(int Line)
    {
        public Dictionary<string, string> Values { get; } = [];

        public string? Identity => this["CKA_SERIAL_NUMBER"] is { } serial ? this["CKA_ISSUER"] + serial : null;

        public string? this[string name] => Values.GetValueOrDefault(name);
    }
}
