namespace PSTransfer;

/// <summary>An entry that an LDAP search found.</summary>
public sealed record LdapEntry
{
    public string DistinguishedName { get; init; } = "";

    /// <summary>By name, in any letter case. A value is a string, or bytes where it is not text.</summary>
    public Dictionary<string, object[]> Attributes { get; init; } = new(StringComparer.OrdinalIgnoreCase);

    public string? Uri { get; init; }

    public override string ToString() => PrintableText.Line(DistinguishedName);
}
