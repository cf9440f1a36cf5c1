using System.Collections.Concurrent;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Tests.FileServers;

/// <summary>Transfers of one call on one SFTP or SMB session. A client that waited for an answer which the server holds back would stall.</summary>
public abstract class SharedSessionTests : IDisposable
{
    private const int Many = 6;

    private readonly TransferRunner _call = new();

    protected static byte[] Small { get; } = TestData.Bytes(8000);

    protected abstract LoopbackServer Server { get; }

    protected abstract ConcurrentDictionary<string, byte[]> Files { get; }

    protected abstract RequestLog Requests { get; }

    /// <summary>The verb.</summary>
    protected abstract string Open { get; }

    protected abstract int MostHandles { set; }

    public virtual void Dispose()
    {
        Server.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task Files_are_opened_at_once_under_one_login_and_answers_may_come_in_any_order()
    {
        // Each but the last is answered only once the next has been read.
        Requests.Hold = request => request.Split(' ') is [var verb, ['f', var digit]] && verb == Open && digit - '0' < Many - 1
            ? Requests.Seen($"Read f{digit - '0' + 1}")
            : Task.CompletedTask;
        await AssertAllArriveAsync(FetchMany());
        Assert.Equal(1, Server.ConnectionCount);
    }

    [Fact]
    public async Task A_listed_file_is_not_asked_about_and_its_closing_is_not_waited_for()
    {
        Requests.Hold = request => request.StartsWith("Close", StringComparison.Ordinal) ? RequestLog.Never : Task.CompletedTask;
        Files["f"] = Small;
        Assert.Equal(Small, (await RunAsync(Listed("f", Small.Length))).Bytes);
        Assert.Equal(Small, (await RunAsync(Listed("f", Small.Length))).Bytes);
        await Requests.Seen("Close f", 2);
        Assert.Equal((0, 1), (Requests.Count("Stat"), Server.ConnectionCount));
    }

    [Theory]
    [InlineData(0, 8000)]
    [InlineData(8000, 0)]
    [InlineData(8000, 7999)]
    [InlineData(8000, 8001)]
    [InlineData(8000, 400_000)]
    [InlineData(400_000, 8000)]
    [InlineData(300_000, 400_000)]
    public async Task A_file_that_has_changed_since_its_listing_arrives_as_it_is_now(int listed, int present)
    {
        Files["f"] = TestData.Bytes(present);
        var result = await RunAsync(Listed("f", listed));
        Assert.Equal(Files["f"], result.Bytes);
        Assert.Equal($"{present}", result.Headers["Content-Length"].Single());
    }

    [Fact]
    public async Task A_large_upload_has_more_than_a_long_line_holds_under_way()
    {
        var content = TestData.Bytes(3_000_000);
        var writes = content.Length / (Open == "Open" ? 32 * 1024 : 128 * 1024);
        Requests.Hold = request => request == "Write f" ? Requests.Seen("Write f", writes) : Task.CompletedTask;
        await RunAsync(Request("f") with { Body = new() { Bytes = content, IsUpload = true } });
        Assert.True(content.AsSpan().SequenceEqual(Files["f"]));
    }

    [Fact]
    public async Task One_that_fails_or_is_cancelled_leaves_the_others_whole()
    {
        var goOn = new TaskCompletionSource();
        using var stop = new CancellationTokenSource();
        Files["stuck"] = Small;
        Requests.Hold = request => request == "Read stuck" ? RequestLog.Never : request is ['R', 'e', 'a', 'd', ..] ? goOn.Task : Task.CompletedTask;
        var others = FetchMany();
        var stuck = _call.RunAsync(Request("stuck"), TransferLog.Silent, stop.Token);
        await Task.WhenAll(Enumerable.Range(0, Many).Select(number => Requests.Seen($"Read f{number}")).Append(Requests.Seen("Read stuck")));

        Assert.Equal(RemoteFileNotFound, (await Assert.ThrowsAsync<TransferException>(() => RunAsync(Request("missing")))).Code);
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => stuck);
        Assert.Equal(1, Server.ConnectionCount);
        goOn.SetResult();
        await AssertAllArriveAsync(others);

        // A session with a request that may never be answered serves no one else.
        Assert.False((await RunAsync(Request("f0"))).IsConnectionReused);
    }

