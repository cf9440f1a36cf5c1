using PSTransfer.Engine.Audit.Scanning.Probes;
using PSTransfer.Engine.Audit.Scanning.Registries;
using PSTransfer.Engine.Tls;

namespace PSTransfer.Engine.Audit.Scanning;

/// <summary>Finds the suites of one version, in batches that the fussiest server reads whole.</summary>
internal sealed class SuiteSearch(Prober prober, Hello basis)
{
    private static readonly int[][] Tls13Batches = BatchesOf(TlsVersion.Tls13), OlderBatches = BatchesOf(TlsVersion.Tls12);

    private int[][] Batches => basis.Version == TlsVersion.Tls13 ? Tls13Batches : OlderBatches;

    public static async Task<VersionSurvey> RunAsync(Prober prober, TlsVersion version)
    {
        var hello = new Hello(version, []);
        if (version == TlsVersion.Ssl2)
        {
            var reply = await prober.AskAsync(hello with { Suites = [.. SuiteRegistry.Of(version)] });
            return new(hello, new(reply.Ssl2Suites, !reply.IsCutShort)) { IsAccepted = reply.IsAccepted };
        }

        // Up to TLS 1.2 the rest of the flight comes at no cost, and has the certificate that goes with each suite.
        hello = version == TlsVersion.Tls13 ? hello : hello with { Groups = GroupRegistry.Curves, Depth = Depth.Flight };
        return await new SuiteSearch(prober, hello).RunAsync();
    }

    // Suites that need a shared secret are kept apart, as a server may choose one and then fail for the lack of it.
    // So is DHE, which leaves all that most servers have in the first batch, and nothing to merge.
    // ChaCha20 goes last, because many a server puts its own order aside for a client that names it first.
    private static int[][] BatchesOf(TlsVersion version) =>
    [
        .. SuiteRegistry.Of(version).GroupBy(suite => SuiteRegistry.NeedsSecret(suite) ? "secret" : SuiteRegistry.IsDhe(suite) ? "DHE" : "other")
            .SelectMany(kind => kind.Chunk(Hello.MaximumSuites))
            .Select(batch => batch.OrderBy(SuiteRegistry.IsChaCha).ToArray()),
    ];

    private async Task<VersionSurvey> RunAsync()
    {
        var first = await AskAsync(Batches[0]);
        var lacksVersion = first.Facts.Alert == TlsAlert.ProtocolVersion || (first.Facts.Version is { } chosen && chosen != basis.Version);
        if (!first.IsAccepted && (first.IsCutShort || lacksVersion))
        {
            return new(basis, new([], !first.IsCutShort));
        }

        Task<Reply> Ask(int[] suites) => suites.SequenceEqual(Batches[0]) ? Task.FromResult(first) : AskAsync(suites);
        Found[] parts = [.. (await Task.WhenAll(Batches.Select(batch => EliminateAsync(batch, Ask)))).SelectMany(part => part)];
        var found = Found.Union(parts);

        // Some servers take a DHE suite only if the hello names no finite field, and others only if it names theirs (RFC 7919 section 4).
        if (basis.Version > TlsVersion.Ssl3 && !basis.Groups.Intersect(GroupRegistry.FiniteFields).Any() && !found.Codes.Any(SuiteRegistry.IsDhe))
        {
            var wider = new SuiteSearch(prober, basis with { Groups = [.. basis.Groups, .. GroupRegistry.FiniteFields] });
            var reply = await wider.AskAsync([.. SuiteRegistry.Of(basis.Version).Where(SuiteRegistry.IsDhe).Take(Hello.MaximumSuites)]);
            if (reply.IsAccepted)
            {
                return await wider.RunAsync();
            }

            found = reply.IsCutShort ? found with { IsComplete = false } : found;
        }

        var hasServerOrder = await HasOrderAsync(found.Codes);
        var ordered = hasServerOrder == true ? await MergeAsync(parts) : null;
        return new(basis, found.InOrderOf(ordered ?? SuiteRegistry.All))
        {
            HasServerOrder = hasServerOrder == true && ordered is null ? null : hasServerOrder,
        };
    }

    private Task<Reply> AskAsync(int[] suites) => prober.AskAsync(basis with { Suites = suites });

    // A server may choose a suite and then fail on it, as one does that may no longer sign for an old version.
    // That would hide the rest of the batch, so each kind of key exchange is then offered by itself.
    private static async Task<Found[]> EliminateAsync(int[] batch, Func<int[], Task<Reply>> ask)
    {
        Reply? last = null;
        var found = await Found.ByEliminationAsync(batch, async suites => last = await ask(suites), reply => reply.Suite);
        var kinds = last is { IsAccepted: false, Facts.Alert: TlsAlert.InternalError or TlsAlert.UnknownPskIdentity }
            ? batch.Except(found.Codes).GroupBy(SuiteRegistry.KeyExchangeOf)
            : [];
        return [found, .. await Task.WhenAll(kinds.Select(kind => Found.ByEliminationAsync(kind, ask, reply => reply.Suite)))];
    }

    private async Task<bool?> HasOrderAsync(int[] found)
    {
        var plain = found.Where(suite => !SuiteRegistry.IsChaCha(suite)).ToArray();
        int[] suites = [.. (plain.Length > 1 ? plain : found).Take(Hello.MaximumSuites)];
        if (suites.Length < 2)
        {
            return null;
        }

        var replies = await Task.WhenAll(AskAsync(suites), AskAsync([.. Enumerable.Reverse(suites)]));
        return replies.All(reply => reply.IsAccepted) ? replies[0].Suite == replies[1].Suite : null;
    }

    /// <summary>Each part is in the server's order already, so only their leaders need to meet.</summary>
    private async Task<int[]?> MergeAsync(Found[] parts)
    {
        var queues = parts.Select(part => new Queue<int>(part.Codes)).ToList();
        var merged = new List<int>();
        while (queues.Where(queue => queue.Count > 0).ToList() is { Count: > 1 } rivals)
        {
            var reply = await AskAsync([.. rivals.Select(queue => queue.Peek()).OrderBy(SuiteRegistry.IsChaCha)]);
            if (!reply.IsAccepted)
            {
                return null;
            }

            merged.Add(rivals.First(queue => queue.Peek() == reply.Suite).Dequeue());
        }

        return [.. merged, .. queues.SelectMany(queue => queue)];
    }
}
