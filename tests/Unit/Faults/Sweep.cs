using PSTransfer.TestServers;

namespace PSTransfer.Tests.Faults;

/// <summary>
/// Breaks a transfer at one step after another, where a step is one read by the proxy. Each kind of work takes other steps, a fifth of them,
/// because all would take several minutes. With PSTRANSFER_TEST_EVERY_STEP set, each takes all.
/// </summary>
internal static class Sweep
{
    private static readonly int Stride = Environment.GetEnvironmentVariable("PSTRANSFER_TEST_EVERY_STEP") is null ? 5 : 1;

    public static async Task CutAsync(Protocol protocol, Work work, Func<Trial, Task> check, bool takesEveryStep = false)
    {
        foreach (var step in await StepsAsync(protocol, work, takesEveryStep ? 1 : Stride))
        {
            using var trial = Arm(protocol, work, step, step % 3 == 0 ? FileFault.Reset : FileFault.Cut);
            await NamingTheStepAsync(trial, check);
        }
    }

    /// <summary>One trial starts as soon as the last has stalled, so that their waits overlap.</summary>
    public static async Task StallAsync(Protocol protocol, Work work, Func<Trial, Task> check)
    {
        List<(Trial Trial, Task Checking)> all = [];
        foreach (var step in await StepsAsync(protocol, work, Stride))
        {
            var trial = Arm(protocol, work, step, FileFault.Stall);
            all.Add((trial, NamingTheStepAsync(trial, check)));
            await Task.WhenAny(trial.Proxy.Struck, all[^1].Checking);
        }

        await Task.WhenAll(all.Select(each => each.Checking));
        all.ForEach(each => each.Trial.Dispose());
    }

    private static async Task<IEnumerable<int>> StepsAsync(Protocol protocol, Work work, int stride)
    {
        using var sound = new Trial(protocol, work);
        await sound.SucceedAsync();
        Assert.True(sound.Proxy.Steps > 5, "The transfer did not go through the proxy.");
        return Enumerable.Range(1, sound.Proxy.Steps).Where(step => (step - 1) % stride == (int)work % stride);
    }

    private static Trial Arm(Protocol protocol, Work work, int step, FileFault fault) =>
        new(protocol, work) { Proxy = { AtStep = step, Fault = fault, StrikesMidway = step % 3 == 1 } };

    private static async Task NamingTheStepAsync(Trial trial, Func<Trial, Task> check)
    {
        if (await Record.ExceptionAsync(() => check(trial)) is { } error)
        {
            Assert.Fail($"{trial.Proxy.Fault} at step {trial.Proxy.AtStep}: {error}");
        }
    }
}
