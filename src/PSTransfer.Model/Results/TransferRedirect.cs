namespace PSTransfer;

/// <summary>One redirect that was followed.</summary>
public sealed record TransferRedirect
{
    public int StatusCode { get; init; }

    public Uri? Uri { get; init => field = SecretUri.Guard(value); }

    public Uri? Location { get; init => field = SecretUri.Guard(value); }

    public override string ToString() => $"{StatusCode} {Location}";
}
