using System.Net.Security;
using CsCheck;
using PSTransfer.Engine.Tls.Offers;
using static PSTransfer.TlsVersion;

namespace PSTransfer.Tests.Tls;

public class CipherListTests
{
    [Theory]
    [InlineData("tls_rsa_with_aes_128_cbc_sha, ECDHE-RSA-CHACHA20-POLY1305", "AES128-SHA ECDHE-RSA-CHACHA20-POLY1305")]
    [InlineData("ECDHE+AESGCM:!aNULL:!ECDSA", "ECDHE-RSA-AES256-GCM-SHA384 ECDHE-RSA-AES128-GCM-SHA256")]
    [InlineData("AES128-SHA:AES256-SHA:DES-CBC3-SHA:+AES128", "AES256-SHA DES-CBC3-SHA AES128-SHA")]
    [InlineData("DES-CBC3-SHA:AES128-SHA:AES256-SHA@STRENGTH", "AES256-SHA AES128-SHA DES-CBC3-SHA")]
    [InlineData("AES128-SHA:AES256-SHA:-AES128:AES128-SHA", "AES256-SHA AES128-SHA")]
    [InlineData("AES128-SHA:AES256-SHA:!AES128:AES128-SHA", "AES256-SHA")]
    public void A_list_means_what_it_means_to_OpenSSL(string list, string suites) =>
        Assert.Equal(
            suites.Split(' '), CipherList.Parse([list]).Suites.Where(suite => !CipherSuites.IsTls13(suite)).Select(CipherSuites.OpenSslNameOf));

    [Theory]
    [InlineData("AES128-SHA", Tls12, Tls12)]
    [InlineData("TLS_AES_128_GCM_SHA256", Tls13, Tls13)]
    [InlineData("AES128-SHA:TLSv1.3", Tls12, Tls13)]
    [InlineData("TLS_AES_128_GCM_SHA256:DEFAULT", Tls12, Tls13)]
    [InlineData("HIGH:!aNULL", Tls12, Tls13)]
    public void Only_versions_that_have_a_suite_are_offered(string list, TlsVersion minimum, TlsVersion maximum)
    {
        var offer = OfferOf(new() { CipherSuite = [list] });

        Assert.Equal((minimum, maximum), (offer.Minimum, offer.Maximum));
    }

    [Fact]
    public void An_unknown_name_beside_a_known_one_is_a_warning() =>
        Assert.Contains("RC4-MD5, AES129", Assert.Single(OfferOf(new() { CipherSuite = ["RC4-MD5:AES128-SHA:AES129:!MD5"] }).Warnings));

    [Fact]
    public void Options_that_leave_nothing_to_offer_are_refused()
    {
        static TransferErrorCode CodeOf(TlsOptions options) => Assert.Throws<TransferException>(() => OfferOf(options)).Code;

        Assert.Equal(TransferErrorCode.BadCipher, CodeOf(new() { CipherSuite = ["NULL-SHA:eNULL:aNULL"] }));
        Assert.Equal(TransferErrorCode.BadCipher, CodeOf(new() { CipherSuite = ["AES128-SHA"], MinimumTlsVersion = Tls13 }));
        Assert.Equal(TransferErrorCode.BadCipher, CodeOf(new() { Curve = ["P-257"] }));
        Assert.Equal(TransferErrorCode.BadCipher, CodeOf(new() { SrpUserName = "me", SrpPassword = new(), MinimumTlsVersion = Tls13 }));
        Assert.Equal(TransferErrorCode.InvalidUsage, CodeOf(new() { SrpUserName = "me" }));
        Assert.Equal(TransferErrorCode.InvalidUsage, CodeOf(new() { MinimumTlsVersion = Tls13, MaximumTlsVersion = Tls12 }));
        Assert.Equal(TransferErrorCode.NotSupported, CodeOf(new() { MaximumTlsVersion = Ssl2 }));
    }

    [Fact]
    public void No_list_offers_an_unsafe_suite_or_one_twice()
    {
        string[] words = "ALL HIGH DEFAULT eNULL aNULL RC4 EXPORT RSA 3DES TLSv1.3 @STRENGTH ADH-AES128-SHA ! + - @".Split(' ');
        Gen.Select(Gen.Int[0, words.Length - 1], Gen.Bool, (index, isLast) => words[index] + (isLast ? ":" : "")).Array[1, 8].ForAll(
            parts =>
            {
                IReadOnlyList<TlsCipherSuite> suites = [];
                Assert.True(Record.Exception(() => suites = CipherList.Parse([string.Concat(parts)]).Suites) is null or TransferException);
                Assert.Distinct(suites);
                Assert.DoesNotMatch("NULL|anon|EXPORT|RC4|_DES", string.Join(' ', suites));
            },
            rounds: 300);
    }

    private static TlsOffer OfferOf(TlsOptions options) => TlsOffer.From(options, TlsPlatform.Current);
}
