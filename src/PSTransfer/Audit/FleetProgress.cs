using System.Management.Automation;

namespace PSTransfer.Audit;

/// <summary>A bar that counts endpoints. For a single one it appears only after a moment.</summary>
internal sealed class FleetProgress(string activity, Action<ProgressRecord> write)
{
    private const int RedrawMilliseconds = 200;
    private const int MomentMilliseconds = 1000;
    private static int _lastId = 0x7400_0000;

    private readonly int _id = Interlocked.Increment(ref _lastId);
    private readonly long _started = Environment.TickCount64;
    private long? _drawn;

    public void Update(int done, int total, bool isTotalKnown)
    {
        var now = Environment.TickCount64;
        if (_drawn is null ? total > 1 || now - _started >= MomentMilliseconds : now - _drawn >= RedrawMilliseconds)
        {
            _drawn = now;
            write(new(_id, activity, $"{done} of {total}{(isTotalKnown ? "" : " or more")} endpoints")
            {
                PercentComplete = isTotalKnown ? (int)Math.Max(1, 100L * done / Math.Max(1, total)) : -1,
            });
        }
    }

    public void Close()
    {
        if (_drawn is not null)
        {
            write(new(_id, activity, "Done") { RecordType = ProgressRecordType.Completed });
        }
    }
}
