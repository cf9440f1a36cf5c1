using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Jobs;
using PSTransfer.TestServers;
using PSTransfer.Tests.Transfers;

namespace PSTransfer.Tests.FileServers;

/// <summary>Jobs against servers with poor clocks and poor listings, and against files that change under them.</summary>
public sealed class JobTests : IDisposable
{
    private static readonly DateTimeOffset Lately = new(DateTime.UtcNow.Date.AddDays(-3).AddSeconds(36_010), TimeSpan.Zero);

    private readonly FtpServer _server = new();
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    private TransferRequest Remote => Run.Request($"{_server.Url}/top/") with { Recurse = true, Conventions = Hosting.TransferDefaults.Conventions };

    private TransferRequest Down => Remote with { Output = new() { Folder = _folder.FullName } };

    private TransferRequest Up => Remote with { Body = new() { Path = _folder.FullName, IsUpload = true } };

    public void Dispose()
    {
        _server.Dispose();
        _folder.Delete(recursive: true);
    }

    [Fact]
    public async Task An_update_of_ten_thousand_unchanged_files_costs_listings()
    {
        foreach (var number in Enumerable.Range(0, 10_000))
        {
            Put($"{number % 5}/{number}", "", Lately);
            Write($"{number % 5}/{number}", "", Lately);
        }

        await AssertOnlyListsAsync(Down, mostTimesAsked: 0);

        // Another login gets another session, which learns that MLSD is gone.
        ListsOnly();
        await AssertOnlyListsAsync(Up with { UserName = "other" }, mostTimesAsked: 110);

        async Task AssertOnlyListsAsync(TransferRequest request, int mostTimesAsked)
        {
            _server.Commands.Clear();
            Assert.Empty(await Jobs.RunAsync(request with { Update = true, Prune = true }));
            Assert.Equal((6, 0), (Count(mostTimesAsked == 0 ? "MLSD" : "LIST"), Count("RETR", "STOR", "SIZE", "MFMT", "DELE", "MKD")));
            Assert.InRange(Count("MDTM"), 0, mostTimesAsked);
        }
    }

    [Theory]
    [InlineData(0, 3)]
    [InlineData(-8, 3)]
    [InlineData(13, 400)]
    public async Task A_listing_by_minutes_or_days_in_another_zone_hides_no_change(int zone, int daysOld)
    {
        ListsOnly();
        _server.ListingZone = TimeSpan.FromHours(zone);
        var time = Lately.AddDays(-daysOld);
        Put("a", "one", time);
        Put("b", "one", time);
        Assert.Equal("a|b", await MovedAsync(Down));
        Assert.Equal("", await MovedAsync(Down) + await MovedAsync(Up));

        Put("a", "two", time.AddSeconds(30));
        Assert.Equal("a", await MovedAsync(Down));
        Write("b", "two", time.AddSeconds(30));
        Assert.Equal("b", await MovedAsync(Up));
        Assert.Equal("", await MovedAsync(Down) + await MovedAsync(Up));
    }

    [Fact]
    public async Task A_change_within_the_listed_minute_is_found_in_the_last_of_many_piped_files()
    {
        ListsOnly();
        string[] names = [.. Enumerable.Range(0, 130).Select(number => $"{number}")];
        foreach (var name in names)
        {
            Put(name, "one", Lately.AddDays(2.5));
            Write(name, "one", Lately.AddDays(2.5));
        }

        Write("129", "two", Lately.AddDays(2.5).AddSeconds(5));
        var scheduler = new TransferScheduler(new(), 1, 0, TestContext.Current.CancellationToken);
        foreach (var name in names)
        {
            var piped = Up with { Recurse = false, Update = true, IsOneOfMany = true, Body = Up.Body with { Path = Local(name) } };
            await scheduler.SubmitAsync(piped, _ => { }, TransferLog.Silent);
        }

        await scheduler.DrainAsync();
        Assert.Equal(("two", 1), (_server.Text("/top/129"), Count("STOR")));
        Assert.InRange(Count("MDTM"), 0, 120);
    }

    [Fact]
    public async Task A_server_without_exact_times_is_updated_by_its_listing()
    {
        ListsOnly();
        _server.Replies["MDTM"] = _server.Replies["MFMT"] = "502 No";
        Put("a", "one", Lately);
        Assert.Equal("a", await MovedAsync(Down));
        Assert.Equal("", await MovedAsync(Down));
        Put("a", "two", Lately.AddMinutes(1));
        Assert.Equal("a", await MovedAsync(Down));
    }

