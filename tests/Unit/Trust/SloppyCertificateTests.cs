using PSTransfer.TestServers;
using static PSTransfer.FindingCode;

namespace PSTransfer.Tests.Trust;

public sealed class SloppyCertificateTests : Scene
{
    [Fact]
    public void A_pin_reaches_a_self_signed_certificate_with_one_extension_twice()
    {
        var appliance = TestCertificate.SelfSigned(new() { Extensions = [new("2.5.29.99", [5, 0], critical: false)] });
        var der = appliance.Certificate.RawData.ToArray();
        Asn.Oid("2.5.29.99").CopyTo(der, der.AsSpan().IndexOf(Asn.Oid("2.5.29.14")));
        var peer = Sending() with { Chain = [new(der)] };
        var pinned = Trusted with { PinnedPublicKey = [appliance.Pin], AllowFinding = [SelfSigned] };

        var refusal = Expect(Judge(peer), Malformed, SelfSigned).ToException();
        Assert.Matches(@"(?s)twice.*<fingerprint>.*-PinnedPublicKey \S+ -AllowFinding SelfSigned$", refusal.Message);
        Assert.False(Expect(Judge(peer, pinned)).IsVerified);
        Expect(Judge(peer, pinned with { PinnedPublicKey = null }), Malformed);
        Expect(Judge(peer, pinned with { PinnedPublicKey = [Root.Pin] }), PinMismatch);
        Expect(Judge(peer with { HostName = "other.test" }, pinned), NameMismatch);
    }

    [Fact]
    public void No_CA_vouches_for_a_sloppy_certificate()
    {
        var leaf = Root.Issue(new() { Extensions = [Critical("2.5.29.19", "0500")] });
        Expect(Judge(leaf, Trusted with { PinnedPublicKey = [leaf.Pin] }), Malformed);
        Expect(Judge(leaf, Trusted with { PinnedPublicKey = [leaf.Pin], SkipCertificateCheck = true }));
    }
}
