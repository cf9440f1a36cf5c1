using System.Text;

namespace PSTransfer.Engine.Transfers.Records;

/// <summary>
/// Finds where each JSON value ends: in lines of JSON, in a sequence of RFC 7464, and in plain JSON, as which Docker and Kubernetes
/// label their streams. It only counts brackets, and leaves the parsing to whoever takes the records.
/// </summary>
/// <param name="isOneALine">Only a line feed ends a record, so a damaged one does not take the next ones with it.</param>
internal sealed class JsonReader(string source, Encoding? encoding, TransferOutput output, bool isOneALine) : RecordReader(source, encoding, output)
{
    private const char RecordSeparator = '\x1E';

    private int _depth;
    private bool _isInString;
    private bool _isEscaped;
    private bool _isSequence;

    protected override void Take(ReadOnlySpan<char> text)
    {
        var start = 0;
        for (var index = 0; index < text.Length; index++)
        {
            var isSeparator = text[index] == RecordSeparator;
            if (isSeparator || EndsRecord(text[index]))
            {
                Append(Pending, text[start..(isSeparator ? index : index + 1)]);
                Flush(isAbrupt: isSeparator);
                (start, _isSequence) = (index + 1, _isSequence || isSeparator);
            }
        }

        Append(Pending, text[start..]);
    }

    protected override void TakeEnd() => Flush(isAbrupt: _isSequence);

    private bool EndsRecord(char character)
    {
        // No string holds a line feed, so one that seems to is damaged, and ends there.
        if (character == '\n')
        {
            return isOneALine || _depth == 0 || _isInString;
        }

        if (_isInString)
        {
            (_isInString, _isEscaped) = (_isEscaped || character != '"', !_isEscaped && character == '\\');
            return false;
        }

        _isInString = character == '"';
        _depth += character is '{' or '[' ? 1 : 0;
        return character is '}' or ']' && _depth > 0 && --_depth == 0 && !isOneALine;
    }

    private void Flush(bool isAbrupt)
    {
        (_depth, _isInString, _isEscaped) = (0, false, false);
        var text = TakePending();
        if (text.Trim() is [_, ..] value)
        {
            Give(new JsonRecord(value, Count + 1, Source) { MayBeCut = isAbrupt && char.IsAsciiDigit(text[^1]) });
        }
    }
}
