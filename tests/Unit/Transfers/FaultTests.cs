using PSTransfer.TestServers;

namespace PSTransfer.Tests.Transfers;

public class FaultTests : DownloadFixture
{
    private static readonly TestCertificate Root = TestCertificate.Root("Fault Root");

    public static MatrixTheoryData<FileFault, int> Breaks { get; } =
        new([FileFault.Cut, FileFault.Reset, FileFault.Stall], [0, 1, 4096, 300_000, Size - 1]);

    [Theory]
    [MemberData(nameof(Breaks))]
    public async Task A_break_at_any_point_is_an_error_that_leaves_the_old_file(FileFault fault, int after)
    {
        Server.Plan = _ => (fault, after);
        var failure = await Run.FailingAsync(Saving() with { Limits = new() { StallSeconds = fault == FileFault.Stall ? 0.1 : 0 } });
        Assert.Equal(fault switch { FileFault.Cut => 18, FileFault.Reset => 56, _ => 28 }, (int)failure.Code);
        AssertUntouched();
    }

    [Fact]
    public async Task Retries_get_through_a_server_that_always_cuts_and_fetch_each_byte_once()
    {
        Server.Plan = _ => (FileFault.Cut, 300_000);
        await Run.Async(Saving() with { Retry = new() { Count = 3, DelaySeconds = 0 } });
        AssertOnly(Server.Content);
        Assert.Equal(Size, Server.BodyBytesSent);
    }

    [Fact]
    public async Task A_trickle_is_no_stall_but_meets_the_time_limit()
    {
        Server.Plan = _ => (FileFault.Trickle, 0);
        Assert.Contains("took more than", (await Run.FailingAsync(Saving() with { Limits = new() { TimeoutSeconds = 0.5 } })).Message);
        AssertUntouched();
    }

    [Theory]
    [InlineData(true, false)]
    [InlineData(false, false)]
    [InlineData(false, true)]
    public async Task Tls_closed_without_notice_is_a_cut(bool sendsLength, bool usesManagedTls)
    {
        using var server = new FaultyFileServer(Server.Content, Root.Issue()) { SendsLength = sendsLength };
        server.Plan = number => number == 1 ? (FileFault.Cut, 5000) : default;
        var request = Saving(server) with { Tls = new() { CaCertificate = [Root.Certificate], Curve = usesManagedTls ? ["P-256"] : null } };
        Assert.Equal(TransferErrorCode.PartialFile, (await Run.FailingAsync(request)).Code);
        AssertUntouched();

        await Run.Async(request);
        AssertOnly(Server.Content);
    }
}
