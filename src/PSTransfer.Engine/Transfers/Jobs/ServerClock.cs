using System.Collections.Concurrent;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>What one call has learned of a server's times.</summary>
internal sealed class ServerClock
{
    private const int MostLooks = 100;

    // By day, because summer time changes it.
    private readonly ConcurrentDictionary<DateTime, TimeSpan> _zones = [];
    private int _looks;
    private long _latestSecond = SecondOf(DateTime.UtcNow.AddDays(-2));

    /// <summary>Whether a time that we set stays. Null until that has been tried.</summary>
    public bool? KeepsTimes { get; set; }

    /// <summary>Whether a listing has hidden a change, so that none is trusted any more.</summary>
    public bool HasMisled { get; set; }

    /// <summary>Whether there is no exact time to ask for: one was refused, and none given.</summary>
    public bool IsOnlyRough { get => field && _zones.IsEmpty; set; }

    /// <summary>Whether a listed time, which is cut to the minute or to the day, may stand for an exact one. Both are in UTC.</summary>
    public static bool Fits(DateTime listed, DateTime exact) => IsDay(listed) ? exact.Date == listed : ToMinute(exact) == listed;

    /// <summary>Whether to spend a closer look on a file that is most likely unchanged.</summary>
    public bool TakeLook() => HasMisled || Interlocked.Increment(ref _looks) <= MostLooks;

    /// <summary>Whether a source was written lately, and after all that were found unchanged. Piped files come in no useful order.</summary>
    public bool IsLatest(DateTime written) => SecondOf(written) > Interlocked.Read(ref _latestSecond);

    public void NoteUnchanged(DateTime written)
    {
        // A race leaves too early a time, which costs a look.
        if (IsLatest(written))
        {
            Interlocked.Exchange(ref _latestSecond, SecondOf(written));
        }
    }

    public void NoteZone(DateTime listed, DateTime exact) => _zones[listed.Date] = listed - ToMinute(exact);

    /// <summary>As <see cref="Fits"/>, in the zone that the server's listings have been seen to use on that day.</summary>
    public bool FitsInZone(DateTime listed, DateTime exact) => IsDay(listed) || IsOnlyRough
        ? Fits(listed, exact)
        : _zones.TryGetValue(listed.Date, out var zone) && ToMinute(exact) == listed - zone;

    // ls gives the minute for half a year, so only an older midnight stands for a whole day.
    private static bool IsDay(DateTime listed) => listed.TimeOfDay == TimeSpan.Zero && listed < DateTime.UtcNow.AddDays(-150);

    private static long SecondOf(DateTime time) => time.Ticks / TimeSpan.TicksPerSecond;

    private static DateTime ToMinute(DateTime time) => time.AddTicks(-(time.Ticks % TimeSpan.TicksPerMinute));
}
