using System.IO.Compression;
using System.Text;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Http;

/// <summary>Repeated and degenerate input costs no more a character at its limit than at a tenth of it.</summary>
public class GrowthTests
{
    private const int Head = 299 * 1024, Line = 99 * 1024, Url = 1023 * 1024, Host = 1000;
    private const string Ok = "HTTP/1.1 200 OK\n", Chunked = Ok + "Transfer-Encoding: chunked\n\n";

    private static readonly TransferUrl Origin = Parse("https://corp.test/");

    private static readonly Dictionary<string, (int Limit, string Unit, Action<string> Read)> Cases = new()
    {
        ["one header name"] = (Head, "a:\n", text => ReadAnswer($"{Ok}{text}\n")),
        ["many header names"] = (Head, "#:\n", text => ReadAnswer($"{Ok}{text}\n")),
        ["lengths"] = (Head, "Content-Length:0,0\n", text => ReadAnswer($"{Ok}{text}\n")),
        ["trailers"] = (Head, "a:\n", text => ReadAnswer($"{Chunked}0\n{text}\n")),
        ["chunks"] = (Head, "1\na\n", text => ReadAnswer($"{Chunked}{text}0\n\n")),
        ["chunk extensions"] = (Line, ";a", text => ReadAnswer($"{Chunked}1{text}\na\n0\n\n")),
        ["challenges"] = (Line, "NTLM AAAA,", Answer),
        ["challenge parameters"] = (Line, "#=\"\\\"\",", text => Answer($"Digest nonce=n,{text}")),
        ["cookie attributes"] = (Line, ";", text => new CookieJar().Receive(Origin, ["a=b" + text], TransferLog.Silent)),
        ["cookies for a long path"] = (Line, "Set-Cookie: #=; Path=/p\n", text => Jar(text).HeaderFor(Origin with { Path = new('/', text.Length) })),
        ["one cookie name"] = (Head, "#.test\tTRUE\t/\tFALSE\t0\ta\t1\n", text => Jar(text).ToNetscape()),
        ["HSTS directives"] = (Line, "max-age=1;", text => new HstsCache().Learn(Origin, text)),
        ["HSTS hosts"] = (Head, "#.test \"unlimited\"\n", text => new HstsCache().Load(text.Split('\n'))),
        ["HSTS labels"] = (Host, "a.", text => new HstsCache().Upgrade(Parse($"http://{text}a/"), TransferLog.Silent)),
        ["alternatives"] = (Line, "h2=\":1\",", text => new AltSvcCache().Learn(Origin, new(1, 1), [text])),
        ["netrc logins"] = (Head, "login # ", text => new Netrc(["machine h " + text], "test").Find("h", "nobody")),
        ["slashes"] = (Url, "/", text => Origin.Follow("/a" + text).ToString()),
        ["dot segments"] = (Url, "a/../", text => Origin.Follow(text)),
        ["steps up"] = (Url, "../", text => Parse("http://h/" + text.Replace('.', 'a')).Follow(text, keepDots: true)),
        ["raw bytes"] = (Url / 3, "\u00e9", text => Origin.Follow(text)),
    };

    public static TheoryData<string> Names => [.. Cases.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Allocation_grows_no_faster_than_the_input(string name)
    {
        var (limit, unit, read) = Cases[name];
        var (tenth, whole) = (Fill(unit, limit / 10), Fill(unit, limit));
        Allocation.AssertAtMost((20 * Allocation.Of(() => read(tenth))) + 4096, () => read(whole));
    }

    [Fact]
    public void A_host_name_is_bounded() =>
        Assert.Equal(TransferErrorCode.MalformedUrl, Assert.Throws<TransferException>(() => Parse($"http://{Fill("a.", 2000)}/")).Code);

    [Fact]
    public async Task Heads_are_bounded_over_all_redirects()
    {
        using var server = new ScriptedServer(Reply(302, "", ["Location: /", .. Enumerable.Repeat("A: " + new string('b', 90_000), 3)]));
        Assert.Equal(TransferErrorCode.ReceiveError, (await Run.FailingAsync(Run.Request(server.Url))).Code);
        Assert.InRange(server.Requests.Length, 20, 25);
    }

    [Fact]
    public async Task A_proxy_cannot_send_interim_answers_for_ever()
    {
        using var proxy = new ScriptedServer(Fill("HTTP/1.1 100 Wait\r\n\r\n", 5000) + Close);
        var failure = await Run.FailingAsync(new() { Uri = proxy.Url, Route = new() { Proxy = proxy.Url, ProxyTunnel = true } });
        Assert.Contains("100 interim answers", failure.Message);
    }

    [Fact]
    public async Task An_inner_encoding_cannot_swell_while_it_yields_nothing()
    {
        using var packed = new MemoryStream();
        using (var packer = new GZipStream(packed, CompressionLevel.Fastest))
        {
            // Empty stored blocks, and then the last one.
            packer.Write(Encoding.Latin1.GetBytes(Fill("\0\0\0\u00ff\u00ff", 5_000_000) + "\u0001\0\0\u00ff\u00ff"));
        }

        using var server = new ScriptedServer(Reply(200, Encoding.Latin1.GetString(packed.ToArray()), "Content-Encoding: deflate, gzip"));
        Assert.Equal(TransferErrorCode.BadContentEncoding, (await Run.FailingAsync(Run.Request(server.Url))).Code);
    }

    /// <summary>Repeats a unit, with another number for its # each time.</summary>
    private static string Fill(string unit, int length) => unit.Contains('#')
        ? string.Concat(Enumerable.Range(10_000, length / (unit.Length + 4)).Select(number => unit.Replace("#", $"{number}")))
        : new StringBuilder().Insert(0, unit, length / unit.Length).ToString();

    private static TransferUrl Parse(string url) => TransferUrl.Parse(url, "");

    // A MemoryStream answers at once, so all the work is on this thread.
    private static void ReadAnswer(string answer)
    {
        using var stream = new LineStream(new MemoryStream(Encoding.Latin1.GetBytes(answer)));
        var head = ResponseHeadReader.ReadAsync(stream, allowHttp09: false, default).AsTask().Result;
        head.Headers.ByName();
        var body = ResponseBody.Open(stream, head, new());
        body.CopyToAsync(Stream.Null).Wait();
        _ = body.Trailers;
    }

    private static void Answer(string header)
    {
        using var authenticator = new Authenticator(
            AuthenticationSchemes.Ntlm | AuthenticationSchemes.Digest, new("host", new("ann", "pw")), TransferLog.Silent);
        authenticator.Answer([header]);
        authenticator.Authorize("GET", "/");
        authenticator.Answer([header]);
    }

    private static CookieJar Jar(string text)
    {
        var jar = new CookieJar();
        jar.Load(text.Split('\n'), skipSessionCookies: false);
        return jar;
    }
}
