using System.ComponentModel;
using System.Management.Automation;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Audit.Reporting;

namespace PSTransfer.Objects;

/// <summary>
/// Backs the view of an error that has advice. Inside a script, PowerShell's concise view joins a message's lines and wraps them behind bars,
/// which leaves no command fit to paste. It is public only because ps1xml files can call nothing else.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static partial class ErrorText
{
    internal const string TypeName = "PSTransfer.ErrorWithAdvice";

    /// <summary>A record for PowerShell's own view, and then the lines to show below it.</summary>
    public static object[] Split(ErrorRecord error, bool isConcise, int width)
    {
        var record = new ErrorRecord(error, null);
        if (!isConcise || error.ErrorDetails is not null || error.Exception is not TransferException failure)
        {
            return [record, Array.Empty<string>()];
        }

        record.ErrorDetails = new(failure.Cause);
        return [record, failure.Lines.Skip(1).SelectMany(line => Advice.IsCommand(line.TrimStart()) ? Continued(line, width) : [line]).ToArray()];
    }

    // The host would break a long command wherever it met the edge.
    private static List<string> Continued(string command, int width)
    {
        const string Continuation = " `";
        List<string> lines = [" "];
        foreach (var word in Word().Matches(command).Select(match => match.Value))
        {
            if (lines[^1].Length > 1 && lines[^1].Length + 1 + word.Length + Continuation.Length >= width)
            {
                lines[^1] += Continuation;
                lines.Add("   ");
            }

            lines[^1] += " " + word;
        }

        return lines;
    }

    [GeneratedRegex(@"(?:'[^']*'|@\{.*\}|\([^)]*\)|\S)+")]
    private static partial Regex Word();
}
