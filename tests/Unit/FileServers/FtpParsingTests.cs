using System.Text;
using PSTransfer.Engine.Protocols.Ftp;

namespace PSTransfer.Tests.FileServers;

public sealed class FtpParsingTests
{
    private static readonly DateTimeOffset Now = new(2025, 1, 10, 0, 0, 0, TimeSpan.Zero);

    [Theory]
    [InlineData("-rw-r--r--    1 0        0            1234 Jan 09 12:30 a file", "a file|1234|2025-01-09 12:30|")]
    [InlineData("-rw-r--r--+ 1 me Domain Users 5 Dec 31 23:59  lead 7 Jan 1 2020 x", " lead 7 Jan 1 2020 x|5|2024-12-31 23:59|")]
    [InlineData("drwxr-sr-x 2 ftp 4096 Feb 29  2020 old", "old||2020-02-29 00:00|folder")]
    [InlineData("-rw-r--r-- 1 a b 9 Feb 29 10:00 leap", "leap|9|2024-02-29 10:00|")]
    [InlineData("-rw-r--r-- 1 ftp 1 2048 Jan  9 12:30 f", "f|2048|2025-01-09 12:30|")]
    [InlineData("lrwxrwxrwx 1 a b 3 2024-05-06 07:08 from -> to", "from|3|2024-05-06 07:08|link to")]
    [InlineData("-rw-r--r-- 1 a b 7 12 Okt 2021 deutsch", "deutsch|7||")]
    [InlineData("crw-rw-rw- 1 root root 1,   3 Mar  3  2021 null", "null||2021-03-03 00:00|special")]
    [InlineData("03-15-24  01:05PM       <DIR>          My Folder", "My Folder||2024-03-15 13:05|folder")]
    [InlineData("03-15-2024  23:05            1,048,576 12 big.bin", "12 big.bin|1048576|2024-03-15 23:05|")]
    [InlineData("FILE.TXT;1   2/3   1-JAN-2020 10:00 [ME]", null)]
    public void List_lines_are_read(string line, string? expected) => Assert.Equal(expected, Show(ListParser.ParseLine(line, Now)));

    [Theory]
    [InlineData("Type=File;Size=12;Modify=20240229120000.123; a; b", "a; b|12|2024-02-29 12:00|")]
    [InlineData("type=dir;unix.group=Domain Users; sub", "sub|||folder")]
    [InlineData("type=cdir; /pub", ".|||special")]
    [InlineData("type=OS.unix=slink:/etc; link", "link|||link /etc")]
    [InlineData(" bare", "bare|||")]
    [InlineData("no facts", null)]
    public void Mlsd_lines_are_read(string line, string? expected) => Assert.Equal(expected, Show(ListParser.ParseFacts(line)));

    [Theory]
    [InlineData("/a//b%20c/f+%E9", FtpCwdMethod.MultiCwd, "a|b c>f+\u00e9")]
    [InlineData("//etc/f;type=a", FtpCwdMethod.MultiCwd, "/|etc>fA")]
    [InlineData("/%2Ff", FtpCwdMethod.MultiCwd, "/>f")]
    [InlineData("/a/b/f", FtpCwdMethod.SingleCwd, "a/b>f")]
    [InlineData("/a/b/f", FtpCwdMethod.NoCwd, ">a/b/f")]
    [InlineData("/a/b/", FtpCwdMethod.NoCwd, ">a/b")]
    public void A_path_becomes_folders_and_a_name(string text, FtpCwdMethod method, string expected)
    {
        var path = FtpPath.Parse(text, method);
        Assert.Equal(expected, $"{string.Join('|', path.Folders)}>{path.Name}{path.Type}");
    }

    [Fact]
    public void Replies_and_addresses_are_read()
    {
        Assert.Equal(6446, PassivePort.ParseExtended("229 Entering (!!!6446!)"));
        Assert.Null(PassivePort.ParseExtended("229 (|||70000|)"));
        Assert.Equal("192.0.2.1:258", PassivePort.ParseClassic("227 =192,0,2,1,1,2").ToString());
        Assert.Null(PassivePort.ParseClassic("227 (192,0,2,1,256,2)"));
        Assert.Equal("/a \"b\"", FtpLogin.FolderIn("257 \"/a \"\"b\"\"\" is \"it\""));
        Assert.Equal(("::1", 0, 0), ActivePort.Parse("::1"));
        Assert.Equal(("::1", 5, 9), ActivePort.Parse("[::1]:5-9"));
        Assert.Equal((null, 5, 5), ActivePort.Parse("-:5"));
    }

    // A pattern that backtracks through the digits would need minutes for these.
    [Theory]
    [InlineData("K", true)]
    [InlineData(" files", false)]
    public void A_total_of_any_length_is_told_from_an_entry(string end, bool isFiller) =>
        Assert.Equal(isFiller, ListParser.IsFiller($"total {new string('1', 1_000_000)}{end}"));

    [Fact]
    public void No_text_breaks_a_parser()
    {
        Fuzzing.Text("-rw-r--r-- ", "l", "1 ", "99999999999999999999 ", "Feb 30 ", "25:61 ", "0000 ", "01-02-03 ", "<DIR> ", " -> ", "type=", "; ")
            .Check(
                line => Assert.All(new[] { ListParser.ParseLine(line, Now), ListParser.ParseFacts(line) }, entry => Assert.False(entry?.Size < 0)));
        Fuzzing.Text("(", "|||", "|)", "1,", "999", "0", "\"", ":", "[", "]", "-").Check(text =>
        {
            Assert.True(PassivePort.ParseExtended(text) is null or > 0 && PassivePort.ParseClassic(text)?.Port is null or > 0
                && FtpLogin.FolderIn(text) is not "");
            Assert.InRange(ActivePort.Parse(text).Last, 0, ushort.MaxValue);
        });
        Fuzzing.Text("/", "a", "%2F", "%0a", "%0D", "%00", "%", ";type=", "é").Check(text =>
            Assert.DoesNotContain(FtpPath.Parse("/" + text, FtpCwdMethod.NoCwd).Name, character => character is '\r' or '\n' or '\0'));
    }

    [Fact]
    public void Line_ends_are_converted_wherever_a_read_ends() => Fuzzing.Text("\r", "\n", "a").Check(text =>
    {
        var (stream, buffer, read) = (FtpText.FromWire(new MemoryStream(Encoding.ASCII.GetBytes(text))), new byte[3], "");
        while (stream.Read(buffer, 0, buffer.Length) is > 0 and var count)
        {
            read += Encoding.ASCII.GetString(buffer, 0, count);
        }

        Assert.Equal(OperatingSystem.IsWindows() ? text : text.Replace("\r\n", "\n"), read);
    });

    private static string Show(RemoteEntry entry) => entry is null ? null : FormattableString.Invariant(
        $"{entry.Name}|{entry.Size}|{entry.LastWriteTime?.ToUniversalTime():yyyy-MM-dd HH:mm}|")
        + (entry.IsFolder ? "folder" : entry.IsLink ? $"link {entry.LinkTarget}" : entry.IsSpecial ? "special" : "");
}
