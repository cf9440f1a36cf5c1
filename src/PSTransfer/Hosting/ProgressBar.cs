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
    private readonly Dictionary<TransferRequest, TransferProgress> _running = new(ReferenceEqualityComparer.Instance);
    private int _finished;
    private long _nextDraw;
    private bool _isShown;

    public void Update(TransferProgress progress)
    {
        if (progress.HasEnded)
        {
            _running.Remove(progress.Request!);
        }
        else
        {
            _running[progress.Request!] = progress;
        }

        if (_running.Count == 0)
        {
            Close();
        }
        else if (Environment.TickCount64 >= _nextDraw)
        {
            (_nextDraw, _isShown) = (Environment.TickCount64 + RedrawMilliseconds, true);
            write(Draw([.. _running.Values]));
        }
    }

    public void NoteFinished() => _finished++;

    public void Close()
    {
        if (_isShown)
        {
            _isShown = false;
            write(new ProgressRecord(_id, "Transfer", "Done") { RecordType = ProgressRecordType.Completed });
        }
    }

    private static string NameOf(TransferRequest request) => request.ToString().Split('?')[0].TrimEnd('/').Split('/')[^1];

    private static string Size(double bytes) => bytes switch
    {
        < 1024 => string.Create(CultureInfo.CurrentCulture, $"{bytes:0} B"),
        < 1024 * 1024 => string.Create(CultureInfo.CurrentCulture, $"{bytes / 1024:0} KiB"),
        < 1024 * 1024 * 1024 => string.Create(CultureInfo.CurrentCulture, $"{bytes / (1 << 20):0.0} MiB"),
        _ => string.Create(CultureInfo.CurrentCulture, $"{bytes / (1 << 30):0.00} GiB"),
    };

    private ProgressRecord Draw(List<TransferProgress> all)
    {
        var (done, speed) = (all.Sum(each => each.Done), all.Sum(each => each.BytesPerSecond));
        var total = all.TrueForAll(each => each.Total > 0) ? all.Sum(each => (double)each.Total!) : (double?)null;
        var activity = all is [var only]
            ? $"{(only.IsUpload ? "Uploading" : "Downloading")} {NameOf(only.Request!)}"
            : $"{all.Count} transfers, {_finished} done";
        return new(_id, activity, $"{Size(done)}{(total is null ? "" : " of " + Size(total.Value))}, {Size(speed)}/s")
        {
            PercentComplete = total is null ? -1 : (int)Math.Clamp(100 * done / total.Value, 1, 100),
            SecondsRemaining = total is null || speed <= 0 ? -1 : (int)Math.Clamp((total.Value - done) / speed, 0, int.MaxValue),
        };
    }
}
