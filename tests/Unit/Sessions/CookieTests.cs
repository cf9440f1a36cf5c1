using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Tests.Sessions;

public class CookieTests
{
    [Theory]
    [InlineData("a=1", "http://www.corp.test/docs/x", true)]
    [InlineData("a=1", "http://www.corp.test/documents", false)]
    [InlineData("a=1", "http://sub.www.corp.test/docs/", false)]
    [InlineData("a=1; Domain=.CORP.test; Path=/", "http://corp.test/", true)]
    [InlineData("a=1; Domain=corp.test; Path=/", "http://notcorp.test/", false)]
    [InlineData("a=1; Domain=test; Path=/", "http://www.corp.test/", false)]
    [InlineData("a=1; Domain=other.test; Path=/", "http://other.test/", false)]
    [InlineData("a=1; Secure", "http://www.corp.test/docs", false)]
    [InlineData("a=1; Secure", "https://www.corp.test/docs", true)]
    [InlineData("a=1; Max-Age=0; Expires=Fri, 01 Jan 2100 00:00:00 GMT", "http://www.corp.test/docs", false)]
    [InlineData("a=1; Expires=Thu, 01-Jan-70 00:00:00 GMT", "http://www.corp.test/docs", false)]
    [InlineData("__Host-a=1; Secure; Path=/; Domain=corp.test", "https://www.corp.test/", false)]
    public void Sends_a_cookie_only_where_it_belongs(string header, string url, bool isSent)
    {
        var jar = JarWith("https://www.corp.test/docs/page", header);
        Assert.Equal(isSent, jar.HeaderFor(Url(url)) is not null);
    }

    [Fact]
    public void Plain_http_cannot_replace_a_secure_cookie()
    {
        var jar = JarWith("https://corp.test/", "id=good; Secure");
        jar.Receive(Url("http://corp.test/"), ["id=evil; Path=/deeper"], TransferLog.Silent);
        Assert.Equal("id=good", jar.HeaderFor(Url("https://corp.test/deeper")));
    }

    [Theory]
    [InlineData("co.uk", "shop.co.uk", false)]
    [InlineData("shop.co.uk", "www.shop.co.uk", true)]
    [InlineData("any.ck", "shop.any.ck", false)]
    [InlineData("www.ck", "a.www.ck", true)]
    [InlineData("xn--55qx5d.cn", "shop.xn--55qx5d.cn", false)]
    [InlineData("unlisted", "shop.unlisted", false)]
    public void Knows_public_suffixes(string domain, string host, bool isPrivate) =>
        Assert.Equal(isPrivate, new PublicSuffixes(["// A comment", "co.uk", "*.ck", "!www.ck", "公司.cn"]).IsPrivate(domain, host));

    [Fact]
    public void Guesses_public_suffixes_without_the_list()
    {
        Assert.False(new PublicSuffixes(null).IsPrivate("com.au", "shop.com.au"));
        Assert.True(new PublicSuffixes(null).IsPrivate("shop.de", "www.shop.de"));
    }

    [Fact]
    public void Whatever_is_received_survives_the_jar_file() => Fuzzing
        .Text("a", "=", ";", " ", "\t", "\"", "Path=/", "Domain=", "corp.test", ".", "Max-Age=", "9", "-", "Expires=", "1 Jan 2100", "Secure", "HttpOnly", "TRUE", "#", "a=b")
        .Check(header =>
        {
            var written = JarWith("https://www.corp.test/x/y", header.Replace("Max-Age=9", "Max-Age=999")).ToNetscape();
            var reread = new CookieJar();
            Assert.Equal(0, reread.Load(written.Split('\n'), skipSessionCookies: false));
            Assert.Equal(written, reread.ToNetscape());
        });

    private static TransferUrl Url(string text) => TransferUrl.Parse(text, "");

    private static CookieJar JarWith(string url, string header)
    {
        var jar = new CookieJar();
        jar.Receive(Url(url), [header], TransferLog.Silent);
        return jar;
    }
}
