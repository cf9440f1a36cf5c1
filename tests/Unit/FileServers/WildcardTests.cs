using System.Text.RegularExpressions;
using PSTransfer.Engine.Transfers.Jobs;

namespace PSTransfer.Tests.FileServers;

public class WildcardTests
{
    [Theory]
    [InlineData("*.csv", "sub/A.CSV", true)]
    [InlineData("*.csv", "a.csv.tmp", false)]
    [InlineData("a*", "archive/b", false)]
    [InlineData("[a-c]?", "B1", true)]
    [InlineData("[]-]", "-", true)]
    [InlineData("`[1`]`*", "[1]*", true)]
    [InlineData("sub/*.csv", "sub/deep/a.csv", true)]
    [InlineData(@"sub\*.csv", "sub/a.csv", true)]
    [InlineData("sub/*.csv", "other/sub/a.csv", false)]
    [InlineData("/a", "a", true)]
    [InlineData("./a", "sub/a", false)]
    [InlineData("sub/", "other/sub/a", true)]
    [InlineData("sub/", "sub", false)]
    [InlineData("caf\u00e9", "cafe\u0301", true)]
    public void A_pattern_is_for_the_name_unless_it_has_a_slash(string pattern, string path, bool isTaken) =>
        Assert.Equal(isTaken, new NameFilter([pattern], null).Takes(path, isFolder: false));

    [Theory]
    [InlineData("a[")]
    [InlineData("[]")]
    [InlineData("[z-a]")]
    [InlineData("[a-")]
    public void A_faulty_set_is_refused(string pattern) =>
        Assert.Equal(TransferErrorCode.InvalidUsage, Assert.Throws<TransferException>(() => new Wildcard(pattern)).Code);

    [Fact]
    public void Stars_and_question_marks_match_as_a_regular_expression_would()
    {
        var random = new Random(17);
        for (var round = 0; round < 2000; round++)
        {
            var pattern = new string(random.GetItems<char>("aB*?", random.Next(7)));
            var text = new string(random.GetItems<char>("Ab", random.Next(7)));
            var expected = Regex.IsMatch(text, $"^{pattern.Replace('?', '.').Replace("*", ".*")}$", RegexOptions.IgnoreCase);
            Assert.True(expected == new Wildcard(pattern).IsMatch(text), $"'{pattern}' and '{text}'");
        }
    }

    [Fact]
    public void Any_pattern_is_read_or_refused()
    {
        var random = new Random(18);
        Assert.All(Enumerable.Range(0, 2000), _ =>
        {
            var pattern = new string(random.GetItems<char>("a[]-`*/\ud800", random.Next(8)));
            Assert.True(Record.Exception(() => new NameFilter([pattern], null).Takes("a/-", isFolder: false)) is null or TransferException, pattern);
        });
    }
}
