using PSTransfer.CurlSyntax;

namespace PSTransfer.Tests.CurlSyntax;

public class WriteOutFormatTests
{
    [Theory]
    [InlineData(@"a\n%%{b}\q%{c}", "Text:a\n%{b}\\q Variable:c")]
    [InlineData(@"%header{a:all:\}}%time{%H}%output{>>f}%{", @"Header:a:all:\} Time:%H Output:>>f Text:%{")]
    public void Cuts_a_format(string format, string pieces) => Assert.Equal(
        pieces, string.Join(' ', WriteOutFormat.Pieces(format).Where(each => each.Text != "").Select(each => $"{each.Kind}:{each.Text}")));

    [Fact]
    public void Undoes_a_separators_escapes() => Assert.Equal("}\n%%\\q", WriteOutFormat.Separator(@"\}\n%%\q"));

    [Theory]
    [InlineData("%c|%D|%r|%P|%k|%l", "Sun Jan  3 00:04:05 2021|01/03/21|12:04:05 AM|am| 0|12")]
    [InlineData("%G %g %V %U %W %u %w %j %C", "2020 20 53 01 00 7 0 003 20")]
    [InlineData("%F %T.%f%z %s %A %B %% %q%", "2021-01-03 00:04:05.006007+0000 1609632245 Sunday January % %q%")]
    public void Writes_a_time_as_strftime_does(string format, string text) =>
        Assert.Equal(text, TimeFormat.Format(format, new DateTime(2021, 1, 3, 0, 4, 5, 6, 7, DateTimeKind.Utc)));

    [Fact]
    public void No_piece_is_longer_than_its_format() => Fuzzing.Text("%", "{", "}", "\\", "header", "time", "n", ":all:").ForAll(
        format => Assert.InRange(WriteOutFormat.Pieces(format).Sum(each => WriteOutFormat.Separator(each.Text).Length), 0, format.Length),
        rounds: 2000);
}
