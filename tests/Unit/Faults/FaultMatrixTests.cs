using PSTransfer.TestServers;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Tests.Faults;

/// <summary>Every protocol meets every fault. Each ends in the right bytes, or in a clear error with the old file intact.</summary>
public class FaultMatrixTests
{
    private static readonly Protocol[] Protocols = Enum.GetValues<Protocol>();
    private static readonly Protocol[] FileServers = [Protocol.Ftp, Protocol.Ftps, Protocol.Sftp];
    private static readonly Work[] FileWork = [Work.Download, Work.Segments, Work.Upload];

    public static TheoryData<Protocol> EachFileServer { get; } = new(FileServers);

    public static MatrixTheoryData<Protocol, Work> Files { get; } = new(Protocols, FileWork);

    public static MatrixTheoryData<Protocol, Work> Everything { get; } = new(Protocols, Enum.GetValues<Work>());

    public static MatrixTheoryData<Protocol, Work> Downloads { get; } = new(Protocols, [Work.Download, Work.Segments]);

    [Theory]
    [MemberData(nameof(Files))]
    public Task A_cut_at_any_point_loses_nothing(Protocol protocol, Work work) => Sweep.CutAsync(protocol, work, async trial =>
    {
        // HTTP has no way to continue an upload.
        trial.Request = trial.Request with { Resume = trial.Proxy.AtStep % 2 == 0 && (work != Work.Upload || FileServers.Contains(protocol)) };
        if (await trial.RunAsync() is { } failure)
        {
            // curl gives code 2 for an SSH session that cannot be set up.
            var handshake = protocol == Protocol.Sftp ? InvalidUsage : TlsHandshakeFailed;

            // An FTP server may tell of a broken data connection before we see it ourselves.
            if (failure.Result?.StatusCode is not (425 or 426))
            {
                Assert.Contains(failure.Code, new[] { PartialFile, ReceiveError, SendError, EmptyReply, Http2StreamError, handshake });
            }

            Assert.Contains("127.0.0.1", failure.Message);
            trial.AssertNothingLost();
            Assert.Null(await trial.RunAsync());
        }

        trial.AssertWhole();
    });

    [Theory]
    [MemberData(nameof(Everything))]
    public Task One_retry_gets_past_a_cut_at_any_point(Protocol protocol, Work work) => Sweep.CutAsync(
        protocol,
        work,
        trial =>
        {
            trial.Request = trial.Request with { Retry = new() { Count = 1, DelaySeconds = 0 } };
            return trial.SucceedAsync();
        },
        takesEveryStep: work == Work.Download);

    [Theory]
    [MemberData(nameof(Downloads))]
    public async Task Retries_continue_over_a_line_that_never_carries_the_whole_file(Protocol protocol, Work work)
    {
        using var trial = new Trial(protocol, work, size: 700_000);
        (trial.Proxy.Fault, trial.Proxy.AfterBytes) = (FileFault.Cut, 200_000);
        trial.Request = trial.Request with { Retry = new() { Count = 500, DelaySeconds = 0 } };
        await trial.SucceedAsync();
        Assert.True(trial.Proxy.Struck.IsCompleted);
    }

    [Theory]
    [MemberData(nameof(Downloads))]
    public async Task A_file_that_changed_after_a_cut_is_never_spliced(Protocol protocol, Work work)
    {
        using var trial = new Trial(protocol, work, size: 1_300_000);
        (trial.Proxy.Fault, trial.Proxy.AfterBytes) = (FileFault.Cut, 200_000);
        trial.Request = trial.Request with { Resume = true };
        await trial.FailAsync();

        // The new file is cut too, so that its own part is continued.
        trial.Site.Put(trial.Content = [.. trial.Content.Select(each => (byte)~each)], TestData.Modified.AddSeconds(1));
        trial.Request = trial.Request with { Retry = new() { Count = 500, DelaySeconds = 0 } };
        await trial.SucceedAsync();
    }

    [Theory]
    [MemberData(nameof(EachFileServer))]
    public Task A_retry_never_appends_twice(Protocol protocol) => Sweep.CutAsync(protocol, Work.Upload, async trial =>
    {
        trial.Request = trial.Request with { RemoteFile = new() { Append = true }, Retry = new() { Count = 1, DelaySeconds = 0 } };
        if (await trial.RunAsync() is { } failure)
        {
            Assert.Equal(CouldNotRewind, failure.Code);
            return;
        }

        trial.Content = [.. "old"u8, .. trial.Content];
        trial.AssertWhole();
    });

    [Theory]
    [MemberData(nameof(Files))]
    public async Task A_stall_at_any_point_meets_a_time_limit(Protocol protocol, Work work)
    {
        var timeouts = 0;
        await Sweep.StallAsync(protocol, work, async trial =>
        {
            var route = trial.Request.Route with { ConnectionTimeoutSeconds = 0.5 };
            trial.Request = trial.Request with { Limits = new() { StallSeconds = 0.3 }, Route = route };
            if (await trial.RunAsync() is not { } failure)
            {
                trial.AssertWhole();
                return;
            }

            Assert.Equal(TransferErrorCode.Timeout, failure.Code);
            trial.AssertNothingLost();
            Interlocked.Increment(ref timeouts);
        });

        // The other segments take over from one that stalls, but nothing can for the first request.
        Assert.NotEqual(0, timeouts);
    }

