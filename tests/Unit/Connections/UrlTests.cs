using CsCheck;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Connections.Proxies;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Tests.Connections;

public class UrlTests
{
    [Theory]
    [InlineData("Host:8443", "https://Host:8443/")]
    [InlineData("HTTP:/host?q", "http://host/?q")]
    [InlineData("http://0x7f.1/a/./b/../c/..", "http://127.0.0.1/a/")]
    [InlineData("http://u:p%40@[0::1%25eth0]:81/%7e#f", "http://u:p%40@[::1%25eth0]:81/%7e#f")]
    [InlineData("http://bücher.test/é?é", "http://xn--bcher-kva.test/%c3%a9?%c3%a9")]
    [InlineData("file://localhost/tmp/x", "file:///tmp/x")]
    public void Reads(string text, string url) => Assert.Equal(url, TransferUrl.Parse(text, "https").FullText);

    [Theory]
    [InlineData("", "empty")]
    [InlineData("http://", "no host")]
    [InlineData("http:////host", "slashes")]
    [InlineData("http://host:65536", "port")]
    [InlineData("http://a@b@host", "character")]
    [InlineData("http://host\\@other%0d", "character")]
    [InlineData("http://[::1/", "bracket")]
    [InlineData("http://host/a\r\nB: 1", "space")]
    [InlineData("http://host/a\nB", "control")]
    public void Refuses(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<TransferException>(() => TransferUrl.Parse(text, "https")).Message);

    [Theory]
    [InlineData("c", "http://u@h/a/c")]
    [InlineData("../../c?x y", "http://u@h/c?x+y")]
    [InlineData("?n", "http://u@h/a/b?n")]
    [InlineData("/\u00e9 x", "http://u@h/%e9%20x")]
    [InlineData("//other:81", "http://other:81/")]
    [InlineData("/to?u=http://x/", "http://u@h/to?u=http://x/")]
    public void Follows(string location, string url) => Assert.Equal(url, TransferUrl.Parse("http://u@h/a/b?q#f", "").Follow(location).FullText);

    [Theory]
    [InlineData("corp.test", "http://WWW.corp.test./", true)]
    [InlineData(".corp.test", "http://corp.test/", true)]
    [InlineData("corp.test", "http://notcorp.test/", false)]
    [InlineData("a, 10.1.2.3/8", "http://10.200.0.1/", true)]
    [InlineData("10.0.0.0/9", "http://10.200.0.1/", false)]
    [InlineData("fd00::/8", "http://[fd12::1]/", true)]
    [InlineData("0.1", "http://10.0.0.1/", false)]
    [InlineData("*", "http://any/", true)]
    public void No_proxy_lists_cover(string list, string url, bool covered) =>
        Assert.Equal(covered, new NoProxyList([list]).Covers(TransferUrl.Parse(url, "")));

    [Fact]
    public void A_url_is_refused_or_reads_back_the_same_on_one_line() => Fuzzing
        .Text("http://", "file:", "/", "//", "..", ".", "@", ":", "80", "[", "]", "::1", "%", "%25", "%0a", "?", "#", "a", "é", " ", "\n", "\\")
        .Check(text =>
        {
            var url = TransferUrl.Parse(text, "https");
            Assert.Equal(url with { InternationalHost = null }, TransferUrl.Parse(url.FullText, "https"));
            Assert.DoesNotContain(url.Authority + url.PathAndQuery, character => character <= ' ' || character > '~');
            url.Follow(text);
        });

    [Fact]
    public void Route_entries_are_read_or_refused() => Fuzzing
        .Text("host", ":", "443", "127.0.0.1", "[", "]", "::1", ",", "+", "-", "*", "/", "99999")
        .Check(text =>
        {
            var url = TransferUrl.Parse("https://host", "");
            new NoProxyList([text]).Covers(url);
            Assert.All(new ResolveTable(["host:443:" + text]).Find(url), Assert.NotNull);
            Assert.InRange(ConnectToRule.Parse("host:443:" + text).Apply(url).Port, 0, 65535);
        });

    [Fact]
    public void A_dns_answer_gives_addresses_or_an_io_error() => Gen.Byte[0, 29].Array[0, 80].ForAll(
        bytes => Record.Exception(() => Engine.Connections.Naming.DnsMessage.Addresses([0, 0, 0, 0, 0, 1, 0, 2, .. bytes])) is null or IOException,
        rounds: 2000);
}
