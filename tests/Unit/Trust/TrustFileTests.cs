using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;
using System.Text;
using CsCheck;
using PSTransfer.Engine.Trust.Stored;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Trust;

public sealed class TrustFileTests : IDisposable
{
    private static readonly CertificateInfo Leaf = new(TestCertificate.SelfSigned(new() { Subject = "Büro" }).Certificate);
    private static readonly CertificateInfo Root = new(TestCertificate.Root("Corp Root CA").Certificate);

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("pstransfer-");

    private string Path => System.IO.Path.Join(_folder.FullName, "trust.json");

    private TrustEntry[] Entries => StoredTrust.Load(Path).Entries;

    public void Dispose() => _folder.Delete(recursive: true);

    [Fact]
    public async Task An_entry_that_is_added_again_keeps_its_date_and_its_place()
    {
        var old = Pin("ilo1") with { Added = new(2020, 1, 2, 0, 0, 0, default) };
        await AddAsync(old, TrustEntry.AnchorOf(Root, "*.corp.test"));
        var before = File.ReadAllBytes(Path);

        Assert.Equal("2020-01-02", Assert.Single(await AddAsync(Pin("ilo1"))).Day);
        Assert.Equal(before, File.ReadAllBytes(Path));
        Assert.Equal([Path], Directory.GetFileSystemEntries(_folder.FullName));
    }

    [Fact]
    public async Task Writers_at_once_lose_nothing()
    {
        await Task.WhenAll(Enumerable.Range(0, 24).Select(number => Task.Run(() => AddAsync(Pin($"host{number}")))));
        Assert.Equal(24, Entries.DistinctBy(entry => entry.Host).Count());
    }

    [Fact]
    public async Task A_change_of_the_same_size_and_time_is_seen()
    {
        await AddAsync(Pin("ilo1"));
        var (before, time) = (StoredTrust.Load(Path), File.GetLastWriteTimeUtc(Path));
        File.WriteAllText(Path, File.ReadAllText(Path).Replace("ilo1", "ilo2"));
        File.SetLastWriteTimeUtc(Path, time);

        Assert.Equal("ilo2", Entries[0].Host);
        Assert.NotEqual(before.Key, StoredTrust.Load(Path).Key);
    }

    [Fact]
    public async Task An_unchanged_file_is_not_parsed_again()
    {
        await AddAsync(Pin("ilo1"));
        Assert.Same(Entries, Entries);
    }

