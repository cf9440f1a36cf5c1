using System.Text;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Checksums;
using PSTransfer.Engine.Urls;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Transfers;

// In the lists, %A and %B stand for two hashes of SHA-256, and %C for one of SHA-512.
public class ChecksumListTests
{
    private static readonly string A = new('A', 64), B = new('B', 64), C = new('C', 128);

    [Theory]
    [InlineData("%B  b.zip\r\n%A *a.zip\r\n", "a.zip")]
    [InlineData("# made today\n%A\t./a.zip", "a.zip")]
    [InlineData("\uFEFF%A dist\\out\\a.zip", "a.zip")]
    [InlineData("SHA256 (a (1).zip) = %A\nSIZE (a (1).zip) = 5\nSHA3-256 (a (1).zip) = %B", "a%20(1).zip")]
    [InlineData("SHA2-256(/build/a.zip)= %A", "a.zip?v=1")]
    [InlineData("\\%A  a\\nb\\\\n", "a%0Ab%5Cn")]
    [InlineData("%A  e\u0301.zip", "%C3%A9.zip")]
    [InlineData("%A\n", "a.zip")]
    [InlineData("%A  -\n", "a.zip")]
    [InlineData("%B  old/a.zip\n%A  a.zip\n%A  a.zip", "old2/a.zip")]
    [InlineData("%B  out/win/a.zip\n%A  out/linux/a.zip", "linux/a.zip")]
    [InlineData("%B  a.zip\n-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\n- %A  a.zip\n-----BEGIN PGP SIGNATURE-----\n%B  a.zip", "a.zip")]
    public void FindsTheLine(string list, string path) => Assert.Equal($"SHA256:{A}", Find(list, path));

    [Theory]
    [InlineData("%A  xa.zip\n%B  A.zip\n%B  a.zip.sig", "has no line for 'a.zip'")]
    [InlineData("%A\n%B  b.zip", "has no line")]
    [InlineData("%A  a.zip\n%B  a.zip", "different checksums")]
    [InlineData("%A  x/a.zip\n%B  y/a.zip", "different checksums")]
    [InlineData("%A\n%B", "different checksums")]
    [InlineData("<html>Sign in</html>", "holds no checksum")]
    public void RefusesToGuess(string list, string message) =>
        Assert.Contains(message, Assert.Throws<TransferException>(() => Find(list, "a.zip")).Message);

    [Fact]
    public void TakesTheStrongestAlgorithm() => Assert.Equal($"SHA512:{C}", Find("SHA256 (a) = %A\nSHA512 (a) = %C", "a"));

    [Fact]
    public void TakesTheSavedNameWhereTheUrlHasAnother()
    {
        var request = new TransferRequest { Uri = "https://h.test/get?id=7", Output = new() { Path = "/tmp/a.zip" } };
        Assert.Equal($"SHA256:{A}", List("%A  a.zip\n%B  b.zip").For(request, request));
    }

    [Fact]
    public void NamesATreesFilesFromItsTopOrFromTheList()
    {
        const string Both = "%A  a\n%B  sub/a";
        Assert.Equal($"SHA256:{A}", Find(Both, "sub/a", root: "sub/"));
        Assert.Equal($"SHA256:{B}", Find(Both, "sub/sub/a", root: "sub/"));
        Assert.Equal($"SHA256:{B}", Find(Both, "sub/a", root: "sub/", listUrl: "https://h.test/SUMS"));
        Assert.Throws<TransferException>(() => Find(Both, "sub/other/a", root: "sub/"));
    }

    [Fact]
    public void FindsALineAmongAnyOthers() => Fuzzing.Text("%B", " ", "*", "\\", "(", ")", "=", "SHA256", "\n", "/", "-", "\uFFFE")
        .Check(text => Assert.Equal($"SHA256:{A}", Find($"{text}\n%A  wanted", "wanted")));

    [Fact]
    public async Task AsksOnceAndKeepsCredentialsWithTheirOrigin()
    {
        using var server = new ScriptedServer(ScriptedServer.Reply(401, ""), ScriptedServer.Reply(200, A));
        var source = new ChecksumSource($"{server.Url}/SUMS", new(), TransferLog.Silent);
        Task<TransferRequest> ApplyAsync(string url) => source.ApplyAsync(
            Run.Request(url) with { UserName = "me", Method = "POST", Headers = [new("X-Api-Key", "k")] }, TestContext.Current.CancellationToken);

        await Assert.ThrowsAsync<TransferException>(() => ApplyAsync("https://other.test/a"));
        await Assert.ThrowsAsync<TransferException>(() => ApplyAsync("https://other.test/b"));
        await ApplyAsync($"{server.Url}/c");
        var last = await ApplyAsync($"{server.Url}/d");
        Assert.Equal($"SHA256:{A}", last.Output.FindChecksum(last));
        string[] marks = ["GET /SUMS", "Authorization", "X-Api-Key"];
        Assert.Equal([1, 3], server.Requests.Select(sent => marks.Count(sent.Contains)));
    }

    private static ChecksumList List(string text, string url = null) => new(
        Encoding.UTF8.GetBytes(text.Replace("%A", A.ToLowerInvariant()).Replace("%B", B).Replace("%C", C)),
        "SUMS",
        url is null ? null : TransferUrl.Parse(url, "https"));

    private static string Find(string list, string path, string root = null, string listUrl = null) =>
        List(list, listUrl).For(new() { Uri = $"https://h.test/{path}" }, new() { Uri = $"https://h.test/{root ?? path}" });
}