    [Fact]
    public async Task A_cut_fails_each_with_a_failure_of_its_own()
    {
        Requests.Hold = request => request is ['R', 'e', 'a', 'd', ..] ? RequestLog.Never : Task.CompletedTask;
        var running = FetchMany();
        await Task.WhenAll(Enumerable.Range(0, Many).Select(number => Requests.Seen($"Read f{number}")));
        Server.Dispose();
        for (var number = 0; number < Many; number++)
        {
            var failure = await Assert.ThrowsAsync<TransferException>(() => running[number]);
            Assert.True(failure.Code is PartialFile or ReceiveError, failure.Message);
            Assert.EndsWith($"/f{number}", failure.Result.Uri.AbsolutePath);
        }
    }

    [Fact]
    public async Task A_server_with_one_handle_for_each_session_serves_them_all()
    {
        MostHandles = 1;
        Requests.Hold = request => request is ['R', 'e', 'a', 'd', ..] ? Requests.Seen(Open, Many) : Task.CompletedTask;
        await AssertAllArriveAsync(FetchMany());
    }

    [Fact]
    public async Task A_bulk_transfer_takes_a_connection_of_its_own()
    {
        (Files["small"], Files["bulk"]) = (Small, Small);
        Requests.Hold = request => request == "Read small" ? Requests.Seen("Read bulk") : Task.CompletedTask;
        var small = RunAsync(Request("small"));
        await Requests.Seen("Read small");
        await Task.WhenAll(small, RunAsync(Listed("bulk", 100_000_000)));
        Assert.Equal(2, Server.ConnectionCount);
    }

    [Theory]
    [InlineData(int.MaxValue)]
    [InlineData(1)]
    public async Task The_small_files_of_a_tree_go_many_at_once_on_no_more_connections_than_the_limit(int handles)
    {
        const int Limit = 2;
        var folder = Directory.CreateTempSubdirectory();
        Enumerable.Range(0, Many).ToList().ForEach(number => Files[$"f{number}"] = Small);
        MostHandles = handles;
        var opened = handles == 1 ? 2 : Many;
        Requests.Hold = request => request is ['R', 'e', 'a', 'd', ' ', ..] ? Requests.Seen($"{Open} f", opened) : Task.CompletedTask;
        var items = await Jobs.RunAsync(Request("") with { Recurse = true, Output = new() { Folder = folder.FullName } }, Limit);
        Assert.Equal(Enumerable.Repeat(Small, Many), items.Select(item => File.ReadAllBytes(Assert.IsType<TransferResult>(item).Path)));
        folder.Delete(recursive: true);
        Assert.InRange(Server.ConnectionCount, 1, handles == 1 ? Limit : 1);
    }

    protected abstract TransferRequest Request(string name);

    protected TransferRequest Listed(string name, int size) =>
        Request(name) with { Listed = new(new() { Name = name, Size = size, LastWriteTime = TestData.Modified.LocalDateTime }) };

    protected Task<TransferResult> RunAsync(TransferRequest request) => Run.Async(request with { Limits = new() { StallSeconds = 60 } }, _call);

    private async Task AssertAllArriveAsync(Task<TransferResult>[] running) =>
        Assert.Equal(Enumerable.Range(0, Many).Select(number => Files[$"f{number}"]), (await Task.WhenAll(running)).Select(result => result.Bytes));

    private Task<TransferResult>[] FetchMany() =>
    [
        .. Enumerable.Range(0, Many).Select(number =>
        {
            Files[$"f{number}"] = Small[number..];
            return RunAsync(Request($"f{number}"));
        }),
    ];
}

public sealed class SharedSftpSessionTests : SharedSessionTests
{
    private readonly SshServer _server = new();
    private readonly string _knownHosts = Path.GetTempFileName();

    protected override LoopbackServer Server => _server;

    protected override ConcurrentDictionary<string, byte[]> Files => _server.Files;

