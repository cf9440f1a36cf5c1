using System.Formats.Asn1;
using PSTransfer.Engine.Protocols.Ldap;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Tests.Ldap;

public class LdapSyntaxTests
{
    [Theory]
    [InlineData("a=b", "A306040161040162")]
    [InlineData("(a=*)", "870161")]
    [InlineData("(a=b*c*d)", "A40E0401613009800162810163820164")]
    [InlineData("(a>=\\2a)", "A50604016104012A")]
    [InlineData("(a<=é)", "A6070401610402C3A9")]
    [InlineData("(a~=b)", "A806040161040162")]
    [InlineData("(a:dn:1.2:=b)", "A90E8103312E328201618301628401FF")]
    [InlineData("(& (a=*) (!(b=*)) (|))", "A00A870161A203870162A100")]
    public void Filters_are_encoded(string filter, string ber) => Assert.Equal(ber, Convert.ToHexString(LdapFilter.Encode(filter)));

    [Theory]
    [InlineData("(a=b")]
    [InlineData("(a=b))")]
    [InlineData("(=b)")]
    [InlineData("(a)")]
    [InlineData("(a=\\x)")]
    [InlineData("(a=b**c)")]
    [InlineData("(a>=*)")]
    [InlineData("(!(a=b)(c=d))")]
    public void Bad_filters_are_refused(string filter) =>
        Assert.Equal(TransferErrorCode.LdapSearchFailed, Assert.Throws<TransferException>(() => LdapFilter.Encode(filter)).Code);

    [Fact]
    public void Deep_filters_are_refused() =>
        Assert.Contains("nests", Assert.Throws<TransferException>(() => LdapFilter.Encode(string.Concat(Enumerable.Repeat("(!", 100_000)))).Message);

    [Fact]
    public void Any_filter_is_one_value_or_refused() =>
        Fuzzing.Text("(", ")", "(a=b)", "&", "!", "a", "=", "*", ":", ":dn", "\\", "2a", " ").Check(filter =>
    {
        var ber = LdapFilter.Encode(filter);
        Assert.Equal(ber.Length, new AsnReader(ber, AsnEncodingRules.BER).ReadEncodedValue().Length);
    });

    [Fact]
    public void A_URL_gives_its_search()
    {
        var url = Url("/o=An%20Example%5C2C%20Inc.,c=US?cn,mail?ONE?(cn=a%3fb)?x-free=1");
        Assert.Equal(
            ("o=An Example\\2C Inc.,c=US", "cn|mail", SearchScope.One, "(cn=a?b)"),
            (url.Base, string.Join('|', url.Attributes), url.Scope, url.Filter));
    }

    [Fact]
    public void Any_URL_is_read_or_refused() =>
        Fuzzing.Text("?", ",", "sub", "!", "%", "%3f", "a=b").Check(rest => Assert.NotEmpty(Url("/" + rest).Filter));

    [Fact]
    public void Any_name_survives_its_URL() =>
        Fuzzing.Text("cn=", ",", "?", "#", "/", "%3D", " ", "é", "\\").Check(name => Assert.Equal(name, Url(LdapUrl.PathOf(name)).Base));

    private static LdapUrl Url(string path) => LdapUrl.Parse(TransferUrl.Parse("ldap://host" + path, "ldap"));
}
