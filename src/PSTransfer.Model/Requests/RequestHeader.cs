namespace PSTransfer;

/// <summary>A header to send. It replaces a default of the same name; a null value only removes that default.</summary>
public sealed record RequestHeader(string Name, string? Value)
{
    internal bool IsNamed(string name) => Name.Equals(name, StringComparison.OrdinalIgnoreCase);

    public override string ToString() => $"{Name}: {(Value is not null && Secrets.IsSecretName(Name) ? Secrets.Mask : Value)}";
}
