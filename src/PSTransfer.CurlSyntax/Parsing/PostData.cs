using System.Text;

namespace PSTransfer.CurlSyntax;

/// <summary>Joins the pieces of the --data options, or of --url-query. Files are read when the whole is first needed.</summary>
internal sealed class PostData(CurlContext context)
{
    private readonly List<Piece> _pieces = [];

    public bool IsEmpty => _pieces.Count == 0;

    /// <summary>The file that is all of the data, less its line breaks.</summary>
    public string? LoneTextFile => _pieces is [{ Change: Change.DropLineBreaks, File: { } name }] && !CurlContext.IsInput(name) ? name : null;

    public byte[] Bytes => field ??= Join();

    public void AddRaw(string text) => _pieces.Add(new(text));

    public void AddText(string argument) => _pieces.Add(TextOrFile(argument, Change.DropLineBreaks));

    public void AddBinary(string argument) => _pieces.Add(TextOrFile(argument, Change.None));

    public void AddJson(string argument) => _pieces.Add(TextOrFile(argument, Change.None) with { IsField = false });

    /// <summary><c>[name]=content</c>, <c>[name]@file</c> or bare content.</summary>
    public void AddEncoded(string argument)
    {
        var at = argument.Contains('=') ? argument.IndexOf('=') : argument.IndexOf('@');
        var (name, content) = (at > 0 ? argument[..at] + "=" : "", argument[(at + 1)..]);
        _pieces.Add(at >= 0 && argument[at] == '@' ? new(name, content, Change.Encode) : new(name + Encode(ArgumentBytes.Encode(content))));
    }

    /// <summary>A lone file is left for the engine to stream, unless it may be a pipe, whose length is unknown.</summary>
    public RequestBody ToBody() =>
        context.IsForLater && LoneTextFile is { } text ? new() { Path = text }
        : _pieces is [{ Change: Change.None, File: { Length: > 0 } name }] && !CurlContext.IsInput(name)
            && (context.IsForLater || new FileInfo(context.Resolve(name)) is { Exists: true, Length: > 0, LinkTarget: null }) ? new() { Path = name }
        : new() { Bytes = Bytes };

    private static Piece TextOrFile(string argument, Change change) => argument.StartsWith('@') ? new("", argument[1..], change) : new(argument);

    private static string Encode(byte[] bytes) => ArgumentBytes.PercentEncode(bytes).Replace("%20", "+");

    private byte[] Join()
    {
        using var joined = new MemoryStream();
        var isFirst = true;
        foreach (var piece in _pieces)
        {
            joined.Write(piece.IsField && !isFirst ? "&"u8 : []);
            isFirst = false;
            var content = Read(piece);
            if (joined.Length + (content.LongLength * (piece.Change == Change.Encode ? 3 : 1)) > CurlContext.LargestData)
            {
                throw new TransferException(TransferErrorCode.ReadError, "The data would be larger than 1 GiB. Send one file, which is streamed.");
            }

            // curl leaves out the name of an empty file's field too.
            joined.Write(piece.File is not null && content.Length == 0 ? [] : ArgumentBytes.Encode(piece.Text));
            joined.Write(piece.Change switch
            {
                Change.DropLineBreaks => Array.FindAll(content, each => each is not ((byte)'\r' or (byte)'\n' or 0)),
                Change.Encode => Encoding.ASCII.GetBytes(Encode(content)),
                _ => content,
            });
        }

        return joined.ToArray();
    }

    private byte[] Read(Piece piece) => piece switch
    {
        { File: null } => [],
        { Change: Change.DropLineBreaks } or { IsField: false } => context.ReadLoosely(piece.File),
        _ => context.Read(piece.File),
    };

    private enum Change
    {
        None,
        DropLineBreaks,
        Encode,
    }

    /// <summary>Text, then a file's content with a change made to it. A field is set off by an ampersand.</summary>
    private sealed record Piece(string Text, string? File = null, Change Change = Change.None, bool IsField = true);
}
