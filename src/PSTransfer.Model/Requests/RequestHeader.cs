namespace PSTransfer;

/// <summary>A header to send. It replaces a default of the same name; a null value only removes that default.</summary>
public sealed record RequestHeader
{
    public RequestHeader(string name, string? value) => (Name, Value) = (name, value);

    public string Name { get; init; }

    /// <summary>The whole header, with its value masked if that is a secret.</summary>
    public string Line => PrintableText.Line($"{Name}: {(Value is null ? null : Secrets.MaskHeader(Name, Value))}");

    [Unlisted]
    internal string? Value { get; init; }

    internal bool IsSecret => Secrets.IsSecretHeader(Name, Value);

    /// <summary>Goes where the default that it replaces would be. Otherwise it follows the defaults.</summary>
    internal bool TakesDefaultsPlace { get; init; }

    internal bool IsNamed(string name) => Name.Equals(name, StringComparison.OrdinalIgnoreCase);

    public override string ToString() => Line;
}
