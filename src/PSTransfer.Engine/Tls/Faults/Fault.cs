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

    /// <summary>The advice, and then what to change in the user's command for it to have these options.</summary>
    public static string[] Retry(Handshake handshake, string advice, TlsOptions options) =>
        [advice, .. Amendment.Lines(handshake.Target.Remedy, handshake.Context.Options, options)];
}
