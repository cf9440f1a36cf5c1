namespace PSTransfer.Tests;

/// <summary>Counts the bytes that work allocates on this thread, which unlike its time does not depend on the machine.</summary>
internal static class Allocation
{
    public static long Of(Action work)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        work();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }

    /// <summary>
    /// For work that caches nothing. A run may have to fill the runtime's shared pools, which other tests and the collector empty,
    /// so the cheapest of a few counts.
    /// </summary>
    public static void AssertAtMost(long most, Action work)
    {
        var cheapest = Of(work);
        for (var retries = 0; retries < 3 && cheapest > most; retries++)
        {
            cheapest = Math.Min(cheapest, Of(work));
        }

        Assert.InRange(cheapest, 0, most);
    }
}
