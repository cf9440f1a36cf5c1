namespace PSTransfer.CurlSyntax;

/// <summary>curl has one list for TLS 1.3 and one for the versions before it. A request has one, with a keyword for a half left alone.</summary>
internal static class CipherList
{
    public static readonly ValueSyntax BeforeTls13 = Half(isTls13: false);

    public static readonly ValueSyntax Tls13 = Half(isTls13: true);

    private const string AllTls13 = "TLSv1.3", AllEarlier = "DEFAULT";

    private static ValueSyntax Half(bool isTls13) => new(
        (text, earlier) => isTls13
            ? new[] { Join(earlier, isTls13: false) ?? AllEarlier, text }
            : [text, Join(earlier, isTls13: true) ?? AllTls13],
        suites => [Join(suites, isTls13) is var half and not (AllTls13 or AllEarlier) ? half : null]);

    private static string? Join(object? suites, bool isTls13) =>
        string.Join(':', ((string[]?)suites ?? []).Where(name => IsTls13(name) == isTls13)) is not "" and var half ? half : null;

    private static bool IsTls13(string name) =>
        name == AllTls13 || (name.StartsWith("TLS_", StringComparison.Ordinal) && !name.Contains("_WITH_", StringComparison.Ordinal));
}
