using PSTransfer.Engine.Audit.Fleets;
using PSTransfer.Engine.Connections;

namespace PSTransfer.Tests.Audit;

public class FleetTests
{
    [Fact]
    public async Task A_result_waits_for_earlier_ones_only_so_long()
    {
        var clock = new Clock();
        var queue = new ResultQueue<int>(TimeSpan.FromSeconds(1), clock);
        var fill = Enumerable.Range(0, 5).Select(_ => queue.Reserve()).ToArray();
        Task<List<int>> FinishAsync(params int[] places)
        {
            Array.ForEach(places, place => fill[place](place));
            return queue.TakeAsync(TimeSpan.Zero, default);
        }

        Assert.Empty(await FinishAsync(3, 1));
        Assert.Equal([0, 1], await FinishAsync(0));
        clock.Seconds = 1;
        Assert.Equal([3, 4], await FinishAsync(4));
        Assert.Equal(1, queue.Count);
        Assert.Equal([2], await FinishAsync(2));
    }

    [Fact]
    public async Task A_gate_counts_each_key_by_itself()
    {
        var gate = new KeyedSemaphore(1);
        var first = await gate.EnterAsync("a", default);
        var (second, third) = (gate.EnterAsync("A", default), gate.EnterAsync("a", default));

        Assert.True(gate.EnterAsync("b", default).IsCompleted);
        Assert.False(second.IsCompleted);
        first.Dispose();
        first.Dispose();
        await second;
        Assert.False(third.IsCompleted);
    }

    [Fact]
    public void Any_table_gives_targets_or_a_clear_error() =>
        Fuzzing.Text("HostName", "Port", "StartTls", "smtp", "a.test", "::1", "443", ".0", ",", ";", "\n", " ", "\"", "://", ":").Check(text =>
        {
            var lines = ("HostName" + text).Split('\n').Select(line => line.Split(',')).ToList();
            var rows = new TargetRows(_ => { });
            foreach (var line in lines.Skip(1))
            {
                var url = rows.Read(lines[0], [.. lines[0].Select((_, column) => line.ElementAtOrDefault(column) ?? "")])?.ToUrl();
                Assert.True(url is null or { Port: > 0, Host.Length: > 0 });
            }
        });

    private sealed class Clock : TimeProvider
    {
        public long Seconds { get; set; }

        public override long TimestampFrequency => 1;

        public override long GetTimestamp() => Seconds;
    }
}