    [Theory]
    [MemberData(nameof(Files))]
    public Task Ctrl_C_at_any_point_ends_the_call_and_loses_nothing(Protocol protocol, Work work) => Sweep.StallAsync(protocol, work, async trial =>
    {
        using var stop = new CancellationTokenSource();
        trial.Request = trial.Request with { Limits = new() { StallSeconds = 0 }, Route = trial.Request.Route with { ConnectionTimeoutSeconds = 0 } };
        var running = trial.RunAsync(stop.Token);
        await Task.WhenAny(trial.Proxy.Struck, running);
        await stop.CancelAsync();
        if (await Record.ExceptionAsync(() => running) is OperationCanceledException)
        {
            trial.AssertNothingLost();
            return;
        }

        Assert.Null(await running);
        trial.AssertWhole();
    });

    [Theory]
    [MemberData(nameof(Files))]
    public async Task A_conversation_that_comes_a_byte_at_a_time_gives_the_right_bytes(Protocol protocol, Work work)
    {
        using var trial = new Trial(protocol, work, size: 2000);
        trial.Proxy.LargestStep = 1;
        await trial.SucceedAsync();
    }

    [Theory]
    [MemberData(nameof(Files))]
    public async Task A_trickle_meets_the_limits_of_time_and_speed(Protocol protocol, Work work)
    {
        (LimitOptions Limits, string Named)[] cases =
        [
            (new() { TimeoutSeconds = 0.5 }, "took more than"),
            (new() { MinimumBytesPerSecond = 10_000_000, MinimumSpeedSeconds = 0.4 }, "less than"),
        ];
        await Task.WhenAll(cases.Select(async each =>
        {
            using var trial = new Trial(protocol, work);
            (trial.Proxy.Fault, trial.Proxy.AfterBytes) = (FileFault.Trickle, 20_000);
            trial.Request = trial.Request with { Limits = each.Limits };
            Assert.Contains(each.Named, (await trial.FailAsync()).Message);
        }));
    }

    [Theory]
    [MemberData(nameof(Downloads))]
    public async Task A_file_that_is_shorter_than_stated_is_an_error(Protocol protocol, Work work)
    {
        using var trial = new Trial(protocol, work);
        trial.Site.SizeError = 1;
        Assert.Contains((await trial.FailAsync()).Code, new[] { PartialFile, ReceiveError, Http2StreamError });
    }

    // In HTTP the stated length is the end of the body.
    [Theory]
    [MemberData(nameof(EachFileServer))]
    public async Task A_file_that_is_longer_than_stated_arrives_whole(Protocol protocol)
    {
        foreach (var (work, error) in new[] { (Work.Download, 1), (Work.Memory, 1), (Work.Segments, 1), (Work.Segments, 199_000) })
        {
            using var trial = new Trial(protocol, work);
            trial.Site.SizeError = -error;
            await trial.SucceedAsync();
        }
    }

    [Theory]
    [MemberData(nameof(Downloads))]
    public async Task A_bad_checksum_leaves_the_old_file(Protocol protocol, Work work)
    {
        using var trial = new Trial(protocol, work);
        trial.Request = trial.Request with { Output = trial.Request.Output with { Checksum = TestData.Sha256(1) } };
        Assert.Equal(ChecksumMismatch, (await trial.FailAsync()).Code);

        trial.Request = trial.Request with { Output = trial.Request.Output with { Checksum = TestData.Sha256(trial.Content.Length) } };
        await trial.SucceedAsync();
    }

    [Theory]
    [InlineData(Protocol.Http, "507")]
    [InlineData(Protocol.Http2, "507")]
    [InlineData(Protocol.Ftp, "No space left")]
    [InlineData(Protocol.Ftps, "No space left")]
    [InlineData(Protocol.Sftp, "full disk")]
    public async Task A_full_disk_on_the_server_is_named(Protocol protocol, string cause)
    {
        using var trial = new Trial(protocol, Work.Upload, size: 3_000_000);
        trial.Site.Room = 100_000;
        Assert.Contains(cause, (await trial.FailAsync()).Message);
    }

    [Theory]
    [MemberData(nameof(Downloads))]
    public async Task Calls_that_write_one_file_together_leave_one_whole(Protocol protocol, Work work)
    {
        var trials = Enumerable.Range(0, 3).Select(index => new Trial(protocol, work, size: 200_000 + index)).ToList();
        var (first, output) = (trials[0], trials[0].Request.Output);
        byte[][] contents = [.. trials.Select(trial => trial.Content)];
        trials.ForEach(trial => trial.Request = trial.Request with { Output = output });
        for (var round = 0; round < 5; round++)
        {
            Assert.All(await Task.WhenAll(trials.Select(trial => Task.Run(() => trial.RunAsync()))), Assert.Null);
            first.Content = contents[new FileInfo(first.Local).Length - 200_000];
            first.AssertWhole();
        }

        trials.ForEach(trial => trial.Dispose());
    }
}
