using System.Net;
using PSTransfer.Engine.Audit.Scanning.Probes;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Protocols.Http;
using PSTransfer.Engine.Trust;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Connections;

/// <summary>A rehearsal hides its failures, so only these show that it still gets to its end.</summary>
public class RehearsalTests
{
    [Fact]
    public async Task A_request_gets_its_answer()
    {
        var trust = TrustPolicy.Load(new() { CaCertificate = [TestCertificate.Root("Rehearsal Root").Certificate] });
        Assert.Equal(HttpStatusCode.OK, await RequestRehearsal.RunAsync(trust, CancellationToken.None));
    }

    [Fact]
    public void A_probe_takes_its_hello() => Assert.True(ProbeRehearsal.Run().IsAccepted);

    [Fact]
    public async Task It_runs_once_where_a_core_is_spare_and_fails_nobody()
    {
        var (rehearsal, runs) = (new Rehearsal(), 0);
        Task Steps(CancellationToken cancel) => throw new IOException($"Run {++runs}");
        await rehearsal.BeginAsync(Steps);
        await rehearsal.BeginAsync(Steps);
        Assert.Equal(Environment.ProcessorCount > 1 ? 1 : 0, runs);
    }
}
