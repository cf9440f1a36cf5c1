using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Certificates.Bundles;
using PSTransfer.Engine.Trust;
using PSTransfer.TestServers;
using static PSTransfer.FindingCode;

namespace PSTransfer.Tests.Trust;

/// <summary>Work grows with the input, and no faster. Allocation stands for work, as it does not depend on the machine's load.</summary>
public sealed class WorkTests : Scene
{
    private const string Rsa = "1.2.840.113549.1.1.1", Dsa = "1.2.840.10040.4.1";

    private static readonly byte[] Null = [5, 0];

    private static readonly Dictionary<string, byte[]> OversizedKeys = new()
    {
        ["DSA q"] = Asn.PublicKey(Dsa, Asn.Sequence(Asn.Ones(2048), Asn.Ones(6000), Asn.Ones(9)), Asn.Ones(2000)),
        ["DSA p"] = Asn.PublicKey(Dsa, Asn.Sequence(Asn.Ones(4097), Asn.Ones(256), Asn.Ones(9)), Asn.Ones(2000)),
        ["DSA g"] = Asn.PublicKey(Dsa, Asn.Sequence(Asn.Ones(2048), Asn.Ones(256), Asn.Ones(60_000)), Asn.Ones(2000)),
        ["DSA by its old name"] = Asn.PublicKey("1.3.14.3.2.27", Asn.Sequence(Asn.Ones(2048), Asn.Ones(6000), Asn.Ones(9)), Asn.Ones(2000)),
        ["RSA modulus"] = Asn.PublicKey(Rsa, Null, Asn.Sequence(Asn.Ones(16_385), Asn.Ones(17))),
        ["RSA exponent"] = Asn.PublicKey(Rsa, Null, Asn.Sequence(Asn.Ones(2048), Asn.Ones(65))),
        ["RSA by its old name"] = Asn.PublicKey("2.5.8.1.1", Null, Asn.Sequence(Asn.Ones(2048), Asn.Ones(6000))),
        ["curve"] = Asn.PublicKey("1.2.840.10045.2.1", Asn.Sequence(Asn.Ones(1), Asn.Ones(60_000)), new byte[65]),
        ["DH"] = Asn.PublicKey("1.2.840.10046.2.1", Asn.Sequence(Asn.Ones(2048), Asn.Ones(9), Asn.Ones(6000)), Asn.Ones(2000)),
    };

    public static TheoryData<string> KeyKinds => [.. OversizedKeys.Keys];

    [Theory]
    [MemberData(nameof(KeyKinds))]
    public void An_oversized_key_is_named_and_never_used(string kind)
    {
        var peer = Sending(Ca.Issue());
        Peer[] peers =
        [
            peer with { Chain = [.. peer.Chain, new(Ca.WithPublicKey(OversizedKeys[kind]))] },
            peer with { Chain = [new(Root.IssueForKey(OversizedKeys[kind]))] },
        ];
        Assert.All(peers, each => Assert.Contains("the limit is", Judge(each).Findings.Single(finding => finding.Code == Malformed).Message));
    }

    [Fact]
    public void An_exponent_of_one_is_weak() => Assert.Contains(
        Judge(Sending() with { Chain = [new(Root.IssueForKey(Asn.PublicKey(Rsa, Null, Asn.Sequence(Asn.Ones(2048), Asn.Ones(1)))))] }).Findings,
        finding => finding.Code == WeakKey);

    [Fact]
    public void An_oversized_private_key_is_refused_unopened()
    {
        var file = Parse(Asn.Sequence([Asn.Value(2, [0]), .. Enumerable.Repeat(Asn.Ones(20_000), 8)]));
        Assert.Contains("the limit is", Assert.Throws<TransferException>(() => file.PrivateKeys[0].Open(file)).Message);
    }

    [Fact]
    public void Keys_are_not_tried_against_certificates_without_end()
    {
        var file = Parse(Encoding.ASCII.GetBytes(Root.Pem + Repeat(Ca.KeyPem, 101)));
        Assert.Contains("100 private keys", Assert.Throws<TransferException>(() => KeyedCertificate.Pair(file, file)).Message);
    }

    [Theory]
    [InlineData("=")]
    [InlineData("A=")]
    [InlineData("\n")]
    [InlineData("\\")]
    [InlineData("BEGIN ")]
    [InlineData("-----END X-----")]
    [InlineData("-----BEGIN X-----")]
    [InlineData("-----BEGIN X-----\n-----END X-----\n")]
    [InlineData("CKA_CLASS CK_OBJECT_CLASS CKO_NSS_TRUST\n")]
    public void Repeated_text_is_read_in_proportion(string unit) => Assert.All(["", "#"], start => Assert.All([2, 20], lines =>
    {
        var content = Encoding.ASCII.GetBytes(Repeat(start + Repeat(unit, 10_000 / unit.Length) + "\n", lines));
        Assert.InRange(Allocation.Of(() => Assert.True(Record.Exception(() => Parse(content)) is null or TransferException)), 0, 100L * content.Length);
    }));

