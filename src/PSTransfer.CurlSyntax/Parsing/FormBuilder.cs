namespace PSTransfer.CurlSyntax;

/// <summary>Gathers the parts of -F and --form-string.</summary>
internal sealed class FormBuilder(CurlContext context)
{
    public const string Mixed = "multipart/mixed";

    private const int MaximumDepth = 32;

    private readonly Stack<(FormPart Part, List<FormPart> Siblings)> _open = new();
    private List<FormPart> _parts = [];

    public bool IsEmpty => _parts.Count == 0 && _open.Count == 0;

    public FormPart[] Parts()
    {
        while (_open.Count > 0)
        {
            Close();
        }

        return [.. _parts];
    }

    public void AddLiteral(string argument)
    {
        var (name, value) = Split(argument);
        _parts.Add(new() { Name = name, Content = new() { Bytes = ArgumentBytes.Encode(value) } });
    }

    public void Add(string argument)
    {
        var (name, value) = Split(argument);
        if (value.StartsWith('('))
        {
            var group = new FormField(value, context).Read().Part;
            group.Content.ContentType ??= Mixed;
            _open.Push(_open.Count < MaximumDepth
                ? (group with { Name = name }, _parts)
                : throw Usage.Error($"parts nest deeper than {MaximumDepth}"));
            _parts = [];
        }
        else if (name is null && value == ")")
        {
            Close();
        }
        else
        {
            _parts.Add((value.StartsWith('@') ? Attachments(value[1..]) : Field(value)) with { Name = name });
        }
    }

    private static (string? Name, string Value) Split(string argument) => argument.Split('=', 2) is [var name, var value]
        ? (name == "" ? null : name, value)
        : throw Usage.Error("expected name=content");

    private void Close()
    {
        var (group, siblings) = _open.Count > 0 ? _open.Pop() : throw Usage.Error("no multipart to terminate");
        group.Content.Parts = [.. _parts];
        _parts = siblings;
        _parts.Add(group);
    }

    private FormPart Field(string value)
    {
        var isFile = value.StartsWith('<');
        var (word, part) = new FormField(isFile ? value[1..] : value, context).Read();
        if (!isFile)
        {
            part.Content.Bytes = ArgumentBytes.Encode(word);
            return part;
        }

        if (part.FileName is not null)
        {
            context.Warn($"Field file name not allowed here: {part.FileName}");
        }

        return WithFile(part, word) with { FileName = null };
    }

    private FormPart Attachments(string value)
    {
        var field = new FormField(value, context, isList: true);
        List<FormPart> files = [];
        do
        {
            var (path, part) = field.Read();
            files.Add(WithFile(part, path) with { FileName = part.FileName ?? Path.GetFileName(path) });
        }
        while (field.Skip(","));

        return files is [var one] ? one : new() { Content = new() { Parts = [.. files], ContentType = Mixed } };
    }

    private FormPart WithFile(FormPart part, string path) => part with
    {
        Content = CurlContext.IsInput(path) ? part.Content with { Bytes = context.ReadInput() }
            : path != "" ? part.Content with { Path = path }
            : throw new TransferException(TransferErrorCode.ReadError, "the file has no name"),
    };
}
