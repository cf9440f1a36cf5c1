using PSTransfer.Engine.Trust.Stored;

namespace PSTransfer.Engine.Trust;

/// <param name="Findings">The root cause first. Faults that were waived or skipped are warnings.</param>
/// <param name="Path">From the leaf to the anchor, as far as it was found.</param>
/// <param name="IsVerified">A trusted path vouches for the peer, with nothing waived or skipped.</param>
internal sealed record Verdict(IReadOnlyList<Finding> Findings, IReadOnlyList<CertificateInfo> Path, bool IsVerified)
{
    /// <summary>Whether the transfer may go on.</summary>
    public bool IsAccepted => Findings.All(finding => finding.Severity != FindingSeverity.Error);

    /// <summary>It is accepted, and has the key of a given or stored pin.</summary>
    public bool IsPinned { get; init; }

    /// <summary>The stored pin or CA that vouched.</summary>
    public TrustEntry? Entry { get; init; }

    /// <summary>The lines in which the remedies end, if they offer a way on.</summary>
    public string? Steps { get; init; }

    /// <summary>Set where the root cause's code does not tell it: whatever is wrong with a required staple is curl's 91.</summary>
    public TransferErrorCode? ErrorCode { get; init; }

    public TransferException ToException() => FindingList.ToException(Findings, ErrorCode);
}
