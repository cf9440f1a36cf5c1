namespace PSTransfer;

/// <summary>One way in which an endpoint differs from its report in a baseline.</summary>
public sealed record TlsChange
{
    public TlsChangeKind Kind { get; init; }

    public string Before { get; init => field = PrintableText.Line(value ?? ""); } = "";

    public string After { get; init => field = PrintableText.Line(value ?? ""); } = "";

    public override string ToString() => Kind == TlsChangeKind.New ? $"{Kind}: {After}" : $"{Kind}: {Before} -> {After}";
}
