using CsCheck;

namespace PSTransfer.Tests;

/// <summary>Seeded property tests for parsers, on text made of the pieces that matter to each.</summary>
internal static class Fuzzing
{
    public const string Seed = "0000000000a1";

    public static Gen<string> Text(params string[] pieces) =>
        Gen.Int[0, pieces.Length - 1].Array[0, 12].Select(picks => string.Concat(picks.Select(pick => pieces[pick])));

    /// <summary>Each input either is refused with a TransferException or has the property. Some must get through.</summary>
    public static void Check(this Gen<string> texts, Action<string> property)
    {
        var random = PCG.Parse(Seed);
        var accepted = 0;
        for (var round = 0; round < 4000; round++)
        {
            var text = texts.Generate(random, null, out _);
            var error = Record.Exception(() => property(text));
            Assert.True(error is null or TransferException, $"'{PrintableText.Line(text)}': {error}");
            accepted += error is null ? 1 : 0;
        }

        Assert.True(accepted > 0, "Every input was refused.");
    }
}
