namespace PSTransfer;

/// <summary>An entry that an LDAP search found.</summary>
public sealed record LdapEntry
{
    public string DistinguishedName { get; init; } = "";

    /// <summary>By name, in any letter case. A value is a string, or bytes where it is not text.</summary>
    public Dictionary<string, object[]> Attributes { get; init; } = new(StringComparer.OrdinalIgnoreCase);

    public string? Uri { get; init; }

    /// <summary>A line a value, safe to show in a terminal and without passwords.</summary>
    public string Preview() => string.Join('\n', Attributes.SelectMany(attribute => attribute.Value.Select(value => PrintableText.Line(value switch
    {
        _ when IsPassword(attribute.Key) => $"{attribute.Key}: {Secrets.Mask}",
        byte[] bytes => $"{attribute.Key}: ({bytes.Length} bytes)",
        _ => $"{attribute.Key}: {value}",
    }))));

    public override string ToString() => PrintableText.Line(DistinguishedName);

    private static bool IsPassword(string name) =>
        name.EndsWith("password", StringComparison.OrdinalIgnoreCase) || name.EndsWith("pwd", StringComparison.OrdinalIgnoreCase);
}
