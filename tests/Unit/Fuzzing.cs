using CsCheck;

namespace PSTransfer.Tests;

/// <summary>Property tests that see the same inputs in every run. CsCheck's own Sample seeds only the first.</summary>
internal static class Fuzzing
{
    public const string Seed = "0000000000a1";

    public static Gen<T> OneOf<T>(params T[] choices) => Gen.Int[0, choices.Length - 1].Select(pick => choices[pick]);

    /// <summary>Text made of the pieces that matter to a parser.</summary>
    public static Gen<string> Text(params string[] pieces) =>
        Gen.Int[0, pieces.Length - 1].Array[0, 12].Select(picks => string.Concat(picks.Select(pick => pieces[pick])));

    /// <summary>Each input either is refused with a TransferException or has the property. Some must get through.</summary>
    public static void Check(this Gen<string> texts, Action<string> property)
    {
        var accepted = 0;
        texts.ForAll(
            text =>
            {
                try
                {
                    property(text);
                    accepted++;
                }
                catch (TransferException)
                {
                }
            },
            rounds: 4000);
        Assert.True(accepted > 0, "Every input was refused.");
    }

    public static void ForAll<T>(this Gen<T> inputs, Action<T> property, int rounds = 100, Func<T, string>? print = null)
    {
        var random = PCG.Parse(Seed);
        for (var round = 0; round < rounds; round++)
        {
            var input = inputs.Generate(random, null, out _);
            if (Record.Exception(() => property(input)) is { } error)
            {
                Assert.Fail($"{PrintableText.Line((print ?? CsCheck.Check.Print)(input))}: {error}");
            }
        }
    }

    public static void ForAll<T>(this Gen<T> inputs, Func<T, bool> property, int rounds = 100) =>
        inputs.ForAll(input => Assert.True(property(input)), rounds);

    public static void ForAll<T1, T2>(this Gen<(T1, T2)> inputs, Action<T1, T2> property, int rounds = 100) =>
        inputs.ForAll(input => property(input.Item1, input.Item2), rounds);

    public static void ForAll<T1, T2, T3>(this Gen<(T1, T2, T3)> inputs, Action<T1, T2, T3> property, int rounds = 100) =>
        inputs.ForAll(input => property(input.Item1, input.Item2, input.Item3), rounds);

    public static void ForAll<T1, T2, T3, T4>(this Gen<(T1, T2, T3, T4)> inputs, Action<T1, T2, T3, T4> property, int rounds = 100) =>
        inputs.ForAll(input => property(input.Item1, input.Item2, input.Item3, input.Item4), rounds);
}
