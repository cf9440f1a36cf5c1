using CsCheck;
using PSTransfer.Engine.Audit.Fleets;

namespace PSTransfer.Tests.Audit;

public sealed class RowTrustTests
{
    private static readonly Gen<string> Cells = Fuzzing.Text("a.pem", "sha256//AAAA", "Expired", "selfsigned", "4", ";", ",", "|", "\n", " ");

    private static readonly RowTrust Row = new("row.pem", "sha256//row", "Revoked", "row.test");

    private static readonly Action<TlsOptions>[] Wishes =
    [
        call => call.CaFile = ["call.pem"], call => call.CaPath = ["call"], call => call.UseSystemStore = true,
        call => call.PinnedPublicKey = ["sha256//call"], call => call.AllowFinding = [FindingCode.Expired], call => call.ServerName = "call.test",
        call => call.Revocation = RevocationMode.Required, call => call.CrlFile = ["call.crl"], call => call.RequireStaple = true,
    ];

    [Fact]
    public void NoCellLiftsTheCallsCaOrPin() => Cells.Check(cell =>
    {
        var options = new RowTrust(cell, cell).Over(new() { CaFile = ["call.pem"], PinnedPublicKey = ["sha256//call"] }, Resolve);
        Array.ForEach([options.CaFile, options.PinnedPublicKey], items => Assert.True(items is [_, ..] && !items.Any(string.IsNullOrWhiteSpace)));
    });

    [Fact]
    public void WaivesOnlyWhatACellSpellsOut() => Cells.Check(cell => Assert.All(
        new RowTrust(AllowFinding: cell).Over(new(), Resolve).AllowFinding ?? [],
        code => Assert.Contains($"{code}", cell, StringComparison.OrdinalIgnoreCase)));

    [Fact]
    public void AnEarlierRowYieldsToWhateverTheCallAsksFor() => Fuzzing.OneOf(Wishes).Array[1, 3].ForAll(wishes =>
    {
        var call = new TlsOptions();
        Array.ForEach(wishes, wish => wish(call));
        var options = Row.YieldingTo(call).Over(call, Resolve);

        Assert.Equal(call.AllowFinding, options.AllowFinding);
        Assert.Equal(call.PinnedPublicKey?[0] ?? Row.PinnedPublicKey, Assert.Single(options.PinnedPublicKey));
        Assert.Equal(call.ServerName ?? Row.ServerName, options.ServerName);
        Assert.Equal(call is { CaFile: null, CaPath: null, UseSystemStore: false }, options.CaFile != call.CaFile);
    });

    [Fact]
    public void AnEarlierRowHoldsInACallThatAsksForNothing() => Assert.Equal(Row, Row.YieldingTo(new()));

    private static string Resolve(string path) => $"/absent/{path}";
}
