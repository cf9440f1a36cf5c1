using System.ComponentModel;
using System.Management.Automation;

namespace PSTransfer.Objects;

/// <summary>
/// Backs the view of an error that has advice. Inside a script, PowerShell's concise view joins a message's lines and wraps them behind bars,
/// which leaves no command fit to paste. It is public only because ps1xml files can call nothing else.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class ErrorText
{
    internal const string TypeName = "PSTransfer.ErrorWithAdvice";

    /// <summary>A record for PowerShell's own view, and then the lines to show below it.</summary>
    public static object[] Split(ErrorRecord error, bool isConcise)
    {
        var record = new ErrorRecord(error, null);
        if (!isConcise || error.Exception is not TransferException failure || error.ToString() != failure.Message)
        {
            return [record, Array.Empty<string>()];
        }

        record.ErrorDetails = new(failure.Cause);
        return [record, failure.Lines[1..]];
    }
}
