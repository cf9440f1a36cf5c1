using CsCheck;
using PSTransfer.CurlSyntax;

namespace PSTransfer.Tests.CurlSyntax;

public class UrlGlobTests
{
    [Theory]
    [InlineData("a{b,,c}", "ab a ac")]
    [InlineData("[08-11]", "08 09 10 11")]
    [InlineData("[1-10:4]", "1 5 9")]
    [InlineData("[a-e:2]", "a c e")]
    [InlineData("{x,y}[1-2]", "x1 x2 y1 y2")]
    [InlineData(@"\{a\}{b\,c}\d", @"{a}b,c\d")]
    [InlineData("http://[::1]:80/[]", "http://[::1]:80/[]")]
    [InlineData("http://[fe80::3%25eth0]/[1-1]", "http://[fe80::3%25eth0]/1")]
    public void Expands_lists_and_ranges(string pattern, string urls) =>
        Assert.Equal(urls.Split(' '), UrlGlob.Expand(pattern).Select(match => match.Url));

    [Theory]
    [InlineData("{a")]
    [InlineData("a}")]
    [InlineData("{}")]
    [InlineData("{a,{b}}")]
    [InlineData("[2-1]")]
    [InlineData("[1-2:0]")]
    [InlineData("[1-2:5]")]
    [InlineData("[A-z]")]
    [InlineData("?filter[name]=x")]
    [InlineData("[0-9223372036854775807]")]
    [InlineData("[1-9999999][1-9999999]")]
    public void Refuses_a_bad_pattern_before_the_first_url(string pattern) =>
        Assert.Equal(TransferErrorCode.MalformedUrl, Assert.Throws<TransferException>(() => UrlGlob.Expand(pattern)).Code);

    [Fact]
    public void Makes_only_the_urls_asked_for() => Assert.Equal("3", UrlGlob.Expand("[1-999999999999]").Skip(2).First().Url);

    [Fact]
    public void Fills_output_names() => Assert.Equal("7_a.#3#x#0", UrlGlob.Expand("/{a}/[7-8]").First().Fill("#2_#1.#3#x#0"));

    [Fact]
    public void Escaped_text_matches_itself_alone() => Gen.String[Gen.Char["ab{}[],-1\\"], 0, 20].ForAll(
        text => Assert.Equal(text, Assert.Single(UrlGlob.Expand(UrlGlob.Escape(text))).Url), rounds: 500);
}
