namespace PSTransfer.CurlSyntax;

/// <summary>One row of the option table, from which the parser, the writer, --help and the docs all come.</summary>
internal sealed record CurlOption
{
    /// <param name="syntax">As in <c>-o --output &lt;file&gt;</c>. An argument in square brackets is optional.</param>
    public CurlOption(string syntax, Action<CurlCommand, string, bool> apply)
    {
        var words = syntax.Split(' ');
        Letter = words[0].Length == 2 ? words[0][1] : null;
        Name = words[Letter is null ? 0 : 1][2..];
        Argument = words[^1][0] == '-' ? null : words[^1];
        IsNegatable = Argument is null;
        Apply = apply;
    }

    public string Name { get; }

    public char? Letter { get; }

    public string? Argument { get; }

    public bool IsArgumentOptional => Argument is ['[', ..];

    public bool IsNegatable { get; init; }

    /// <summary>Came after curl had stopped taking abbreviations, and so makes none ambiguous.</summary>
    public bool NeedsFullName { get; init; }

    public OptionSupport Support { get; init; }

    /// <summary>Why the option is refused or has no effect, or how it differs from curl's.</summary>
    public string? Note { get; init; }

    /// <summary>The property of a request that the option sets, where it is only one.</summary>
    public string? Property { get; init; }

    /// <summary>Takes the value, and whether a switch is on.</summary>
    public Action<CurlCommand, string, bool> Apply { get; }

    /// <summary>The arguments that give a request what this option governs. Null where another row or the writer does that.</summary>
    public Func<TransferRequest, IEnumerable<string>>? Write { get; init; }

    public string Syntax => $"{(Letter is null ? "" : $"-{Letter}, ")}--{Name} {Argument}".TrimEnd();

    public string NegatedName => Name.StartsWith("no-", StringComparison.Ordinal) ? Name[3..] : $"no-{Name}";

    public CurlOption Noting(string note) => this with { Note = note };

    /// <summary>Has the option written once for each value that is not null.</summary>
    public CurlOption Writing(Func<TransferRequest, IEnumerable<string?>?> values) => this with
    {
        Write = request => (values(request) ?? []).OfType<string>().SelectMany(value => (string[])[$"--{Name}", value]),
    };

    public CurlOption WrittenWhen(Func<TransferRequest, bool> isOn) => this with { Write = request => isOn(request) ? [$"--{Name}"] : [] };
}

internal enum OptionSupport
{
    Supported,

    /// <summary>Accepted, and without effect in curl too.</summary>
    NoEffect,
    Refused,
}
