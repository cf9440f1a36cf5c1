using PSTransfer.Engine.Trust.Advice;

namespace PSTransfer.Engine.Tls.Faults;

internal static class Fault
{
    public static Finding Of(FindingCode code, string message, params string[] remedy) => new()
    {
        Code = code,
        Severity = FindingSeverity.Error,
        Message = PrintableText.Line(message),
        Remedy = string.Join('\n', remedy.Select(PrintableText.Line)),
    };

    /// <summary>The transfer as it would be with other options.</summary>
    public static string Command(Handshake handshake, TlsOptions options) => RemedyCommand.Retry(handshake.Target.Remedy, options);
}
