using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Audit.Fleets;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Protocols.Ssh;
using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Segments;
using PSTransfer.Engine.Urls;
using PSTransfer.Tests.CurlSyntax;
using PSTransfer.Tests.Tls;

namespace PSTransfer.Tests.Sessions;

/// <summary>Each reader, with its file as people save, join and paste it.</summary>
public sealed class SavedFileTests : IDisposable
{
    private static readonly byte[] Blob = [0, 0, 0, 11, .. "ssh-ed25519"u8, 0, 0, 0, 32, .. new byte[32]];
    private static readonly string HostKey = $"ssh-ed25519 {Convert.ToBase64String(Blob)}";

    private readonly CurlLine _curl = new();

    public void Dispose() => _curl.Dispose();

    [Theory]
    [InlineData("--silent \\\n--header \"X-A: b c\" \\\n--url http://h/a \\\n")]
    [InlineData("silent\\\nheader = \\\n  \"X-A: b c\"\nurl\\\nhttp://h/a")]
    [InlineData("header\u00A0=\u00A0\"X-A:\u00A0b\u00A0c\"\n\u00A0url = http://h/a\u00A0\n")]
    [InlineData("\uFEFFheader = \"X-A: b c\"\uFEFF# Second\n\uFEFFurl = http://h/a")]
    [InlineData("header = @headers\nurl = @urls")]
    public void A_config_reads_like_the_clean_one(string config)
    {
        _curl.Write("config", config);
        _curl.Write("headers", "# Note: none\n\uFEFFX-A:\u00A0b\u00A0c \n  \n");
        _curl.Write("urls", "# First\n\uFEFF# Second\nhttp://h/a # why\n");

        var request = Assert.Single(_curl.Requests("-K config"));

        Assert.Equal(("http://h/a", new RequestHeader("X-A", "b c")), (request.Uri, Assert.Single(request.Headers)));
        Assert.Empty(_curl.Warnings);
    }

    [Theory]
    [InlineData("user-agent = a\\", "backslash")]
    [InlineData("user-agent = \u201Ca\u201D", "typographic")]
    [InlineData("-A \"a\" -L \\", "another option")]
    public void A_doubtful_value_is_named(string config, string cause)
    {
        _curl.Write("config", config);
        _curl.Request("-K config");
        Assert.Contains(cause, Assert.Single(_curl.Warnings));
    }

    [Fact]
    public void A_value_is_not_cut_at_a_backslash_within_quotes()
    {
        _curl.Write("config", "data = \"a\\\nb\"");
        Assert.Contains("backslash", _curl.Failure("-K config").Message);
    }

    [Fact]
    public void Data_stays_exact()
    {
        const string Data = "\uFEFFa\u00A0b\uFEFF # c";
        _curl.Write("data", Data);
        _curl.Write("config", $"data-binary = \"{Data}\"\ndata-binary = @data");
        Assert.Equal($"{Data}&{Data}", _curl.Body("-K config"));
    }

    [Fact]
    public void A_legacy_code_page_keeps_its_bytes_and_is_named()
    {
        _curl.Write("headers", "# é\nX-A: é", Encoding.Latin1);
        Assert.Equal([0xE9], ArgumentBytes.Encode(Assert.Single(_curl.Request("-H @headers").Headers).Value));
        Assert.Matches("^Line 2 .* code page", Assert.Single(_curl.Warnings));
    }

    [Theory]
    [InlineData(NetscapeCookies.Heading, "id=\u0080", 0)]
    [InlineData("# é\n", "id=\u00E2\u0082\u00AC", 1)]
    public void Only_a_jar_that_a_person_saved_is_taken_for_a_code_page(string heading, string sent, int warnings)
    {
        var jar = _curl.Write("jar", heading + "h\tFALSE\t/\tFALSE\t0\tid\t\u0080\n", Encoding.Latin1);
        var state = new SessionState();

        state.Open(new() { CookieFile = [jar] }, new TransferLog { OnWarning = _curl.Warnings.Add });

        Assert.Equal((sent, warnings), (state.Cookies.HeaderFor(TransferUrl.Parse("http://h/", "")), _curl.Warnings.Count));
    }

    [Theory]
    [InlineData("machine\u00A0h\u00A0password\u00A0a\u00A0login\u00A0ann", "a")]
    [InlineData("machine h\u00A0\nlogin ann password a\u00A0b\u00A0", "a\u00A0b")]
    public void Netrc_takes_no_break_spaces(string text, string password)
    {
        var login = new Netrc(text.Split('\n'), "test").Find("h", null);
        Assert.Equal(("ann", password), (login.User, login.Password));
    }

    [Fact]
    public void So_do_jars_and_caches()
    {
        var (jar, hsts, url) = (new CookieJar(), new HstsCache(), TransferUrl.Parse("http://h/", ""));
        jar.Load(["h FALSE / FALSE 0 id 1 ".Replace(' ', '\u00A0')], skipSessionCookies: false);
        hsts.Load(["h\u00A0\"unlimited\" # why"]);
        Assert.Equal(("id=1", "https"), (jar.HeaderFor(url), hsts.Upgrade(url, TransferLog.Silent)?.Scheme));
    }

