using System.Globalization;
using System.Management.Automation;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Hosting;

/// <summary>One bar for all the transfers of a call. It appears only once one of them has lasted a moment.</summary>
internal sealed class ProgressBar(Action<ProgressRecord> write)
{
    private const int RedrawMilliseconds = 150;
    private static int _lastId = 0x7500;

    private readonly int _id = Interlocked.Increment(ref _lastId);
    private readonly HashSet<Meter> _running = [];
    private int _finished;
    private long _nextDraw;
    private bool _isShown;

    public Meter Add(TransferRequest request)
    {
        var meter = new Meter(request);
        _running.Add(meter);
        return meter;
    }

    public void Update(Meter meter, TransferProgress progress)
    {
        meter.Progress = progress;
        if (Environment.TickCount64 >= _nextDraw && _running.Contains(meter))
        {
            (_nextDraw, _isShown) = (Environment.TickCount64 + RedrawMilliseconds, true);
            write(Draw(meter, progress));
        }
    }

    public void Remove(Meter meter)
    {
        _running.Remove(meter);
        _finished++;
        if (_running.Count == 0)
        {
            Close();
        }
    }

    public void Close()
    {
        if (_isShown)
        {
            _isShown = false;
            write(new ProgressRecord(_id, "Transfer", "Done") { RecordType = ProgressRecordType.Completed });
        }
    }

    private static string Size(double bytes) => bytes switch
    {
        < 1024 => string.Create(CultureInfo.CurrentCulture, $"{bytes:0} B"),
        < 1024 * 1024 => string.Create(CultureInfo.CurrentCulture, $"{bytes / 1024:0} KiB"),
        < 1024 * 1024 * 1024 => string.Create(CultureInfo.CurrentCulture, $"{bytes / (1 << 20):0.0} MiB"),
        _ => string.Create(CultureInfo.CurrentCulture, $"{bytes / (1 << 30):0.00} GiB"),
    };

    private ProgressRecord Draw(Meter meter, TransferProgress progress)
    {
        var all = _running.Select(each => each.Progress).OfType<TransferProgress>().ToList();
        var (done, speed) = (all.Sum(each => each.Done), all.Sum(each => each.BytesPerSecond));
        var total = all.TrueForAll(each => each.Total > 0) ? all.Sum(each => (double)each.Total!) : (double?)null;
        var activity = _running.Count > 1
            ? $"{_running.Count} transfers, {_finished} done"
            : $"{(progress.IsUpload ? "Uploading" : "Downloading")} {meter.Name}";
        return new(_id, activity, $"{Size(done)}{(total is null ? "" : " of " + Size(total.Value))}, {Size(speed)}/s")
        {
            PercentComplete = total is null ? -1 : (int)Math.Clamp(100 * done / total.Value, 1, 100),
            SecondsRemaining = total is null || speed <= 0 ? -1 : (int)Math.Clamp((total.Value - done) / speed, 0, int.MaxValue),
        };
    }

    internal sealed class Meter(TransferRequest request)
    {
        public TransferProgress? Progress { get; set; }

        public string Name => request.ToString().Split('?')[0].TrimEnd('/').Split('/')[^1];
    }
}
