namespace PSTransfer;

/// <summary>The verdict on a certificate chain in a file.</summary>
public sealed record CertificateChainReport
{
    /// <summary>The file, or the server, that the leaf came from.</summary>
    public string? Path { get; init; }

    /// <summary>No finding is an error, so a transfer with the same trust parameters would accept the chain.</summary>
    public bool IsValid { get; init; }

    /// <summary>The root cause first.</summary>
    public Finding[] Findings { get; init; } = [];

    /// <summary>From the leaf to the anchor, as far as a path was found.</summary>
    public CertificateInfo[] Chain { get; init; } = [];

    /// <summary>Whole days until the first certificate of the chain expires.</summary>
    public int? DaysRemaining { get; init; }

    public string TrustSource { get; init; } = "";
}
