namespace PSTransfer.Engine.Connections;

internal static class Seconds
{
    // Timers take no more than about 49 days.
    private const double Longest = 4_000_000;

    /// <summary>A time limit, where zero means none.</summary>
    public static TimeSpan ToLimit(double seconds) => seconds is > 0 and < Longest ? TimeSpan.FromSeconds(seconds) : Timeout.InfiniteTimeSpan;

    public static TimeSpan ToDelay(double seconds) => TimeSpan.FromSeconds(Math.Clamp(seconds, 0, Longest));

    public static string Describe(double seconds) => FormattableString.Invariant($"{seconds:0.###} second{(seconds == 1 ? "" : "s")}");
}
