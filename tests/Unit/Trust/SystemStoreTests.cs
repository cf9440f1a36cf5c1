using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Trust.Paths;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Trust;

// Windows and macOS ask their own validator about the system store. Linux has one too, so it can be tried everywhere.
public sealed class SystemStoreTests : Scene
{
    [Fact]
    public void The_system_builds_a_strangers_path_and_does_not_anchor_it()
    {
        var peer = Sending(Ca.Issue().Chain);
        var path = SystemStore.FindPath(ContextFor(peer), peer.Chain);
        Assert.Equal(3, path.Certificates.Length);
        Assert.False(path.IsAnchored);
    }

    [Fact]
    public void The_system_anchors_its_own_roots_and_its_objections_become_findings_once()
    {
        var root = SystemStore.Export().Select(each => each.Certificate)
            .First(each => each.Subject == each.Issuer && each.NotAfter > DateTime.Now && each.NotAfter.Year < 2100);
        var context = ContextFor(new([new(root)]) { Purpose = CertificatePurpose.Any, Time = root.NotAfter.AddDays(2) });
        var path = SystemStore.FindPath(context, []);
        Assert.True(path.IsAnchored);

        var objections = SystemStore.Objections(context, path, []);
        Assert.Equal(FindingCode.Expired, Assert.Single(objections).Code);
        Assert.Empty(SystemStore.Objections(context, path, objections));
    }

    [Theory]
    [InlineData(true, X509ChainStatusFlags.ExplicitDistrust, X509ChainStatusFlags.ExplicitDistrust)]
    [InlineData(true, X509ChainStatusFlags.HasWeakSignature, X509ChainStatusFlags.HasWeakSignature)]
    [InlineData(true, X509ChainStatusFlags.RevocationStatusUnknown, X509ChainStatusFlags.NoError)]
    [InlineData(false, X509ChainStatusFlags.NoError, X509ChainStatusFlags.PartialChain)]
    public void What_the_system_reports_counts_whatever_it_answers(bool isAccepted, X509ChainStatusFlags reported, X509ChainStatusFlags counted) =>
        Assert.Equal(counted, SystemStore.StatusOf(isAccepted, [new() { Status = reported }]).SingleOrDefault().Status);

    [Fact]
    public void A_root_for_signing_code_is_not_one_for_servers()
    {
        Assert.True(SystemStore.IsForServers(new(Root.Certificate)));
        Assert.False(SystemStore.IsForServers(
            new(TestCertificate.SelfSigned(Authority("Code") with { Purposes = ["1.3.6.1.5.5.7.3.3"] }).Certificate)));
    }

    [Fact]
    public void What_an_administrator_distrusts_is_no_anchor_and_counts_as_revoked()
    {
        var context = ContextFor(Sending(Ca.Issue().ServedChain));
        X509ChainStatus[] status = [new() { Status = X509ChainStatusFlags.ExplicitDistrust }, new() { Status = X509ChainStatusFlags.UntrustedRoot }];

        var path = SystemStore.ToPath(context, context.Peer.Chain, [Ca.Certificate.RawData, Root.Certificate.RawData], status);

        Assert.False(path.IsAnchored);
        Assert.Equal(FindingCode.Revoked, Assert.Single(SystemStore.Objections(context, path, [])).Code);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_intermediate_that_only_the_system_remembers_is_a_warning(bool isSent)
    {
        var context = ContextFor(Sending(isSent ? Ca.Issue().ServedChain : [Ca.Issue()]));

        var path = SystemStore.ToPath(context, context.Peer.Chain, [Ca.Certificate.RawData, Root.Certificate.RawData], status: []);

        Assert.Equal(isSent ? [] : [FindingCode.MissingIntermediate], ChainWarnings.Find(context, path).Select(finding => finding.Code));
    }

    private VerificationContext ContextFor(Peer peer) => new(peer, new(peer.Chain[0]), TrustPolicy.Load(Trusted), fetch: null, CancellationToken.None);
}