    [Theory]
    [InlineData("\"version\": 1", "\"version\": 2", "newer")]
    [InlineData("\"version\": 1,", "", "no \"version\"")]
    [InlineData("\"entries\"", "\"entrys\"", "no list")]
    [InlineData("]", "", "not valid JSON")]
    [InlineData("\"pin\"", "\"pinn\"", "entry 1: its \"kind\"")]
    [InlineData("\"ilo1\"", "\"*.test\"", "entry 1: its \"host\"")]
    [InlineData("\"ilo1\"", "\"ilo1\", \"host\": \"ilo2\"", "twice")]
    [InlineData("443,", "0,", "entry 1: its \"port\"")]
    [InlineData("sha256//", "sha256//x", "entry 1: its \"publicKey\"")]
    [InlineData("\"*.corp.test\"", "\"*.corp.test\", \"port\": 443", "entry 2: an anchor is for every port")]
    [InlineData("\"host\": \"*.corp", "\"hosts\": \"*.corp", "entry 2: it has no \"host\"")]
    [InlineData("ROOT", "LEAF", "entry 2: its \"certificate\" does not have")]
    [InlineData("\"MII", "\"AII", "entry 2: its \"certificate\"")]
    public async Task A_damaged_or_newer_file_is_named_and_never_overwritten(string old, string replacement, string expected)
    {
        await AddAsync(Pin("ilo1"), TrustEntry.AnchorOf(Root, "*.corp.test"));
        var text = File.ReadAllText(Path).Replace(old.Replace("ROOT", Root.Sha256Fingerprint), replacement.Replace("LEAF", Leaf.Sha256Fingerprint));
        File.WriteAllText(Path, text);

        Assert.Contains(expected, Assert.Throws<TransferException>(() => Entries).Message);
        Assert.Contains(Path, (await Assert.ThrowsAsync<TransferException>(() => AddAsync(Pin("ilo2")))).Message);
        Assert.Equal(text, File.ReadAllText(Path));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public async Task What_people_wrote_into_it_is_read_and_kept(string encoding)
    {
        await AddAsync(Pin("ilo1"));
        var text = File.ReadAllText(Path).Replace("\"host\": \"ilo1\"", "\"Host\":\u00A0\"ILO1.\", \"comment\": \"Zürich\"").Replace("]", ",]");
        text = text.Replace("443,", "443.0,");
        File.WriteAllText(Path, text.ReplaceLineEndings("\r\n"), Encoding.GetEncoding(encoding));

        await AddAsync(Pin("ilo2"));

        Assert.Equal(["ilo1", "ilo2"], Entries.Select(entry => entry.Host));
        Assert.Contains("\"comment\": \"Zürich\"", File.ReadAllText(Path));
    }

    [Fact]
    public async Task A_comment_is_passed_over_but_not_lost()
    {
        await AddAsync(Pin("ilo1"));
        File.WriteAllText(Path, "// Rack 4\n" + File.ReadAllText(Path));

        Assert.Single(Entries);
        Assert.Contains("comment on line 1", (await Assert.ThrowsAsync<TransferException>(() => AddAsync(Pin("ilo2")))).Message);
    }

    [Fact]
    public async Task An_empty_file_is_an_empty_store_and_a_folder_or_a_huge_file_is_none()
    {
        await AddAsync(Pin("ilo1"));
        File.WriteAllText(Path, "\n");
        Assert.Empty(Entries);

        using (var file = File.OpenWrite(Path))
        {
            file.SetLength(StoredTrust.MaxBytes + 1);
        }

        Assert.Contains("is over 16 MiB", Assert.Throws<TransferException>(() => Entries).Message);
        Assert.Contains("is not a file", Assert.Throws<TransferException>(() => StoredTrust.Load(_folder.FullName)).Message);
    }

    [Fact]
    public async Task A_read_only_file_is_read_and_not_replaced()
    {
        await AddAsync(Pin("ilo1"));
        new FileInfo(Path).IsReadOnly = true;

        Assert.Single(await AddAsync(Pin("ilo1")));
        Assert.Contains("read-only", (await Assert.ThrowsAsync<TransferException>(() => AddAsync(Pin("ilo2")))).Message);
        new FileInfo(Path).IsReadOnly = false;
    }

    [Fact]
    public async Task What_others_may_write_is_refused()
    {
        await AddAsync(Pin("ilo1"));
        Assert.Single(Entries);
        if (OperatingSystem.IsWindows())
        {
            LetEveryoneWrite();
            Assert.Contains("icacls", Assert.Throws<TransferException>(() => Entries).Message);
            return;
        }

        Assert.Equal(Mode("600"), File.GetUnixFileMode(Path));
        var link = System.IO.Path.Join(_folder.CreateSubdirectory("links").FullName, "trust.json");
        File.SetUnixFileMode(System.IO.Path.GetDirectoryName(link), Mode("700"));
        File.CreateSymbolicLink(link, Path);
        foreach (var (file, folder, isRefused) in new[] { ("666", "700", true), ("620", "700", true), ("644", "777", true), ("644", "1777", false) })
        {
            File.SetUnixFileMode(Path, Mode(file));
            File.SetUnixFileMode(_folder.FullName, Mode(folder));
            Assert.Equal(isRefused, Record.Exception(() => Entries)?.Message.Contains("chmod go-w") == true);
            Assert.Equal(isRefused, Record.Exception(() => StoredTrust.Load(link))?.Message.Contains("chmod go-w") == true);
        }

        await new TrustFile(link).ChangeAsync([Pin("ilo2")], _ => false, CancellationToken.None);
        Assert.Equal((2, Mode("644"), Path), (Entries.Length, File.GetUnixFileMode(Path), new FileInfo(link).LinkTarget));

        File.Delete(Path);
        File.SetUnixFileMode(_folder.FullName, Mode("777"));
        await Assert.ThrowsAsync<TransferException>(() => AddAsync(Pin("ilo1")));
        Assert.False(File.Exists(Path));
    }

    [Fact]
    public async Task Any_change_to_the_text_is_read_or_refused()
    {
        await AddAsync(Pin("ilo1"), TrustEntry.AnchorOf(Root, "*.corp.test"));
        var text = File.ReadAllText(Path);
        var pieces = Fuzzing.Text("\"", "{", "[", "]", ",", ":", "null", "\\ud800", "/*", "1e99", "*", " ", "é");
        var texts = Gen.Select(Gen.Int[0, text.Length - 9], Gen.Int[0, 8], pieces, (at, cut, piece) => text.Remove(at, cut).Insert(at, piece));
        texts.Check(changed =>
        {
            var content = Encoding.UTF8.GetBytes(changed);
            var entries = TrustJson.Read(content, "file");
            var written = TrustJson.Edit(content, "file", new bool[entries.Length], []);
            Assert.Equal(entries.Select(entry => entry.Identity), TrustJson.Read(written, "file").Select(entry => entry.Identity));
        });
    }

    private static UnixFileMode Mode(string octal) => (UnixFileMode)Convert.ToInt32(octal, 8);

    private static TrustEntry Pin(string host) => TrustEntry.PinOf(Leaf, host, 443);

    private Task<TrustEntry[]> AddAsync(params TrustEntry[] entries) => new TrustFile(Path).ChangeAsync(entries, _ => false, CancellationToken.None);

    [SupportedOSPlatform("windows")]
    private void LetEveryoneWrite()
    {
        var security = new FileInfo(Path).GetAccessControl();
        security.AddAccessRule(new(new SecurityIdentifier(WellKnownSidType.WorldSid, null), FileSystemRights.Modify, AccessControlType.Allow));
        new FileInfo(Path).SetAccessControl(security);
    }
}