    protected override RequestLog Requests => _server.Requests;

    protected override string Open => "Open";

    protected override int MostHandles { set => _server.MostHandles = value; }

    public override void Dispose()
    {
        File.Delete(_knownHosts);
        base.Dispose();
    }

    [Fact]
    public async Task A_small_file_takes_two_round_trips_each_way_and_a_listing_too()
    {
        Requests.Hold = request => request switch
        {
            "RealPath ." => RequestLog.Never,
            "Write f" => Requests.Seen("Close f"),
            "Read f" => Requests.Seen("Read f", 2),
            "List " => Requests.Seen("List ", 2),
            _ => Task.CompletedTask,
        };
        await RunAsync(Request("f") with { Body = new() { Bytes = Small, IsUpload = true }, Listed = new(Entry: null) });
        Assert.Equal(Small, (await RunAsync(Listed("f", Small.Length))).Bytes);
        Assert.EndsWith(" f\n", (await RunAsync(Request(""))).Content);
        Assert.Equal((0, 2, 2), (Requests.Count("Stat"), Requests.Count("Read "), Requests.Count("List")));
    }

    [Fact]
    public async Task A_listed_pipe_is_opened_on_a_session_of_its_own()
    {
        Files["small"] = Small;
        Requests.Hold = request => request == "Read small" ? Requests.Seen("Open pipe") : Task.CompletedTask;
        var small = RunAsync(Request("small"));
        await Requests.Seen("Read small");
        var pipe = new RemoteEntry { Name = "pipe", IsSpecial = true };
        await Task.WhenAll(small, RunAsync(Request("pipe") with { Body = new() { Bytes = Small, IsUpload = true }, Listed = new(pipe) }));
        Assert.Equal(2, Server.ConnectionCount);
    }

    [Theory]
    [InlineData(100)]
    [InlineData(400_000)]
    public async Task A_file_that_has_become_a_link_is_refused(int listed)
    {
        Files["f"] = Small;
        _server.Links.Add("f");
        Assert.Contains("something else has taken", (await Assert.ThrowsAsync<TransferException>(() => RunAsync(Listed("f", listed)))).Message);
    }

    [Fact]
    public async Task A_listed_file_is_whole_after_short_reads_and_partial_if_it_ends_before_its_present_size()
    {
        (Files["f"], _server.LargestRead) = (Small, 3000);
        Assert.Equal(Small, (await RunAsync(Listed("f", Small.Length))).Bytes);

        _server.SizeError = 1;
        Assert.Equal(PartialFile, (await Assert.ThrowsAsync<TransferException>(() => RunAsync(Listed("f", Small.Length + 1)))).Code);
    }

    protected override TransferRequest Request(string name) =>
        Run.Request($"{_server.Url}/{name}") with { Ssh = new() { HostKeyFingerprint = [_server.Fingerprint], KnownHostsFile = _knownHosts } };
}

public sealed class SharedSmbSessionTests : SharedSessionTests
{
    private readonly SmbServer _server = new() { Grant = 64 };

    protected override LoopbackServer Server => _server;

    protected override ConcurrentDictionary<string, byte[]> Files => _server.Files;

    protected override RequestLog Requests => _server.Requests;

    protected override string Open => "Create";

    protected override int MostHandles { set => _server.MostHandles = value; }

    [Fact]
    public async Task One_credit_serves_them_all_in_turn()
    {
        (_server.Grant, Files["f"]) = (1, TestData.Bytes(300_000));
        var results = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => RunAsync(Request("f"))));
        Assert.All(results, result => Assert.Equal(Files["f"], result.Bytes));
        Assert.Equal(1, _server.ConnectionCount);
    }

    [Fact]
    public async Task An_upload_whose_source_is_to_go_is_flushed()
    {
        var upload = Request("f") with { Body = new() { Bytes = Small, IsUpload = true } };
        await RunAsync(upload);
        await RunAsync(upload with { MustFlush = true });
        Assert.Equal(1, Requests.Count("Flush"));
    }

    protected override TransferRequest Request(string name) => Run.Request($"{_server.Url}/{name}");
}
