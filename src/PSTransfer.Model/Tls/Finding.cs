namespace PSTransfer;

/// <summary>One fault or weakness of a TLS peer, with the way to mend it.</summary>
public sealed record Finding
{
    public FindingCode Code { get; init; }

    public FindingSeverity Severity { get; init; }

    public string Message { get; init => field = PrintableText.Line(value ?? ""); } = "";

    /// <summary>Advice, with each command to paste on a line of its own.</summary>
    public string Remedy { get; init => field = PrintableText.Lines(value ?? ""); } = "";

    /// <summary>The certificate at fault, where one is.</summary>
    public CertificateInfo? Certificate { get; init; }

    public override string ToString() => Code.ToString();
}