    [Fact]
    public void Repeated_entries_are_read_in_proportion()
    {
        var crl = new TestCrl(Root).Encode();
        IEnumerable<CertificateInfo> Variants(int count) =>
            Enumerable.Range(0, count).Select(index => new CertificateInfo([.. Root.Certificate.RawData[..^2], (byte)(index >> 8), (byte)index]));
        byte[][] units = [Root.Certificate.RawData, Encoding.ASCII.GetBytes(Root.Pem + Ca.KeyPem), crl];
        Func<int, byte[]>[] files =
        [
            .. units.Select(unit => (Func<int, byte[]>)(count => [.. Enumerable.Repeat(unit, count).SelectMany(each => each)])),
            count => BundleEncoding.Pkcs7(Variants(count)),
            count => JavaTrustStore.Jks(Variants(count), "changeit", existing: null, "file"),
            count => JavaTrustStore.Pkcs12(Variants(count), ""),
        ];
        Assert.All(files, make => AssertInProportion(200, count => make(count) is var content ? () => Parse(content) : null));
    }

    [Fact]
    public void Namesakes_are_searched_in_proportion()
    {
        var twins = Enumerable.Range(0, 20).Select(_ => Root.Issue(Authority("Twin") with { KeyOf = Ca })).ToList();
        var lower = twins[0].Intermediate("Lower");
        var ways = Enumerable.Range(0, 10).Select(_ => twins[0].Issue(Authority("Lower") with { KeyOf = lower })).ToList();
        var leaf = lower.Issue();
        AssertInProportion(800, count =>
        {
            var peer = Sending([leaf, .. Enumerable.Range(0, count).Select(index => index % 2 == 0 ? twins[index / 2 % 20] : ways[index / 2 % 10])]);
            return () => Expect(Judge(peer, Trusting(Ca)), UnknownIssuer);
        });
    }

    [Fact]
    public void Names_and_extensions_are_read_in_proportion() => AssertInProportion(5000, count =>
    {
        var leaf = Root.Issue(new()
        {
            Subject = Repeat("OU=a,", count / 10) + "CN=localhost",
            Names = [.. Enumerable.Repeat("*.a.test", count), "localhost"],
            Extensions = [.. Enumerable.Range(0, count / 10).Select(index => Critical($"1.2.3.{index}", "0500"))],
        });
        return () => Expect(Judge(leaf), UnknownCriticalExtension);
    });

    [Fact]
    public void Policies_are_limited()
    {
        TestCertificate Mapping(int count)
        {
            var oids = Enumerable.Range(0, count).Select(index => Asn.Oid($"1.2.3.{index}")).ToList();
            var spec = new CertificateSpec { Extensions = [new("2.5.29.32", Asn.Sequence(oids.Select(oid => Asn.Sequence(oid))), false)] };
            var mappings = Asn.Sequence(oids.Select((oid, index) => Asn.Sequence(oid, oids[(index + 1) % count])));
            spec = spec with { Extensions = [.. spec.Extensions, new("2.5.29.33", mappings, false)] };
            return Enumerable.Range(0, 3).Aggregate(Root, (ca, depth) => ca.Issue(spec with { Subject = $"CA {depth}", IsAuthority = true })).Issue();
        }

        AssertInProportion(256, count => Mapping(count) is var leaf ? () => Expect(Judge(leaf)) : null);
        Assert.Contains("the limit is 256", Judge(Mapping(257)).ToException().Message);
    }

    [Fact]
    public void Statements_are_read_in_proportion()
    {
        var leaf = Root.Issue();
        AssertInProportion(2000, count =>
        {
            var peer = Sending(leaf) with { Staple = new TestOcspResponse(leaf) { Answers = count }.Encode() };
            var crl = new TestCrl(Root) { Revoked = [.. Enumerable.Repeat(Ca, count)] }.Save(PathOf($"{count}.crl"));
            return () => Expect(Judge(peer, Trusted with { RequireStaple = true, CrlFile = [crl] }));
        });
    }

    [Fact]
    public void The_lists_of_one_issuer_are_weighed_in_proportion_and_limited()
    {
        var leaf = Root.Issue();
        TlsOptions Lists(int count)
        {
            var lists = Enumerable.Range(1, count)
                .Select(number => new TestCrl(Root) { Number = number, BaseNumber = number > count / 2 ? 1 : null, Revoked = [Ca, Ca, Ca, Ca] });
            File.WriteAllLines(PathOf($"{count}.crl"), lists.Select(list => PemEncoding.WriteString("X509 CRL", list.Encode())));
            return Trusted with { CrlFile = [PathOf($"{count}.crl")] };
        }

        AssertInProportion(256, count => Lists(count) is var options ? () => Expect(Judge(leaf, options)) : null);
        Assert.Contains("more than 256 CRLs", Expect(Judge(leaf, Lists(257)), RevocationUnknown).Findings[0].Message);
    }

    private static string Repeat(string unit, int count) => string.Concat(Enumerable.Repeat(unit, count));

    private static CertificateFile Parse(byte[] content) => CertificateFile.Parse(content, "file", TransferErrorCode.BadCaFile);

    /// <summary>Ten times the input may cost twenty times as much, where a square would cost a hundred.</summary>
    private static void AssertInProportion(int size, Func<int, Action> prepare)
    {
        // The first run pays for what is set up once.
        prepare(size / 10 + 1)();
        var tenth = Allocation.Of(prepare(size / 10));
        Assert.InRange(Allocation.Of(prepare(size)), 0, 20 * tenth);
    }
}
