using static PSTransfer.FindingCode;

namespace PSTransfer.Tests.Trust;

public sealed class HostNameTests : Scene
{
    [Theory]
    [InlineData("Wiki.Corp.Test", "wiki.CORP.test", true)]
    [InlineData("wiki.corp.test", "wiki.corp.test.", true)]
    [InlineData("wiki.corp.test", "wiki.corp.test..", false)]
    [InlineData("wiki.corp.test", "a.wiki.corp.test", false)]
    [InlineData("*.corp.test", "wiki.corp.test", true)]
    [InlineData("*.corp.test", "corp.test", false)]
    [InlineData("*.corp.test", ".corp.test", false)]
    [InlineData("*.corp.test", "a.b.corp.test", false)]
    [InlineData("*.corp.test", "*.corp.test", false)]
    [InlineData("*.test", "corp.test", false)]
    [InlineData("*.co.uk", "bank.co.uk", false)]
    [InlineData("*.CO.uk.", "bank.co.uk", false)]
    [InlineData("*.com.au", "bank.com.au", false)]
    [InlineData("*.bank.co.uk", "www.bank.co.uk", true)]
    [InlineData("*.github.io", "ann.github.io", true)]
    [InlineData("*.s3.amazonaws.com", "bucket.s3.amazonaws.com", true)]
    [InlineData("w*.corp.test", "wiki.corp.test", false)]
    [InlineData("wiki.*.test", "wiki.corp.test", false)]
    [InlineData("xn--bcher-kva.test", "Bücher.test", true)]
    [InlineData("*.corp.test", "bücher.corp.test", true)]
    [InlineData("192.0.2.1", "192.0.2.1", true)]
    [InlineData("192.0.2.1", "192.0.2.2", false)]
    [InlineData("*.0.2.1", "192.0.2.1", false)]
    [InlineData("fe80::1", "[FE80:0::1%eth0]", true)]
    public void Names_match_by_RFC_9525(string name, string host, bool matches) =>
        Expect(Judge(Sending(Root.Issue(new() { Names = [name] })) with { HostName = host }), matches ? [] : [NameMismatch]);

    [Fact]
    public void A_common_name_counts_only_without_alternative_names()
    {
        Assert.Equal(CommonNameOnly, Assert.Single(Expect(Judge(Root.Issue(new() { Names = [] }))).Findings).Code);
        Assert.Contains("common name does not count", Expect(Judge(Root.Issue(new() { Names = ["192.0.2.1"] })), NameMismatch).Findings[0].Message);
    }

    [Fact]
    public void An_address_listed_as_a_DNS_name_does_not_count()
    {
        var leaf = Root.Issue(new() { Extensions = [Critical("2.5.29.17", "300B8209" + Convert.ToHexString("192.0.2.1"u8))] });
        Assert.Contains("as a DNS name", Expect(Judge(Sending(leaf) with { HostName = "192.0.2.1" }), NameMismatch).Findings[0].Message);
    }

    [Fact]
    public void A_name_does_not_end_at_a_null()
    {
        var leaf = Root.Issue(new() { Extensions = [Critical("2.5.29.17", "300D820B" + Convert.ToHexString("localhost\0x"u8))] });
        Assert.Contains(@"localhost\x00x", Expect(Judge(leaf), NameMismatch).Findings[0].Message);
    }
}
