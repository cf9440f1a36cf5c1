using System.Net.Security;
using static PSTransfer.Engine.Tls.Offers.CipherSuites;

namespace PSTransfer.Engine.Tls.Offers;

/// <summary>Reads suite names, IANA's or OpenSSL's, and the keywords and operators of OpenSSL's cipher strings, as curl takes them.</summary>
internal sealed class CipherList
{
    private readonly HashSet<TlsCipherSuite> _banned = [];
    private readonly HashSet<TlsCipherSuite> _named = [];
    private readonly List<string> _unknown = [];
    private List<TlsCipherSuite> _suites = [];
    private bool _hasKeyword;

    public IReadOnlyList<TlsCipherSuite> Suites => _suites;

    /// <summary>The list has <c>@SECLEVEL=0</c> or <c>1</c>.</summary>
    public bool IsLenient { get; private set; }

    /// <summary>It depends on a suite that the system's OpenSSL may have been built without.</summary>
    public bool HasRareSuite => _suites.Intersect(_named).Except(Default).Any() || _suites.GroupBy(IsTls13).Any(family => !family.Any(IsCommon));

    public IReadOnlyList<string> Warnings =>
        _unknown.Count == 0 ? [] : [$"These cipher suites are unknown or unsafe, and are not offered: {Unknown}."];

    private string Unknown => string.Join(", ", _unknown);

    public static CipherList Parse(IEnumerable<string> lists)
    {
        var list = new CipherList();
        var text = string.Join(':', lists);
        foreach (var word in text.Replace("@", ":@").Split([':', ',', ';', ' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries))
        {
            list.Apply(word);
        }

        if (list._suites.Count == 0)
        {
            var cause = list._unknown.Count > 0 ? $"Unknown or unsafe: {list.Unknown}. " : "";
            throw new TransferException(
                TransferErrorCode.BadCipher,
                $"'{text}' leaves no cipher suite to offer. {cause}Names look like TLS_AES_128_GCM_SHA256 or ECDHE-RSA-AES128-GCM-SHA256.");
        }

        // As in OpenSSL, a keyword such as HIGH says nothing about TLS 1.3.
        if (list._hasKeyword && !list._suites.Exists(IsTls13))
        {
            list._suites.InsertRange(0, Default.Where(IsTls13).Except(list._banned));
        }

        return list;
    }

    private static Func<string, bool>? Keyword(string word) => word.ToUpperInvariant() switch
    {
        "ALL" => _ => true,
        "DEFAULT" => name => Default.Contains(Enum.Parse<TlsCipherSuite>(name)) || (name.Contains("SRP") && name.Contains("AES")),
        "HIGH" => name => !name.Contains("3DES"),
        "MEDIUM" or "3DES" => Has("3DES"),
        "ECDHE" or "EECDH" or "KECDHE" or "KEECDH" or "ECDH" => Has("TLS_ECDHE_"),
        "DHE" or "EDH" or "KDHE" or "KEDH" or "DH" => Has("TLS_DHE_"),
        "RSA" or "KRSA" => Has("TLS_RSA_"),
        "SRP" or "KSRP" => Has("TLS_SRP_"),
        "ARSA" => Has("RSA_WITH"),
        "ECDSA" or "AECDSA" => Has("ECDSA"),
        "DSS" or "ADSS" => Has("DSS"),
        "AESGCM" => name => name.Contains("AES") && name.Contains("GCM"),
        "AESCCM" => Has("CCM"),
        "AESCCM8" => Has("CCM_8"),
        ("AES" or "CHACHA20" or "CAMELLIA" or "ARIA" or "CBC") and var cipher => Has(cipher),
        ("AES128" or "AES256" or "CAMELLIA128" or "CAMELLIA256" or "ARIA128" or "ARIA256") and var sized => Has($"{sized[..^3]}_{sized[^3..]}"),
        "SHA" or "SHA1" => name => name.EndsWith("_SHA", StringComparison.Ordinal),
        ("SHA256" or "SHA384") and var mac => Has("CBC_" + mac),
        "TLSV1.2" => name => !name.EndsWith("_SHA", StringComparison.Ordinal),
        "TLSV1" or "TLSV1.0" => name => name.EndsWith("_SHA", StringComparison.Ordinal) && name.Contains("ECDHE"),
        "SSLV3" => name => name.EndsWith("_SHA", StringComparison.Ordinal) && !name.Contains("ECDHE"),
        _ => null,
    };

    private static Func<string, bool> Has(string part) => name => name.Contains(part);

    private static bool IsNamed(TlsCipherSuite suite, string word) =>
        word.Equals(NameOf(suite), StringComparison.OrdinalIgnoreCase) || word.Equals(OpenSslNameOf(suite), StringComparison.OrdinalIgnoreCase);

    private void Apply(string word)
    {
        if (word.Equals("@STRENGTH", StringComparison.OrdinalIgnoreCase))
        {
            _suites = [.. _suites.OrderBy(suite => NameOf(suite) is var name && name.Contains("3DES") ? 2 : name.Contains("_128_") ? 1 : 0)];
            return;
        }

        if (word.ToUpperInvariant() is "@SECLEVEL=0" or "@SECLEVEL=1" or "@SECLEVEL=2")
        {
            IsLenient = word[^1] != '2';
            return;
        }

        var operation = word[0] is '!' or '-' or '+' ? word[0] : ' ';
        var chosen = Select(operation == ' ' ? word : word[1..], isAdded: operation == ' ');
        _banned.UnionWith(operation == '!' ? chosen : []);
        _suites = operation switch
        {
            ' ' => [.. _suites.Union(chosen).Except(_banned)],
            '+' => [.. _suites.OrderBy(chosen.Contains)],
            _ => [.. _suites.Except(chosen)],
        };
    }

    private List<TlsCipherSuite> Select(string word, bool isAdded)
    {
        if (word.Equals("TLSv1.3", StringComparison.OrdinalIgnoreCase))
        {
            return [.. Default.Where(IsTls13)];
        }

        if (Usable.Where(suite => IsNamed(suite, word)).ToList() is [_] named)
        {
            _named.UnionWith(isAdded ? named : []);
            return named;
        }

        var tests = word.Split('+').Select(Keyword).ToList();
        if (tests.Contains(null))
        {
            // Taking away what we never offer, as !aNULL does, needs no remark.
            _unknown.AddRange(isAdded ? [word] : []);
            return [];
        }

        _hasKeyword |= isAdded;
        return [.. Usable.Where(suite => !IsTls13(suite) && tests.TrueForAll(test => test!(NameOf(suite))))];
    }
}
