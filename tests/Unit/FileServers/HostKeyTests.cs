using System.Text;
using PSTransfer.Engine.Protocols.Ssh;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Tests.FileServers;

public sealed class HostKeyTests : IDisposable
{
    private static readonly byte[] Blob = [0, 0, 0, 11, .. "ssh-ed25519"u8, 1];
    private static readonly string Key = $"ssh-ed25519 {Convert.ToBase64String(Blob)}";
    private static readonly string Other = $"ssh-rsa {Convert.ToBase64String([0, 0, 0, 7, .. "ssh-rsa"u8, 2])}";

    private readonly string _file = Path.GetTempFileName();

    public void Dispose() => File.Delete(_file);

    [Theory]
    [InlineData("other,Files.Corp.Test KEY a comment", 22, "Trusted")]
    [InlineData("*.corp.te?t KEY", 22, "Trusted")]
    [InlineData("*.corp.test,!files.* KEY", 22, "Unknown")]
    [InlineData("[files.corp.test]:2222 KEY", 2222, "Trusted")]
    [InlineData("[files.corp.test]:2222 KEY", 22, "Unknown")]
    [InlineData("files.corp.test KEY", 2222, "Trusted")]
    [InlineData("files.corp.test OTHER", 2222, "Unknown")]
    [InlineData("files.corp.test KEY\n[files.corp.test]:2222 OTHER", 2222, "Changed")]
    [InlineData("files.corp.test OTHER", 22, "Changed")]
    [InlineData("files.corp.test OTHER\nstray text\n\tfiles.corp.test\tKEY", 22, "Trusted")]
    [InlineData("#files.corp.test KEY\n@cert-authority * KEY", 22, "Unknown")]
    [InlineData("files.corp.test KEY\n@revoked * KEY", 22, "Revoked")]
    public void Known_hosts_decides_and_only_an_unknown_host_can_be_waived(string lines, int port, string expected)
    {
        File.WriteAllText(_file, lines.Replace("KEY", Key).Replace("OTHER", Other));
        Assert.Equal(expected, Judge(port).ToString());
        Assert.Equal(expected == "Unknown" ? "Waived" : expected, Judge(port, skip: true).ToString());
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public void The_file_may_be_saved_in_any_encoding(string encoding)
    {
        File.WriteAllText(_file, $"files.corp.test {Key}\r\n", Encoding.GetEncoding(encoding));
        Assert.Equal(HostKeyVerdict.Trusted, Judge());
    }

    [Fact]
    public void A_fingerprint_suffices_in_any_spelling_and_is_never_waived()
    {
        File.WriteAllText(_file, $"files.corp.test {Other}");
        var hash = System.Security.Cryptography.SHA256.HashData(Blob);
        var (base64, hex) = (Convert.ToBase64String(hash), BitConverter.ToString(hash).Replace('-', ':'));
        Assert.All(
            [base64, $"SHA256:{base64.TrimEnd('=')}", $"256 SHA256:{base64.TrimEnd('=')} root@files (ED25519)", hex],
            spelling => Assert.Equal(HostKeyVerdict.Trusted, Judge(fingerprint: spelling)));
        Assert.Equal(HostKeyVerdict.Mismatch, Judge(skip: true, fingerprint: new string('A', 43)));
        Assert.Throws<TransferException>(() => Judge(fingerprint: "SHA256:"));

        File.WriteAllText(_file, $"@revoked * {Key}");
        Assert.Equal(HostKeyVerdict.Revoked, Judge(fingerprint: base64));
    }

    [Fact]
    public void No_advice_for_a_changed_key_admits_it_without_its_owner()
    {
        File.WriteAllText(_file, $"files.corp.test {Other}");
        var check = new HostKeyCheck(new() { Ssh = new() { KnownHostsFile = _file } }, TransferUrl.Parse("sftp://files.corp.test/", "sftp"));

        var advice = check.Refusal([new(Blob)]).Message;

        Assert.EndsWith("run your command again with:\n  -HostKeyFingerprint <fingerprint>", advice);
        Assert.DoesNotMatch("ssh-keygen -R|SkipCertificateCheck|-HostKeyFingerprint '?SHA256", advice);
    }

    [Theory]
    [InlineData("ssh-ed25519 255 BASE")]
    [InlineData("ssh-ed25519 255 SHA256:BASE")]
    [InlineData("ssh-rsa 2048 00:11:22:33:44:55:66:77:88:99:aa:bb:cc:dd:ee:ff;ssh-ed25519 256 BASE=")]
    [InlineData("ssh-ed25519-FORURL")]
    [InlineData("ssh-ed25519 255 DIGITS")]
    [InlineData("256 MD5:DIGITS a;b (ED25519)")]
    [InlineData("WHOLE root@files")]
    public void A_fingerprint_of_PuTTY_or_WinSCP_admits_its_key_alone(string form)
    {
        string Spell(byte[] blob)
        {
            var key = new SshKey(blob);
            var base64 = key.Fingerprint["SHA256:".Length..];
            return form.Replace("DIGITS", string.Join(':', key.Md5.ToLowerInvariant().Chunk(2).Select(pair => new string(pair))))
                .Replace("WHOLE", $"ssh-ed25519 {Convert.ToBase64String(blob)}")
                .Replace("FORURL", base64.Replace('+', '-').Replace('/', '_')).Replace("BASE", base64);
        }

        Assert.Equal(HostKeyVerdict.Trusted, Judge(fingerprint: Spell(Blob)));
        Assert.Equal(HostKeyVerdict.Mismatch, Judge(fingerprint: Spell([.. Blob, 2])));
    }

    [Fact]
    public void Any_fingerprint_is_read_or_refused() =>
        Fuzzing.Text("SHA256:", "MD5:", "ssh-rsa-", " ", ";", "=", "-", ":", "AAAA", "/", new string('a', 32), new string('Z', 43)).Check(text =>
            Assert.All(HostKeyFingerprints.Parse(text), each => Assert.Matches("^(MD5:[0-9A-F]{32}|SHA256:[A-Za-z0-9+/]{43})$", each)));

    [Fact]
    public void No_line_breaks_the_reader() =>
        Fuzzing.Text("@revoked ", "|1|", "AAAA", "|", " ", "*", "!", ",", "\\", " " + Key, "ssh-rsa ", "////").Check(line =>
            Assert.All(KnownHosts.Parse([line], "file").Where(each => each.Covers("host")), each => Assert.Equal("ssh-ed25519", each.Key.Type)));

    private HostKeyVerdict Judge(int port = 22, bool skip = false, string fingerprint = null) => new HostKeyCheck(
        new()
        {
            Ssh = new() { KnownHostsFile = _file, HostKeyFingerprint = fingerprint is null ? null : [fingerprint] },
            Tls = new() { SkipCertificateCheck = skip }
        },
        TransferUrl.Parse($"sftp://files.corp.test:{port}/", "sftp")).Judge(new(Blob));
}
