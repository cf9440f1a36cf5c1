using PSTransfer.Engine.Files;
using PSTransfer.Engine.Protocols.Ssh;
using PSTransfer.Engine.Protocols.Ssh.Config;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Tests.FileServers;

public sealed class SshConfigTests : IDisposable
{
    private readonly string _folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Theory]
    [InlineData("Host web\n HostName A.test\n Port 1\nHost *\n Port 2\n User ann\n HostName b", "ann@a.test:1")]
    [InlineData("host=w?b\n\tUSER = \"ann lee\" # why\n\thostname=%h.test\r\n port\t'3'", "ann lee@web.test:3")]
    [InlineData("Host * !web\n Port 1\nHost !other\n Port 2\nHost WEB a,web\n Port 3", "me@web:22")]
    [InlineData("User corp\\ann\nMatch user corp\\* host WEB,x\n HostName 0:0::1", "corp\\ann@[::1]:22")]
    [InlineData("HostName real\nMatch host web\n Port 1\nMatch originalhost web !host other\n Port 2", "me@real:2")]
    [InlineData("Host real\n Port 1\nHost web\n HostName real\nMatch final\n Port 2", "me@real:1")]
    [InlineData("Tag a\nMatch tagged b\n Port 1\nMatch canonical\n Port 2\nMatch tagged=a\n Port 3", "me@web:3")]
    [InlineData("Host web\n ProxyJump a,ann@b:1,ssh://a%40b@[::1]:2", "me@a:22 ann@b:1 a@b@[::1]:2 me@web:22")]
    [InlineData("Host web\n ProxyJump a,b\nHost a\n ProxyJump c\n Port 1\nHost b\n ProxyCommand x\n User bo", "me@c:22 me@a:1 bo@b:22 me@web:22")]
    [InlineData("Host web\n Port 7\n ProxyJump %r@gate.%h:%p", "me@gate.web:7 me@web:7")]
    [InlineData("Host a\n ProxyJump NONE\nHost *\n ProxyJump a\n ProxyCommand x", "me@a:22 me@web:22")]
    [InlineData("ProxyCommand none\nProxyJump a\nCanonicalizeHostname no\nCanonicalizeHostname yes", "me@web:22")]
    [InlineData("Host other\n ProxyCommand x\n Bogus 1\nMatch host other exec x\n Port 1", "me@web:22")]
    [InlineData("Port 1\nMatch exec x\n Port 2\n ForwardAgent yes\nMatch all\n IgnoreUnknown bo*\n Bogus 1\n UseKeychain yes", "me@web:1")]
    public void A_name_leads_along_these_hosts(string config, string expected) => Assert.Equal(expected, Way(Resolve(config)));

    [Theory]
    [InlineData("Host web\n ProxyCommand nc secret", "ProxyCommand, in line 2")]
    [InlineData("Host web\n ProxyJump a\nHost a\n ProxyCommand secret", "ProxyCommand, in line 4")]
    [InlineData("\nMatch exec secret\n HostName a", "Match, in line 2")]
    [InlineData("Match !localnetwork 10.0.0.0/8\n ProxyJump a", "Match, in line 1")]
    [InlineData("CanonicalizeHostname yes", "CanonicalizeHostname, in line 1")]
    [InlineData("KnownHostsCommand secret", "KnownHostsCommand, in line 1")]
    [InlineData("RevokedHostKeys /a", "RevokedHostKeys, in line 1")]
    [InlineData("BindAddress 10.0.0.1", "BindAddress, in line 1")]
    [InlineData("ProxyJmp a", "ProxyJmp, in line 1")]
    [InlineData("ProxyJump a", "loop: web through a through a")]
    [InlineData("Host web\n ProxyJump a\nHost a\n ProxyJump web", "loop: web through a through web")]
    [InlineData("ProxyJump a%h", "more than 16")]
    [InlineData("ProxyJump ssh://ann:secret@a", "ProxyJump, in line 1")]
    [InlineData("ProxyJump a,,b", "ProxyJump, in line 1")]
    [InlineData("ProxyJump a:0", "ProxyJump, in line 1")]
    [InlineData("HostName secret@a", "HostName, in line 1")]
    [InlineData("HostName a/b", "HostName, in line 1")]
    [InlineData("Port 65536", "Port, in line 1")]
    [InlineData("User a b", "one value")]
    [InlineData("User \"a", "not closed")]
    [InlineData("User", "no value")]
    [InlineData("IdentityFile ${NO_SUCH_VARIABLE}/a", "'NO_SUCH_VARIABLE'")]
    [InlineData("IdentityFile %z", "%z")]
    [InlineData("Include FOLDER/config", "includes itself")]
    public void What_cannot_be_followed_is_refused_with_its_place(string config, string expected)
    {
        var message = Assert.Throws<TransferException>(() => Resolve(config)).Message;
        Assert.Contains(expected, message);
        Assert.Contains(Path.Join(_folder, "config"), message);
        Assert.DoesNotContain("secret", message);
    }

    [Fact]
    public void The_given_user_and_port_win_and_add_no_hop() => Assert.Equal(
        "a,b@gate:1 a,b@web:22", Way(Resolve("User ann\nPort 1\nHost web\n ProxyJump %r@gate", "sftp://web:22/", user: "a,b")));

    [Fact]
    public void Included_files_come_in_order_and_keep_their_blocks_to_themselves()
    {
        Directory.CreateDirectory(Path.Join(_folder, "d1", "folder.conf"));
        Write("d1/b.conf", "Port 2\nUser bo\nHost other");
        Write("d1/a.conf", "Port 1\nHost other\nUser al");
        Write("d1/.hidden.conf", "Port 3");
        Write("all", "Host *\nPort 4");
        Assert.Equal("bo@real:1", Way(Resolve("Host other\nInclude FOLDER/all\nHost web\nInclude FOLDER/none FOLDER/d[0-9]/*.conf\nHostName real")));
    }

    [Fact]
    public void A_doubtful_Match_reaches_into_what_it_includes()
    {
        Write("inner", "Host web\nPort 1");
        Assert.StartsWith("Match, in line 1", Assert.Throws<TransferException>(() => Resolve("Match exec x\nInclude FOLDER/inner")).Message);
    }

    [Fact]
    public void Files_that_include_each_other_many_times_come_to_an_end()
    {
        Enumerable.Range(0, 10).ToList().ForEach(level => Write($"f{level}", string.Concat(Enumerable.Repeat($"Include FOLDER/f{level + 1}\n", 9))));
        Assert.Contains("1000 files", Assert.Throws<TransferException>(() => Resolve("Include FOLDER/f0")).Message);
    }

    [Fact]
    public void Paths_have_their_tokens_filled_in()
    {
        var host = Resolve("HostName real\nIdentityFile ~/%n-%h-%p-%r-%%h\nIdentityFile near\nIdentityFile near\nUserKnownHostsFile %d/a \"%d/%u b\"");
        Assert.Equal([$"{TextFile.Home}/web-real-22-me-%h", Path.Join(_folder, "near")], host.IdentityFiles);
        Assert.Equal([$"{TextFile.Home}/a", $"{TextFile.Home}/{Environment.UserName} b"], host.UserKnownHosts);
    }

    [Theory]
    [InlineData("a*,b", true, false)]
    [InlineData("-a*", false, true)]
    [InlineData("+x", true, true)]
    public void A_list_of_algorithms_narrows_ours(string list, bool allowsFirst, bool allowsSecond)
    {
        var host = Resolve($"ciphers {list}");
        Assert.Equal((allowsFirst, allowsSecond, true), (host.Allows("Ciphers", "aes"), host.Allows("Ciphers", "des"), host.Allows("MACs", "des")));
    }

    [Fact]
    public void Any_text_gives_a_host_or_is_refused() => Fuzzing.Text(
        "\nHost ", "\nMatch ", "\nHostName ", "\nProxyJump ", "\nIdentityFile ", "\nInclude FOLDER/", "web", "host ", "final", "ssh://", "1",
        " ", "=", "\"", "\\", "*", "!", ",", "@", ":", "[", "]", "-", "%", "%h", "${", "}", "~", "#", "\0")
        .Check(text => Assert.Matches(@"^[^\s/@]+:\d+$", Resolve(text).Url.HostAndPort));

    private static string Way(SshHost host) => (host.Jump is null ? "" : Way(host.Jump) + " ") + $"{host.User}@{host.Url.HostAndPort}";

    private string Write(string name, string text)
    {
        File.WriteAllText(Path.Join(_folder, name), text.Replace("FOLDER", _folder));
        return Path.Join(_folder, name);
    }

    private SshHost Resolve(string config, string url = "sftp://web/", string user = null) =>
        SshConfig.Resolve(new() { ConfigFile = Write("config", config + "\nMatch all\nUser me") }, TransferUrl.Parse(url, "sftp"), user);
}
