using PSTransfer.Engine.Files;

namespace PSTransfer.Curl;

/// <summary>Gives exact bytes where they can be taken, and otherwise lines. Lines that are damaged are never saved.</summary>
internal sealed class StandardOutput
{
    private readonly Downstream _downstream;
    private readonly Action<object> _write;
    private readonly Action<string> _warn;
    private readonly LineSplitter _lines;
    private ByteSink? _sink;
    private bool _hasWarned;

    public StandardOutput(Downstream downstream, Action<object> write, Action<string> warn)
    {
        (_downstream, _write, _warn) = (downstream, write, warn);
        _lines = new(write, OnBinary);
    }

    /// <summary>Once it has, nothing more is written.</summary>
    public bool HasFailed { get; private set; }

    public void Write(ReadOnlySpan<byte> bytes)
    {
        if (!HasFailed && !bytes.IsEmpty)
        {
            (_sink ??= ChooseSink())(bytes);
        }
    }

    public void Flush()
    {
        if (!HasFailed)
        {
            _lines.Flush();
        }
    }

    private ByteSink ChooseSink()
    {
        if (_downstream.ProgramInput is { } input)
        {
            return bytes => Feed(input, bytes);
        }

        if (_downstream.TakesBytes)
        {
            return bytes => _write(bytes.ToArray());
        }

        return _downstream.RedirectedFile is { } file ? bytes => Save(file, bytes) : _lines.Write;
    }

    private static void WriteThrough(StreamWriter writer, ReadOnlySpan<byte> bytes)
    {
        // Lines of standard error may be on their way to the same place.
        writer.Flush();
        writer.BaseStream.Write(bytes);
        writer.BaseStream.Flush();
    }

    // Not through the pipeline, which fails on bytes for a program that has stopped reading, as head does.
    private void Feed(StreamWriter input, ReadOnlySpan<byte> bytes)
    {
        try
        {
            WriteThrough(input, bytes);
        }
        catch (Exception closed) when (closed is IOException or ObjectDisposedException)
        {
            _sink = CurlStreams.Discard;
            return;
        }

        // PowerShell passes on the program's own output each time that it has input for it.
        _write(Array.Empty<byte>());
    }

    private void Save(StreamWriter file, ReadOnlySpan<byte> bytes)
    {
        try
        {
            WriteThrough(file, bytes);
        }
        catch (IOException failure)
        {
            HasFailed = true;
            throw FileErrors.CannotWrite((file.BaseStream as FileStream)?.Name ?? "the output", failure);
        }
    }

    private void OnBinary()
    {
        if (_hasWarned)
        {
            return;
        }

        if (_downstream.Saver is { } saver)
        {
            HasFailed = true;
            throw new TransferException(
                TransferErrorCode.WriteError, $"The output is not UTF-8 text, and would reach {saver} damaged. Save it with -o <file>.");
        }

        _hasWarned = true;
        _warn("The output is not UTF-8 text, and the pipeline's lines cannot keep it intact. "
            + "Save it with -o <file>, or use Invoke-Transfer, which gives Bytes.");
    }
}
