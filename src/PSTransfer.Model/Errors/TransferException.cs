using System.Runtime.CompilerServices;

namespace PSTransfer;

/// <summary>A failure that the module can name. Its message is fit to show, and holds no secret.</summary>
public sealed class TransferException : Exception
{
    /// <summary>For a script's mock, whose line breaks are its own. The module's code gets the next constructor in its place.</summary>
    [OverloadResolutionPriority(-1)]
    public TransferException(TransferErrorCode code, string message, Exception? innerException = null)
        : this(code, message.Replace("\r\n", "\n").Split('\n'), innerException)
    {
    }

    internal TransferException(TransferErrorCode code, ReadOnlySpan<char> line, Exception? innerException = null)
        : this(code, new[] { line.ToString() }, innerException)
    {
    }

    /// <param name="lines">The cause, and then any advice. A line break within one is a peer's, and is shown as an escape.</param>
    internal TransferException(TransferErrorCode code, IEnumerable<string?> lines, Exception? innerException = null)
        : base(string.Join('\n', lines.OfType<string>().Select(UrlText.Shown)), Printable(innerException)) => Code = code;

    public TransferErrorCode Code { get; }

    /// <summary>What was wrong with the peer's TLS, the root cause first.</summary>
    public Finding[] Findings { get; init; } = [];

    /// <summary>The status, headers and body, where there were any.</summary>
    public TransferResult? Result
    {
        get;
        set
        {
            field = value;
            value?.IsOfFailure = true;
        }
    }

    internal string[] Lines => Message.Split('\n');

    /// <summary>The message without its advice.</summary>
    internal string Cause => Lines[0];

    /// <summary>Libraries quote a peer in their messages, and Get-Error shows the whole chain. An unfit link gets a stand-in.</summary>
    private static Exception? Printable(Exception? error)
    {
        if (error is null or TransferException)
        {
            return error;
        }

        var (message, inner) = (UrlText.Shown(error.Message), Printable(error.InnerException));
        if (message == error.Message && inner == error.InnerException)
        {
            return error;
        }

        return error switch
        {
            FileNotFoundException => new FileNotFoundException(message, inner),
            UnauthorizedAccessException => new UnauthorizedAccessException(message, inner),
            IOException => new IOException(message, inner),
            _ => new InvalidDataException($"{error.GetType().Name}: {message}", inner),
        };
    }
}
