using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>The cells that set the trust for one row, each in place of the parameter of its name. An empty one sets nothing.</summary>
internal sealed record RowTrust(string CaFile = "", string PinnedPublicKey = "", string AllowFinding = "", string ServerName = "")
{
    private const StringSplitOptions Tidily = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;

    private static readonly char[] Separators = [';', ',', '|', '\n'];

    public static RowTrust None { get; } = new();

    public static RowTrust Of(string[] keys, string[] values)
    {
        string Cell(string key) => keys.Zip(values).FirstOrDefault(cell => cell.First == key && cell.Second is not "").Second ?? "";

        // ServerName may also be the host, or in a report and its copies, what an earlier call asked for.
        var hostKey = Columns.HostsAmong(keys).Where(place => values[place] is not "").Select(place => keys[place]).FirstOrDefault();
        var isReport = keys.Contains("inputobject") && keys.Contains("checkedat");
        return new(Cell("cafile"), Cell("pinnedpublickey"), Cell("allowfinding"), hostKey == "servername" || isReport ? "" : Cell("servername"));
    }

    /// <summary>What is left of an earlier report's row in a later call: nothing that replaces or excuses what the call asks for.</summary>
    public RowTrust YieldingTo(TlsOptions call)
    {
        var (hasPin, hasName) = (call.PinnedPublicKey is [_, ..], call.ServerName is not null);
        var hasAnchors = TrustStore.IsGiven(call) || call.UseSystemStore;
        var checksRevocation = call is { Revocation: not RevocationMode.Off } or { CrlFile: [_, ..] } or { RequireStaple: true };
        var hasOwnTerms = hasAnchors || hasPin || hasName || checksRevocation || call.AllowFinding is not null;
        return new(hasAnchors ? "" : CaFile, hasPin ? "" : PinnedPublicKey, hasOwnTerms ? "" : AllowFinding, hasName ? "" : ServerName);
    }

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
