using System.Text;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Tests.Sessions;

public class SettingsFileTests
{
    private const string Logins = """
        # login nobody
        default login guest password none
        macdef init
          machine host login macro

        machine HOST login ann password "a \"b\"\tc"
        machine host
            password #2 login bob
        """;

    [Fact]
    public void A_stray_byte_changes_only_its_own_line() =>
        Assert.Equal(["# é", "password pä"], TextFile.DecodeLines([.. "# "u8, 0xE9, .. "\npassword pä"u8]));

    [Theory]
    [InlineData("host", null, "ann", "a \"b\"\tc")]
    [InlineData("host", "bob", "bob", "#2")]
    [InlineData("other", null, "guest", "none")]
    [InlineData("host", "eve", null, null)]
    public void Netrc_finds(string host, string? given, string? user, string? password)
    {
        var login = new Netrc(Logins.Split('\n'), "test").Find(host, given);
        Assert.Equal((user, password), (login?.User, login?.Password));
    }

    [Fact]
    public void Netrc_gives_a_host_no_other_hosts_login() => Fuzzing
        .Text("machine ", "other ", "login ", "password ", "macdef ", "\"", "\\", "\n", "#", " ", "x ")
        .Check(text => Assert.Null(new Netrc(text.Split('\n'), "test").Find("host", null)));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void Text_is_read_in_any_encoding(string name, bool marked)
    {
        var (path, encoding) = (Path.GetTempFileName(), Encoding.GetEncoding(name));
        File.WriteAllBytes(path, [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes("né\r\nb\rc")]);
        Assert.Equal(["né", "b", "c"], TextFile.ReadLines(path));
        File.Delete(path);
    }

    [Theory]
    [InlineData("http://a.wide.test:80/x", "https://a.wide.test/x")]
    [InlineData("http://narrow.test.:81/", "https://narrow.test.:81/")]
    [InlineData("http://a.narrow.test/", null)]
    [InlineData("http://old.test/", null)]
    public void Hsts_upgrades(string url, string? upgraded)
    {
        var cache = new HstsCache();
        cache.Load([".wide.test \"unlimited\"", "narrow.test \"21000101 00:00:00\"", "old.test \"20010101 00:00:00\""]);
        Assert.Equal(upgraded, cache.Upgrade(TransferUrl.Parse(url, ""), TransferLog.Silent)?.FullText);
    }

    [Fact]
    public void What_the_caches_learn_survives_their_files() => Fuzzing
        .Text("max-age=", "ma=", "9999", "99999999999999", ";", ",", " ", "\"", "includeSubDomains", "h2=", "h2=\":1\"", "h3=\"[::1]:2\"", "a b", "clear", "persist=1")
        .Check(header =>
        {
            var url = TransferUrl.Parse("https://corp.test", "");
            var (hsts, altSvc, hstsAgain, altSvcAgain) = (new HstsCache(), new AltSvcCache(), new HstsCache(), new AltSvcCache());
            hsts.Learn(url, header);
            altSvc.Learn(url, new(2, 0), [header]);
            Assert.Equal(0, hstsAgain.Load(hsts.ToText().Split('\n')) + altSvcAgain.Load(altSvc.ToText().Split('\n')));
            Assert.Equal(hsts.ToText() + altSvc.ToText(), hstsAgain.ToText() + altSvcAgain.ToText());
        });

    [Theory]
    [InlineData("Sun, 06 Nov 1994 08:49:37 GMT")]
    [InlineData("Sunday, 06-Nov-94 08:49:37 GMT")]
    [InlineData("Sun Nov  6 08:49:37 1994")]
    [InlineData("19941106 09:49:37 +0100")]
    [InlineData("1994 Nov 6 03:49:37 EST")]
    public void Dates_are_read_in_any_order(string text) =>
        Assert.Equal(new DateTimeOffset(1994, 11, 6, 8, 49, 37, TimeSpan.Zero), LenientDate.Parse(text));

    [Fact]
    public void A_date_reads_back_as_itself() => Fuzzing
        .Text("Nov ", "31 ", "1994 ", "9998 ", "1601 ", "99999999999 ", "23:59:60 ", ":", "-1400 ", "+", "GMT ", "x", "20240230 ")
        .Check(text => Assert.True(LenientDate.Parse(text) is not { Year: > 1600 and < 9999 } date || LenientDate.Parse($"{date:r}") == date));
}
