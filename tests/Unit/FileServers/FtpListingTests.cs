using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.FileServers;

public sealed class FtpListingTests : IDisposable
{
    private readonly FtpServer _server = new();
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public FtpListingTests() => _server.Put("/top/f", "text");

    private TransferRequest Listing => Run.Request($"{_server.Url}/top/") with { Conventions = new() { ConfirmsOutcome = true } };

    private TransferRequest Backup => Listing with { Recurse = true, Output = new() { Folder = _folder.FullName } };

    public void Dispose()
    {
        _server.Dispose();
        _folder.Delete(recursive: true);
    }

    [Theory]
    [InlineData("226 Output truncated to 10000 matches", "f|BadFileList")]
    [InlineData("226 Transfer done (but failed to open directory).", "f|BadFileList")]
    [InlineData("226-Sorry, we were unable to read [.]\r\n226 0 matches total", "f|BadFileList")]
    [InlineData("226 Successfully transferred \"/jobs that failed\"", "f")]
    public async Task A_closing_reply_that_admits_a_gap_is_an_error_after_what_was_seen(string ending, string expected)
    {
        _server.FinalReply = ending;
        Assert.Equal(expected, Jobs.Show(await Jobs.RunAsync(Listing)));
        Assert.Equal(expected, Jobs.Show([.. (await Jobs.RunAsync(Listing with { Recurse = true })).OrderBy(item => item is Exception)]));
        Assert.Equal(expected, Jobs.Show(await Jobs.RunAsync(Listing with { RemoteFile = new() { ListOnly = true } })));
        var saved = await Jobs.RunAsync(Listing with { Output = new() { Path = Path.Join(_folder.FullName, "listing") } });
        Assert.Equal(expected == "f", saved is [TransferResult]);
    }

    [Theory]
    [InlineData("550 Permission denied", null, "FtpCouldNotRetrieve")]
    [InlineData("450 Busy", null, "FtpCouldNotRetrieve")]
    [InlineData("500 Unknown", "450 Permission denied", "FtpCouldNotRetrieve")]
    [InlineData("500 Unknown", "550 Permission denied", "FtpCouldNotRetrieve")]
    [InlineData("500 Unknown", "450 No files found", "")]
    [InlineData("550 No files found.", "550 No files found.", "")]
    [InlineData("500 Unknown", "450 .: No such file or directory", "")]
    [InlineData("500 Unknown", "550 No such file or directory", "FtpCouldNotRetrieve")]
    [InlineData("500 Unknown", "450 /empty: Busy", "FtpCouldNotRetrieve")]
    [InlineData("500 Unknown", "550 empty: Permission denied", "FtpCouldNotRetrieve")]
    [InlineData("500 Unknown", null, "")]
    public async Task A_refusal_is_not_an_empty_folder(string mlsd, string? list, string expected)
    {
        (_server.Listings["/top/"], _server.Replies["MLSD"]) = ("", mlsd);
        _server.Replies[list is null ? "SITE" : "LIST"] = list ?? "";
        Assert.Equal(expected, Jobs.Show(await Jobs.RunAsync(Listing)));
    }

    [Fact]
    public async Task Names_come_from_another_listing_where_NLST_is_refused()
    {
        _server.Replies["NLST"] = "502 Not implemented";
        Assert.Equal(["f"], await Jobs.RunAsync(Listing with { RemoteFile = new() { ListOnly = true } }));
    }

    [Theory]
    [InlineData("530 Login incorrect.", 2)]
    [InlineData("530 Sorry, the maximum number of clients (1) for this user are already connected.", 3)]
    public async Task A_login_that_has_stopped_working_is_sent_again_only_to_a_busy_server(string refusal, int logins)
    {
        var runner = new TransferRunner();
        var request = Run.Request($"{_server.Url}/top/f") with { RemoteFile = new() { Quote = ["NOOP"] } };
        await runner.RunAsync(request, TransferLog.Silent, TestContext.Current.CancellationToken);

        _server.Replies["PASS"] = refusal;
        var log = new TransferLog { OnLine = (_, _) => _server.Replies["PASS"] = Sent() > 2 ? "530 Login incorrect." : refusal };
        await Assert.ThrowsAsync<TransferException>(() => runner.RunAsync(request, log, TestContext.Current.CancellationToken));
        Assert.Equal(logins, Sent());

        int Sent() => _server.Commands.Count(command => command.StartsWith("USER", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_line_break_in_a_name_does_not_make_it_another_name()
    {
        _server.Listings["/top/"] = "type=file; f\nx\r\ntype=file; f\r\r\ntype=file; g\r\n";
        Assert.Equal("f\nx|f\r|g", Jobs.Show(await Jobs.RunAsync(Listing)));
    }

    [Fact]
    public async Task A_folder_named_by_a_tilde_is_not_taken_for_a_home()
    {
        _server.Listings["/"] = "type=dir; ~\r\n";
        await Jobs.RunAsync(Backup with { Uri = $"{_server.Url}/" });
        Assert.Contains("CWD ./~", _server.Commands);
    }

    [Fact]
    public async Task A_backup_takes_what_a_listing_showed_and_reports_the_rest()
    {
        _server.Listings["/top/"] = "type=file; f\r\nnonsense\r\n";
        Assert.Single((await Jobs.RunAsync(Backup)).OfType<TransferException>());
        Assert.Equal("f", Assert.Single(_folder.GetFiles()).Name);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task A_server_that_takes_fewer_connections_than_allowed_still_gives_every_file(int mostClients)
    {
        _server.MostClients = mostClients;
        Enumerable.Range(0, 15).ToList().ForEach(number => _server.Put($"/top/{number % 3}/{number}", "text"));
        Assert.Empty((await Jobs.RunAsync(Backup, limit: 6)).OfType<TransferException>());
        Assert.Equal(16, _folder.GetFiles("*", SearchOption.AllDirectories).Length);
    }

    [Fact]
    public async Task A_tree_that_holds_itself_twice_soon_meets_the_limit_when_walked_in_parallel()
    {
        _server.Listings["*"] = "type=dir; a\r\ntype=dir; b\r\n";
        var items = await Jobs.RunAsync(Listing with { Recurse = true }, limit: 2).WaitAsync(TimeSpan.FromSeconds(40));
        Assert.Equal(TransferErrorCode.TooLarge, Assert.Single(items.OfType<TransferException>()).Code);
        Assert.InRange(items.Length, 128, 2500);
    }
}
