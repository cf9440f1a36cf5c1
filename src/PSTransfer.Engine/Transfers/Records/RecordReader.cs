using System.Text;

namespace PSTransfer.Engine.Transfers.Records;

/// <summary>Cuts a body into records as it arrives, in pieces that may end at any byte.</summary>
/// <param name="encoding">Null leaves it to a byte order mark, and without one to UTF-8.</param>
internal abstract class RecordReader(string source, Encoding? encoding, TransferOutput output)
{
    public const int MostCharacters = 16 * 1024 * 1024;

    private readonly char[] _characters = new char[16 * 1024];
    private Decoder? _decoder;
    private bool _hasText;

    /// <summary>How many records have been passed on.</summary>
    public long Count { get; private set; }

    /// <summary>The URL, fit to show.</summary>
    protected string Source => source;

    /// <summary>What has come of the record or line that is not whole yet.</summary>
    protected StringBuilder Pending { get; } = new();

    /// <summary>The reader for a media type. Where that says nothing, a file's extension may.</summary>
    public static RecordReader For(string source, string? contentType, string path, TransferOutput output, Action<string> warn)
    {
        var type = contentType?.Split(';', ',')[0].Trim().ToLowerInvariant() ?? "";
        var subtype = type.Split('/', '+')[^1];
        var isVague = type is "" or "text/plain" || subtype is "octet-stream";
        var format = isVague ? path[(path.LastIndexOfAny(['.', '/']) + 1)..].ToLowerInvariant() : subtype.Replace("x-", "");
        var charset = BodyText.CharsetOf(contentType);
        return format switch
        {
            _ when type == "text/event-stream" => new EventReader(source, output, warn),
            "ndjson" or "jsonl" or "jsonlines" or "json-lines" or "ldjson" => new JsonReader(source, charset, output, isOneALine: true),
            "json" or "json-seq" when !isVague => new JsonReader(source, charset, output, isOneALine: false),
            _ => new LineReader(source, charset, output) { RefusesBinary = !type.StartsWith("text/", StringComparison.Ordinal) },
        };
    }

    public void Read(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            // No text in UTF-8 has these bytes, with which UTF-16's marks begin.
            _decoder ??= (encoding ?? bytes[0] switch { 0xFF => Encoding.Unicode, 0xFE => Encoding.BigEndianUnicode, _ => Encoding.UTF8 })
                .GetDecoder();
            _decoder.Convert(bytes, _characters, flush: false, out var used, out var count, out _);
            bytes = bytes[used..];
            TakeDecoded(count);
        }
    }

    /// <summary>The body has ended in good order.</summary>
    public void End()
    {
        TakeDecoded(_decoder?.GetChars([], _characters.AsSpan(), flush: true) ?? 0);
        TakeEnd();
    }

    /// <summary>A sentence on how to go on after a failure, if there is a way.</summary>
    public virtual string? Advice => null;

    protected abstract void Take(ReadOnlySpan<char> text);

    protected abstract void TakeEnd();

    protected void Give(object record)
    {
        Count++;
        output(record);
    }

    protected void Append(StringBuilder record, ReadOnlySpan<char> text) => record.Append(record.Length + text.Length <= MostCharacters
        ? text
        : throw new TransferException(
            TransferErrorCode.FileSizeExceeded,
            $"{source} sent an item of more than {MostCharacters >> 20} Mi characters, which is the limit of -Stream. Save it with -OutFile."));

    protected string TakePending()
    {
        var text = Pending.ToString();
        Pending.Clear();
        return text;
    }

    private void TakeDecoded(int count)
    {
        var text = _characters.AsSpan(0, count);
        var hasMark = !_hasText && text is [SavedText.Mark, ..];
        _hasText |= count > 0;
        Take(hasMark ? text[1..] : text);
    }
}