    [Theory]
    [InlineData("500 Unknown", 0)]
    [InlineData("213 Done, it says", 0)]
    [InlineData("500 Unknown", 5)]
    [InlineData("500 Unknown", -5)]
    public async Task A_target_that_keeps_no_times_gets_each_version_once(string reply, int clockError)
    {
        (_server.Replies["MFMT"], _server.ClockError) = (reply, TimeSpan.FromHours(clockError));
        Write("a", "one", Lately);
        Write("b", "one", Lately);
        Assert.Equal("a|b", await MovedAsync(Up));
        Assert.Equal("", await MovedAsync(Up));

        Write("b", "two", Lately.AddYears(-1));
        Assert.Equal(("b", "two"), (await MovedAsync(Up), _server.Text("/top/b")));
        Assert.Equal(("", 3), (await MovedAsync(Up), Count("STOR")));
    }

    [Fact]
    public async Task A_time_that_FAT_has_rounded_is_no_change_and_hides_none()
    {
        Put("a", "one", Lately.AddSeconds(1));
        Put("b", "two", Lately.AddSeconds(1));
        Write("a", "one", Lately.AddSeconds(2));
        Write("b", "one", Lately);
        Assert.Equal("b", await MovedAsync(Down));
    }

    [Theory]
    [InlineData("type=file; a\r\nnonsense\r\n", "226 Done")]
    [InlineData("type=file; a\r\n", "226 Output truncated")]
    [InlineData("type=file; a\r\n", "426 Broken")]
    [InlineData("type=dir; locked\r\n", "226 Done")]
    public async Task Nothing_is_pruned_after_a_listing_that_was_not_whole(string listing, string ending)
    {
        Put("a", "", Lately);
        Write("extra", "", Lately);
        (_server.Listings["/top/"], _server.FinalReply) = (listing, ending);
        Assert.NotEmpty((await Jobs.RunAsync(Down with { Prune = true })).OfType<TransferException>());
        Assert.True(File.Exists(Local("extra")));
    }

    [Fact]
    public async Task What_a_listing_silently_leaves_out_is_not_pruned()
    {
        Put("hidden", "", Lately);
        Put("sub/a", "", Lately);
        Array.ForEach(["hidden", "sub/a", "gone"], name => Write(name, "", Lately));
        _server.Listings["/top/"] = "";
        await Jobs.RunAsync(Down with { Prune = true });
        Assert.Equal(["a", "hidden"], _folder.GetFiles("*", SearchOption.AllDirectories).Select(file => file.Name).Order());
    }

    [Fact]
    public async Task A_listed_name_that_is_a_path_is_not_deleted()
    {
        Put("a", "", Lately);
        _server.Listings["/top/"] = "type=file; ../secret\r\n";
        Assert.Equal("WriteError", Jobs.Show(await Jobs.RunAsync(Remote with { Method = "DELETE" })));
        Assert.Equal(0, Count("DELE", "RMD"));
    }

    [Theory]
    [InlineData(true, "one more", 0)]
    [InlineData(true, "two", 5)]
    [InlineData(false, "one more", 0)]
    [InlineData(false, "two", 5)]
    public async Task A_source_that_changes_during_its_copy_is_kept(bool isUpload, string text, int secondsLater)
    {
        Action<string, string, DateTimeOffset> change = isUpload ? Write : Put;
        change("a", "one", Lately);
        var log = new TransferLog { OnData = (_, data) => ChangeOn(data.Span.SequenceEqual("one"u8)) };
        var items = await Jobs.RunAsync((isUpload ? Up : Down) with { RemoveSource = true }, log: log);

        Assert.Contains("changed while", Assert.Single(items.OfType<TransferException>()).Message);
        Assert.Equal(text, isUpload ? File.ReadAllText(Local("a")) : _server.Text("/top/a"));

        void ChangeOn(bool isContent)
        {
            if (isContent)
            {
                change("a", text, Lately.AddSeconds(secondsLater));
            }
        }
    }

    [Fact]
    public async Task A_delete_that_fails_is_an_error_beside_the_copy()
    {
        Put("a", "one", Lately);
        _server.Replies["DELE"] = "550 Permission denied";
        Assert.True(await Jobs.RunAsync(Down with { RemoveSource = true }) is [TransferResult, TransferException]);
    }

    [Fact]
    public async Task A_file_that_only_looks_copied_is_copied_before_it_is_removed()
    {
        Put("same", "one", Lately);
        Write("same", "one", Lately);
        Put("other", "two", Lately);
        Write("other", "one", Lately);
        Assert.Equal("other|same", await MovedAsync(Down with { RemoveSource = true }));
        Assert.Equal(("two", 2), (File.ReadAllText(Local("other")), _server.Files.Count));
    }

