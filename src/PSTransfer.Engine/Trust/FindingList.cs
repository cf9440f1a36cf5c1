using static PSTransfer.FindingCode;

namespace PSTransfer.Engine.Trust;

/// <summary>Puts findings in order, and turns them into the error that a user reads.</summary>
internal static class FindingList
{
    // What stops a handshake, then signs of forgery, then who vouches for the peer, then what is wrong with what they signed.
    private static readonly FindingCode[] ByCause =
    [
        Unreachable, NotTls, StartTlsRefused, NoCommonProtocol, NoCommonCipher,
        Malformed, KeyMismatch, BadSignature, Revoked, SelfSigned, UntrustedRoot, MissingIntermediate, UnknownIssuer,
        NotACertificateAuthority, PathTooLong, NameConstraintViolation, PolicyViolation, UnknownCriticalExtension,
        Expired, NotYetValid, NameMismatch, WrongPurpose, WeakKey, WeakSignature,
        RevocationUnknown, StapleMissing, PinMismatch, ClientCertificateRejected, ClientCertificateRequired, PolicyNotMet,
    ];

    /// <summary>Errors before warnings, and among each the root cause first.</summary>
    public static Finding[] Rank(IEnumerable<Finding> findings) =>
        [.. findings.OrderBy(finding => (finding.Severity == FindingSeverity.Error ? 0 : 1000) + Place(finding.Code))];

    /// <summary>Tells every error, each with its remedy. The code is that of the root cause, unless one is given.</summary>
    public static TransferException ToException(IEnumerable<Finding> findings, TransferErrorCode? code = null, Exception? innerException = null)
    {
        var ranked = Rank(findings);
        var errors = ranked.Where(finding => finding.Severity == FindingSeverity.Error).ToList();
        var remedies = errors.Select(error => error.Remedy.Split('\n', StringSplitOptions.RemoveEmptyEntries)).ToList();
        var lines = new List<string>();
        for (var index = 0; index < errors.Count; index++)
        {
            // Remedies share the commands that mend them all. Those are told once, after the last fault that needs them.
            var toldLater = remedies.Skip(index + 1).SelectMany(remedy => remedy);
            lines.Add((index == 0 ? "" : "Also: ") + errors[index].Message);
            lines.AddRange(remedies[index].Except(toldLater).Select(line => "  " + line));
        }

        return new(code ?? CodeOf(errors), lines, innerException) { Findings = ranked };
    }

    private static int Place(FindingCode code) => Array.IndexOf(ByCause, code) is >= 0 and var place ? place : (int)code;

    private static TransferErrorCode CodeOf(List<Finding> errors) => errors[0].Code switch
    {
        Unreachable => TransferErrorCode.CouldNotConnect,
        NotTls or NoCommonProtocol or NoCommonCipher or ClientCertificateRejected or ClientCertificateRequired =>
            TransferErrorCode.TlsHandshakeFailed,
        StartTlsRefused => TransferErrorCode.TlsUnavailable,
        StapleMissing => TransferErrorCode.InvalidCertificateStatus,
        PinMismatch => TransferErrorCode.PinMismatch,
        _ => TransferErrorCode.PeerVerificationFailed,
    };
}
