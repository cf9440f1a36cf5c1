using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Transfers;

public class PagerTests
{
    [Theory]
    [InlineData("https://a.test/x/2", "<2>; rel=next")]
    [InlineData("https://a.test/x/1?p=2,3;4", "<a>; rel=prev", "<?p=2,3;4>;REL = \"last  NEXT\"")]
    [InlineData("https://b.test/", "<a>; title=\"x, <b>; rel=next \\\", y\"; rel=up, <//b.test>; rel=next, <c>; rel=next")]
    [InlineData("https://a.test/%c3%a9", "/é; rel='next'")]
    [InlineData(null, "<a>; rel=prev; rel=next, <b>; rel=next-archive, <c>; rel=next; anchor=\"#d\", <next>")]
    public void FindsTheNextPage(string? expected, params string[] links) => Assert.Equal(expected, After(new(), links)?.Uri);

    [Theory]
    [InlineData("http://a.test/2", TransferErrorCode.UnsupportedProtocol)]
    [InlineData("file:///2", TransferErrorCode.UnsupportedProtocol)]
    [InlineData("1#again", TransferErrorCode.TooManyRedirects)]
    [InlineData("https://[", TransferErrorCode.MalformedUrl)]
    public void RefusesALinkThatCannotBeFollowed(string target, TransferErrorCode code) =>
        Assert.Equal(code, Assert.Throws<TransferException>(() => After(new(), $"<{target}>; rel=next")).Code);

    [Fact]
    public void SendsABodyAgainOnlyToItsOrigin()
    {
        var post = new TransferRequest { Body = new() { Bytes = [1] }, Query = "q=1", IfModifiedSince = DateTimeOffset.UnixEpoch };
        Assert.True(After(post, "<2>; rel=next") is { Body: not null, Query: null, IfModifiedSince: null });
        Assert.Throws<TransferException>(() => After(post, "<//b.test>; rel=next"));
    }

    [Fact]
    public async Task KeepsCredentialsWithTheFirstOrigin()
    {
        using var last = new ScriptedServer(Reply(200, "3"));
        using var other = new ScriptedServer(Reply(200, "1", "Link: </2>; rel=next"), Reply(200, "2", $"Link: <{last.Url}/3>; rel=next"));

        // The series is taken to have begun at the server to which it comes back.
        var first = Run.Request($"{last.Url}/0") with { UserName = "me", Headers = [new("X-Api-Key", "k"), new("Cookie", "a=b")] };
        var pager = new Pager(first, 9, TransferLog.Silent);
        var request = pager.After(Page(first.Uri, $"<{other.Url}/1>; rel=next"));
        while (request is not null)
        {
            request = pager.After(await Run.Async(request));
        }

        string[] secrets = ["Authorization", "X-Api-Key", "Cookie"];
        Assert.Equal([0, 0, 3], other.Requests.Concat(last.Requests).Select(sent => secrets.Count(sent.Contains)));
    }

    [Fact]
    public void ReadsAnyHeaderAndTheLinkBeforeIt() => Fuzzing.Text("<", ">", ";", ",", "\"", "\\", "rel=", "next", " ", "anchor=")
        .Check(text => Assert.Equal(new WebLink("next", "a"), WebLink.Parse([$"<a>; rel=next,{text}"])[0]));

    private static TransferResult Page(string url, params string[] links) => new() { Headers = { ["Link"] = links }, Wire = { EffectiveUrl = url } };

    private static TransferRequest After(TransferRequest request, params string[] links) =>
        new Pager(request with { Uri = "https://a.test/x/1" }, 9, TransferLog.Silent).After(Page("https://a.test/x/1", links));
}