    [Fact]
    public async Task An_old_file_gets_its_name_back_if_the_new_one_cannot_have_it()
    {
        Put("a", "old", Lately);
        Write("a", "new", Lately);
        _server.RenamesOverFiles = false;
        var log = new TransferLog
        {
            OnLine = (_, line) =>
            {
                // The third rename is the new file's second try.
                if (line.StartsWith("RNFR", StringComparison.Ordinal) && !_server.Replies.TryRemove("RNTO", out var _) && Count("RNTO") == 2)
                {
                    _server.Replies["RNTO"] = "553 No";
                }
            },
        };
        var items = await Jobs.RunAsync(Up with { RemoteFile = new() { Atomic = true } }, log: log);
        Assert.Equal(("RemoteAccessDenied", "old", 3), (Jobs.Show(items), _server.Text("/top/a"), _server.Files.Count));
    }

    [Fact]
    public async Task A_drop_box_that_takes_no_rename_is_told_of_with_the_work_file_that_stays()
    {
        Put("other", "", Lately);
        Write("a", "new", Lately);
        Deny("MLSD", "LIST", "SIZE", "MDTM", "RNFR", "DELE");
        List<string> warnings = [];
        var request = Up with { RemoveSource = true, RemoteFile = new() { Atomic = true } };
        var items = await Jobs.RunAsync(request, log: new() { OnWarning = warnings.Add });

        Assert.StartsWith("Cannot move", Assert.IsType<TransferException>(Assert.Single(items)).Message);
        Assert.Contains(warnings, warning => warning.Contains("a.pstransfer-new-", StringComparison.Ordinal));
        Assert.True(File.Exists(Local("a")));
    }

    [Fact]
    public async Task A_file_that_cannot_be_looked_up_is_deleted_and_is_moved_only_with_leave_to_replace()
    {
        Put("a", "one", Lately);
        Put("b", "two", Lately);
        Deny("MLSD", "LIST", "SIZE", "MDTM");
        var move = Remote with { Uri = Remote.Uri + "a", Recurse = false, MoveTo = "b" };
        Assert.Contains("'Replace'", Assert.IsType<TransferException>(Assert.Single(await Jobs.RunAsync(move))).Message);
        Assert.Equal("two", _server.Text("/top/b"));

        await Jobs.RunAsync(move with { Output = new() { IfExists = ExistingFileAction.Replace } });
        Assert.Equal("one", _server.Text("/top/b"));
        await Jobs.RunAsync(move with { Uri = Remote.Uri + "b", MoveTo = null, Method = "DELETE" });
        Assert.False(_server.Files.ContainsKey("/top/b"));
    }