    [Fact]
    public void A_certificate_is_read_from_RTF_and_from_a_web_page()
    {
        static CertificateFile Read(string text) => CertificateFile.Parse(Encoding.UTF8.GetBytes(text), "file", TransferErrorCode.BadCaFile);
        var pem = Dial.Root.Pem;
        Assert.All(
            [$@"{{\rtf1{{\fonttbl{{\f0 Arial;}}}}\f0 {pem.Replace("\n", "\\par\r\n")}}}", pem.Replace(' ', '\u00A0')],
            text => Assert.Equal(Dial.Root.Certificate.RawData, Assert.Single(Read(text).Certificates).Der));
        Assert.Empty(Read("\u00A0# " + pem.Replace("\n", "\n\u00A0# ")).Certificates);
    }

    [Theory]
    [InlineData("OPENSSH PRIVATE KEY", "")]
    [InlineData("RSA PRIVATE KEY", "Proc-Type: 4,ENCRYPTED\nDEK-Info: AES-128-CBC,00112233445566778899AABBCCDDEEFF\n\n")]
    public void An_SSH_key_gets_its_lines_back(string label, string headers)
    {
        var key = PemEncoding.WriteString(label, new byte[200]).Replace("KEY-----\n", "KEY-----\n" + headers) + "\n";
        string[] stored =
        [
            key, key.Replace('\n', ' '), key.Replace("\n", ""), $"\"{key.Replace("\n", @"\r\n")}\"", key.Replace(' ', '\u00A0'),
            $"KEY={key.Replace("\n", @"\n")}", Convert.ToBase64String(Encoding.ASCII.GetBytes(key)),
        ];
        Assert.All(stored, text => Assert.Equal(key, SshKeyText.Restore(text)));
        Assert.Contains("no END line", SshKeyText.Fault(key[..150]));
    }

    [Theory]
    [InlineData("my key 1", "")]
    [InlineData("", "Key-Derivation: Argon2id\nArgon2-Memory: 8192\nArgon2-Salt: 00ff\n")]
    public void A_PuTTY_key_gets_its_lines_back(string comment, string derivation)
    {
        var key = $"PuTTY-User-Key-File-3: ssh-rsa\nEncryption: none\nComment: {comment}\nPublic-Lines: 2\n{new string('A', 64)}\nAA+=\n"
            + $"{derivation}Private-Lines: 1\n1A==\nPrivate-MAC: 00ff\n";
        string[] stored =
        [
            key, key.Replace('\n', ' '), key.Replace("\n", "  "), key.Replace("\n", @"\n").Replace("+", @"\u002B"),
            $"\"{key.Replace("\n", @"\r\n")}\"", Convert.ToBase64String(Encoding.ASCII.GetBytes(key)),
        ];
        Assert.All(stored, text => Assert.Equal(key, SshKeyText.Restore(text)));
        Assert.Contains("lost its line breaks", SshKeyText.Fault(SshKeyText.Restore(key.Replace("\n", ""))));
    }

    [Theory]
    [InlineData("")]
    [InlineData("@revoked ")]
    public void A_known_host_is_read_wherever_its_line_was_wrapped(string marker)
    {
        var line = $"{marker}my-ssh-host,b {HostKey} root@b";
        Assert.All(Enumerable.Range(16, 90), width =>
        {
            string[] lines = [.. line.Chunk(width).Select(piece => new string(piece)), $"next {HostKey}"];
            var hosts = KnownHosts.Parse(lines, "file").ToList();
            Assert.Equal([(marker != "", true), (false, true)], hosts.Select(host => (host.IsRevoked, host.Key.IsWhole)));
            Assert.Equal(["my-ssh-host,b", "next"], hosts.Select(host => host.Hosts));
        });
    }

    [Fact]
    public void A_host_key_that_is_cut_short_is_named()
    {
        var request = new TransferRequest { Ssh = new() { KnownHostsFile = _curl.Write("hosts", $"h {HostKey[..^9]}") } };
        Assert.Contains("cut short", new HostKeyCheck(request, TransferUrl.Parse("sftp://h/", "")).Refusal([new(Blob)]).Message);
    }

    [Fact]
    public void Metalink_follows_the_code_page_that_it_declares()
    {
        const string Document = """
            <?xml version="1.0" encoding="windows-1251"?>
            <metalink><file name="я"><url>http://h/</url></file></metalink>
            """;
        var bytes = CodePagesEncodingProvider.Instance.GetEncoding(1251).GetBytes(Document);
        Assert.Equal("я", Assert.Single(Metalink.Parse(bytes, "file")).Name);
    }

    [Theory]
    [InlineData("a.test\uFEFFb.test", "byte order mark")]
    [InlineData("a\0.\0b\0", "UTF-16")]
    public void A_line_that_a_join_has_garbled_is_named(string line, string cause) =>
        Assert.Contains(cause, Assert.Throws<TransferException>(() => new TargetRows(_ => { }).Read(line)).Message);

    [Fact]
    public void A_host_is_commented_out_in_any_column() => Assert.Null(new TargetRows(_ => { }).Read(["Port", "Server"], ["443", "#a.test"]));
}
