namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>The cells that set the trust for one row, each in place of the parameter of its name. An empty one sets nothing.</summary>
internal sealed record RowTrust(string CaFile = "", string PinnedPublicKey = "", string AllowFinding = "", string ServerName = "")
{
    private const StringSplitOptions Tidily = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;

    private static readonly char[] Separators = [';', ',', '|', '\n'];

    public static RowTrust None { get; } = new();

    /// <param name="cell">Gives the text under a column's key.</param>
    public static RowTrust Of(Func<string, string> cell) => new(cell("cafile"), cell("pinnedpublickey"), cell("allowfinding"), cell("servername"));

    public TlsOptions Over(TlsOptions options, PathResolver resolve) => options with
    {
        CaFile = CaFile is "" ? options.CaFile : [.. Items(CaFile, resolve).Select(resolve.Invoke)],
        PinnedPublicKey = PinnedPublicKey is ""
            ? options.PinnedPublicKey
            : [.. Items(PinnedPublicKey, resolve).SelectMany(pin => Pins(pin, resolve))],
        AllowFinding = AllowFinding is "" ? options.AllowFinding : [.. Split(AllowFinding, [.. Separators, ' ']).Select(Waiver)],
        ServerName = ServerName is "" ? options.ServerName : ServerName,
    };

    // A file's name may have a separator in it.
    private static string[] Items(string cell, PathResolver resolve) =>
        !TlsOptions.IsPinList(cell) && File.Exists(resolve(cell)) ? [cell] : Split(cell, Separators);

    // A cell of separators alone would lift the check that the call asked for.
    private static string[] Split(string cell, char[] separators) =>
        cell.Split(separators, Tidily) is [_, ..] items ? items : throw TargetRows.Mistake($"The cell '{cell}' names nothing.");

    private static string[] Pins(string item, PathResolver resolve) => TlsOptions.IsPinList(item) ? item.Split(' ', Tidily) : [resolve(item)];

    private static FindingCode Waiver(string name) => name.All(char.IsAsciiLetter) && Enum.TryParse<FindingCode>(name, ignoreCase: true, out var code)
        ? code
        : throw TargetRows.Mistake($"AllowFinding has '{name}', which is not the code of a finding, such as Expired or SelfSigned.");
}
