using System.Text;

namespace PSTransfer.Engine.Transfers.Records;

/// <summary>Gives each line as a string. A line ends at CR, LF or both, and is given without waiting for an LF that may follow.</summary>
internal class LineReader(string source, Encoding? encoding, TransferOutput output) : RecordReader(source, encoding, output)
{
    private bool _followsReturn;

    public bool RefusesBinary { get; init; }

    protected sealed override void Take(ReadOnlySpan<char> text)
    {
        while (!text.IsEmpty)
        {
            text = _followsReturn && text[0] == '\n' ? text[1..] : text;
            var end = text.IndexOfAny('\r', '\n');
            var part = end < 0 ? text : text[..end];
            if (RefusesBinary && part.Contains('\0'))
            {
                throw new TransferException(
                    TransferErrorCode.InvalidUsage, $"{Source} is not text, so -Stream cannot read it. Save it with -OutFile.");
            }

            Append(Pending, part);
            _followsReturn = end >= 0 && text[end] == '\r';
            if (end < 0)
            {
                return;
            }

            TakeLine(TakePending());
            text = text[(end + 1)..];
        }
    }

    protected virtual void TakeLine(string line) => Give(line);

    protected override void TakeEnd()
    {
        if (Pending.Length > 0)
        {
            TakeLine(TakePending());
        }
    }
}
