namespace PSTransfer;

/// <summary>One redirect that was followed.</summary>
public sealed record TransferRedirect
{
    public int StatusCode { get; init; }

    public Uri? Uri { get; init; }

    public Uri? Location { get; init; }

    public override string ToString() => $"{StatusCode} {UrlText.WithoutSecrets($"{Location}")}";
}
