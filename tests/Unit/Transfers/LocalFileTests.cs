using System.Diagnostics;
using System.Security.AccessControl;
using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Transfers.Uploads;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Transfers;

/// <summary>What a transfer finds on the local side: leftovers, other writers, permissions, pipes and odd names.</summary>
public class LocalFileTests : DownloadFixture
{
    private string Partial => Target + ".pstransfer-partial";

    [Fact]
    public async Task An_empty_partial_file_does_not_stand_in_for_the_file_that_is_continued()
    {
        File.WriteAllBytes(Target, Server.Content[..1000]);
        File.WriteAllText(Partial, "");
        WriteNote("\"any\"");
        await Run.Async(Saving() with { Resume = true, RequireResume = true });
        AssertOnly(Server.Content);
    }

    [Fact]
    public async Task A_file_that_something_else_changes_while_it_is_continued_is_left_alone()
    {
        Server.Plan = _ =>
        {
            File.WriteAllText(Target, "another call's");
            return default;
        };
        Assert.Contains("something else changed it", (await Run.FailingAsync(Saving() with { Resume = true, RequireResume = true })).Message);
        AssertOnly("another call's"u8.ToArray());
    }

    [Fact]
    public async Task The_holes_of_an_old_version_say_nothing_of_the_new_one()
    {
        File.WriteAllBytes(Partial, new byte[Size]);
        WriteNote("\"old\"", holes: "10-19\n");
        Server.Plan = number => number == 1 ? (FileFault.Cut, 1000) : default;
        await Run.Async(Saving() with { Resume = true, Segments = 4, Retry = new() { Count = 1, DelaySeconds = 0 } });
        AssertOnly(Server.Content);
    }

    [Fact]
    public async Task What_killed_calls_left_is_cleared_away()
    {
        Array.ForEach([Partial + ".note", Partial + "-1", Partial + "-2"], path => File.WriteAllText(path, "left"));
        Server.Content = TestData.Bytes(10);
        await Run.Async(Saving());
        AssertOnly(Server.Content);
    }

    [Fact]
    public async Task A_second_call_to_one_name_leaves_nothing_that_no_call_could_continue()
    {
        Server.Plan = _ => (FileFault.Cut, 1000);
        using (new FileStream(Partial, FileMode.CreateNew, FileAccess.Write, FileShare.None, 1, FileOptions.DeleteOnClose))
        {
            await Run.FailingAsync(Saving() with { Resume = true });
        }

        AssertUntouched();
    }

    [Fact]
    public void A_locked_file_is_told_from_another_that_took_its_name()
    {
        using var file = File.OpenHandle(Target, share: FileShare.Read | FileShare.Delete);
        Assert.True(FileKinds.IsAt(file, Target));
        File.Move(Target, Partial);
        File.Copy(Partial, Target);

        // Windows opens and locks in one step, so it has no such moment.
        Assert.Equal(OperatingSystem.IsWindows(), FileKinds.IsAt(file, Target));
    }

    [Fact]
    public async Task A_link_under_the_name_of_the_note_is_not_written_through()
    {
        var other = Path.GetTempFileName();
        File.CreateSymbolicLink(Partial + ".note", other);
        await Run.Async(Saving());
        Assert.Empty(File.ReadAllBytes(other));
        File.Delete(other);
    }

    [Fact]
    public async Task A_replaced_file_stays_as_private_and_does_not_run_as_its_owner()
    {
        if (OperatingSystem.IsWindows())
        {
            AtomicFile.Write(Target, [], isPrivate: true);
            await Run.Async(Saving());
            Assert.True(new FileInfo(Target).GetAccessControl(AccessControlSections.Access).AreAccessRulesProtected);
            return;
        }

        const UnixFileMode Mode = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute | UnixFileMode.GroupWrite;
        File.SetUnixFileMode(Target, Mode | UnixFileMode.SetUser);
        await Run.Async(Saving());
        Assert.Equal(Mode, File.GetUnixFileMode(Target));
    }

    [Theory]
    [InlineData("a.txt:stream", "a.txt_stream")]
    [InlineData("a::$DATA", "a__$DATA")]
    [InlineData("C:evil", "C_evil")]
    [InlineData("nul", "_nul")]
    [InlineData("Con .tar.gz", "_Con .tar.gz")]
    [InlineData("COM\u00b9.txt", "_COM\u00b9.txt")]
    [InlineData("CONOUT$", "_CONOUT$")]
    [InlineData("run.exe. .", "run.exe")]
    [InlineData(".. ", null)]
    [InlineData("what?*", "what__")]
    [InlineData("COM10", "COM10")]
    public void A_peers_name_is_no_stream_drive_or_device_on_Windows(string suggested, string? name)
    {
        Assert.Equal(name, FileNames.Safe(suggested, isForWindows: true));
        Assert.Equal(name is null ? null : suggested, FileNames.Safe(suggested, isForWindows: false));
    }

    [Fact]
    public async Task A_pipe_gets_each_byte_once_from_a_mirror_and_nothing_of_a_file_that_changed()
    {
        using var mirror = new FaultyFileServer(Server.Content);
        using MemoryStream pipe = new(), other = new();
        Server.Plan = _ => (FileFault.Cut, 1000);
        await Run.Async(Run.Request(Server.Url) with { Mirror = [mirror.Url], Output = new() { Stream = pipe } });
        Assert.Equal(Server.Content, pipe.ToArray());

        mirror.Content = new byte[Size];
        var failure = await Run.FailingAsync(Run.Request(Server.Url) with { Mirror = [mirror.Url], Output = new() { Stream = other } });
        Assert.Contains("cannot be taken back", failure.Message);
        Assert.Equal(Server.Content[..1000], other.ToArray());
    }

    [Fact]
    public async Task A_resumed_upload_reads_nothing_of_what_it_leaves_out()
    {
        var upload = Upload.OfSingle(new() { Path = Target }) with { Read = _ => throw new InvalidOperationException("It was read from its start.") };
        var chunks = await upload.Skip(2).Read(default).Select(chunk => Encoding.ASCII.GetString(chunk.Span)).ToListAsync();
        Assert.Equal(["d"], chunks);
    }

    [Fact]
    public async Task The_wait_for_a_pipe_to_upload_can_be_cancelled()
    {
        var name = Guid.NewGuid().ToString();
        using var windowsPipe = OperatingSystem.IsWindows() ? new System.IO.Pipes.NamedPipeServerStream(name) : null;
        var path = windowsPipe is null ? Path.Join(Folder.FullName, name) : $@"\\.\pipe\{name}";
        using var maker = windowsPipe is null ? Process.Start("mkfifo", [path]) : null;
        maker?.WaitForExit();

        using var stop = new CancellationTokenSource(100);
        var reading = Task.Run(async () => await Upload.OfSingle(new() { Path = path }).Read(stop.Token).ToListAsync());
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => reading.WaitAsync(TimeSpan.FromSeconds(30)));

        // Lets go of the thread that still waits.
        (windowsPipe is null ? File.OpenHandle(path, access: FileAccess.ReadWrite, share: FileShare.ReadWrite) : null)?.Dispose();
    }

    private void WriteNote(string validator, string holes = "") => File.WriteAllText(
        Partial + ".note",
        $"PSTransfer partial download 1\n{Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(Server.Url)))}\n{validator}\n{Size}\n{holes}");
}
