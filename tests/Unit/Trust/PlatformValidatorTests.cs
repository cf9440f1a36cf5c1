using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Trust.Paths;

namespace PSTransfer.Tests.Trust;

// Windows and macOS ask their own validator about the system store. Linux has one too, so it can be tried everywhere.
public sealed class PlatformValidatorTests : Scene
{
    [Fact]
    public void The_system_builds_a_strangers_path_and_does_not_anchor_it()
    {
        var peer = Sending(Ca.Issue().Chain);
        var path = PlatformValidator.AskSystem(InquireAbout(peer), peer.Chain);
        Assert.Equal(3, path.Certificates.Length);
        Assert.False(path.IsAnchored);
    }

    [Fact]
    public void The_system_anchors_its_own_roots_and_its_objections_become_findings_once()
    {
        using var store = new X509Store(StoreName.Root, StoreLocation.LocalMachine, OpenFlags.ReadOnly);
        var root = store.Certificates.First(each => each.Subject == each.Issuer && each.NotAfter > DateTime.Now && each.NotAfter.Year < 2100);
        var inquiry = InquireAbout(new([new(root)]) { Purpose = CertificatePurpose.Any, Time = root.NotAfter.AddDays(2) });
        var path = PlatformValidator.AskSystem(inquiry, []);
        Assert.True(path.IsAnchored);

        var objections = PlatformValidator.Objections(inquiry, path, []);
        Assert.Equal(FindingCode.Expired, Assert.Single(objections).Code);
        Assert.Empty(PlatformValidator.Objections(inquiry, path, objections));
    }

    private Inquiry InquireAbout(Peer peer) => new(peer, new(peer.Chain[0]), TrustPolicy.Load(Trusted), fetch: null, CancellationToken.None);
}