    [Fact]
    public void Any_path_to_move_to_is_refused_or_leads_where_its_steps_do()
    {
        var random = new Random(19);
        string[] steps = ["", ".", "..", "a", "%2F", "%2e%2e", "b c", "?", "#", @"\", ";type=a", "\u00e4"];
        for (var round = 0; round < 1000; round++)
        {
            var path = string.Join('/', random.GetItems(steps, random.Next(1, 6)));
            using var job = new FileJob(null, Remote with { Uri = Remote.Uri + "file", MoveTo = path }, null, TransferLog.Silent, default);
            var moved = Record.Exception(() =>
            {
                var place = MoveTarget.ForItem(job, RemotePlace.Of(job));
                var whole = (path.StartsWith('/') ? path : $"/top/{path}") + (MoveTarget.NamesFolder(job) ? "/file" : "");
                var expected = whole.Split('/').Where(step => step is not ("" or "."))
                    .Aggregate("", (above, step) => step == ".." ? above[..above.LastIndexOf('/')] : $"{above}/{step}");
                Assert.Equal((expected, null, null), (Uri.UnescapeDataString(place.Url.Path), place.Url.Query, place.Url.Fragment));
            });
            Assert.True(moved is null || (moved is TransferException && (path == "" || path.Split('/').Contains(".."))), $"'{path}': {moved}");
        }
    }

    [Theory]
    [InlineData("?.csv")]
    [InlineData("#1")]
    public async Task A_name_that_is_no_part_of_the_path_does_not_make_its_folder_the_subject(string name)
    {
        Put("a", "", Lately);
        Assert.Equal("MalformedUrl", Jobs.Show(await Jobs.RunAsync(Remote with { Uri = Remote.Uri + name, Method = "DELETE" })));
    }

    [Theory]
    [InlineData("//", "a", "^CWD /$")]
    [InlineData("/%2Ftop%2Fb", "b", "^CWD /?top$")]
    public async Task An_absolute_path_is_not_taken_for_one_in_the_home(string path, string name, string entered)
    {
        Put("home/other", "", Lately);
        _server.Replies["PWD"] = "257 \"/top/home\"";
        Write(name, "new", Lately);
        await Jobs.RunAsync(Up with { Uri = _server.Url + path, Body = Up.Body with { Path = Local(name) }, RemoteFile = new() { Atomic = true } });
        var beforeStore = _server.Commands.TakeWhile(command => command.Split(' ')[0] != "STOR");
        Assert.Matches(entered, beforeStore.LastOrDefault(command => command.Split(' ')[0] == "CWD"));
    }

    [Fact]
    public async Task A_numbered_copy_is_not_replaced_by_a_file_of_that_name()
    {
        Put("a", "old", Lately);
        Write("a", "one", Lately);
        Write("a.1", "two", Lately);
        await Jobs.RunAsync(Up with { RemoveSource = true, Output = new() { IfExists = ExistingFileAction.Number } });
        Assert.Equal(["old", "one", "two"], _server.Files.Keys.Where(key => !key.EndsWith('/')).Select(_server.Text).Order());
    }

    [Fact]
    public async Task A_file_whose_ends_match_is_not_taken_for_the_copy_of_a_source_to_remove()
    {
        var content = TestData.Bytes(9_000_000);
        _server.Put("/top/a", content, Lately);
        File.WriteAllBytes(Local("a"), [.. content[..4_500_000], (byte)~content[4_500_000], .. content[4_500_001..]]);
        await Jobs.RunAsync(Down with { RemoveSource = true, Resume = true });
        Assert.True(content.AsSpan().SequenceEqual(File.ReadAllBytes(Local("a"))));
    }

    [Fact]
    public async Task A_link_that_only_the_listing_shows_is_not_removed_as_a_source()
    {
        Put("a", "one", Lately);
        _server.Listings["/top/"] = "type=OS.unix=slink:b; a\r\n";
        Assert.Equal("ReadError", Jobs.Show(await Jobs.RunAsync(Down with { Uri = Down.Uri + "a", Recurse = false, RemoveSource = true })));
    }

    [Fact]
    public async Task A_name_with_a_blank_at_its_end_is_not_deleted_beside_the_one_without()
    {
        Put("a", "", Lately);
        Put("a ", "", Lately);
        Put("b ", "", Lately);
        await Jobs.RunAsync(Remote with { Method = "DELETE", Include = ["* "] });
        Assert.Equal(["DELE b "], _server.Commands.Where(command => command.StartsWith("DELE", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task An_empty_folder_that_cannot_be_made_is_an_error()
    {
        Put("a", "", Lately);
        Directory.CreateDirectory(Local("empty"));
        _server.Replies["MKD"] = "550 No";
        Assert.Equal("RemoteAccessDenied", Jobs.Show(await Jobs.RunAsync(Up)));
    }

    [Fact]
    public async Task A_change_that_is_declined_is_not_made_and_the_others_are()
    {
        Put("yes", "", Lately);
        Put("no", "", Lately);
        var log = new TransferLog { OnChange = (target, _) => Task.FromResult(target.EndsWith("yes", StringComparison.Ordinal)) };
        await Jobs.RunAsync(Down with { RemoveSource = true }, log: log);
        Assert.Equal(("yes", true), (_folder.GetFiles().Single().Name, _server.Files.ContainsKey("/top/no")));
    }

    private static async Task<string> MovedAsync(TransferRequest request)
    {
        var items = await Jobs.RunAsync(request with { Update = true });
        return string.Join('|', items.Select(item => item is TransferResult result ? Path.GetFileName(result.Path) : $"{item}").Order());
    }

    private int Count(params string[] verbs) => _server.Commands.Count(command => verbs.Contains(command.Split(' ')[0]));

    private void Deny(params string[] verbs) => Array.ForEach(verbs, verb => _server.Replies[verb] = "550 Permission denied");

    private void ListsOnly() => _server.Replies["FEAT"] = "500 Unknown";

    private string Local(string name) => Path.Join(_folder.FullName, name);

    private void Put(string name, string text, DateTimeOffset modified) =>
        _server.Put($"/top/{name}", [.. text.Select(each => (byte)each)], modified);

    private void Write(string name, string text, DateTimeOffset modified)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Local(name))!);
        using var file = new FileStream(Local(name), FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        file.Write([.. text.Select(each => (byte)each)]);
        File.SetLastWriteTimeUtc(file.SafeFileHandle, modified.UtcDateTime);
    }
}
