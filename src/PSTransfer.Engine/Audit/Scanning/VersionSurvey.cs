using PSTransfer.Engine.Audit.Scanning.Probes;
using PSTransfer.Engine.Audit.Scanning.Registries;
using PSTransfer.Engine.Tls;

namespace PSTransfer.Engine.Audit.Scanning;

/// <summary>Whether a server has one version, and with which suites in which order.</summary>
internal sealed record VersionSurvey(TlsVersion Version, Found Suites)
{
    private static readonly int[][] Tls13Batches = [[.. SuiteRegistry.Of(TlsVersion.Tls13).OrderBy(SuiteRegistry.IsChaCha)]];

    // A server may choose a suite that needs a shared secret and then fail for the lack of one, which would hide the rest of its batch.
    // ChaCha20 goes last, because many a server puts its own order aside for a client that names it first.
    private static readonly int[][] OlderBatches =
    [
        .. SuiteRegistry.Of(TlsVersion.Tls12).GroupBy(SuiteRegistry.NeedsSecret).SelectMany(kind => kind.Chunk(Hello.MaximumSuites))
            .Select(batch => batch.OrderBy(SuiteRegistry.IsChaCha).ToArray()),
    ];

    public bool IsAccepted { get; init; } = Suites.Codes.Length > 0;

    public bool IsUnknown => !IsAccepted && !Suites.IsComplete;

    /// <summary>Null where there is nothing to choose from, or the server did not say.</summary>
    public bool? HasServerOrder { get; init; }

    public bool IsOrderUnknown => HasServerOrder is null && Suites.Codes.Length > 1 && Version != TlsVersion.Ssl2;

    public static async Task<VersionSurvey> OfAsync(Prober prober, TlsVersion version)
    {
        if (version == TlsVersion.Ssl2)
        {
            var reply = await prober.AskAsync(new(version, [.. SuiteRegistry.Of(version)]));
            return new(version, new(reply.Ssl2Suites, !reply.IsCutShort)) { IsAccepted = reply.IsAccepted };
        }

        var batches = version == TlsVersion.Tls13 ? Tls13Batches : OlderBatches;
        var first = await AskAsync(prober, version, batches[0]);
        if (!first.IsAccepted && (first.IsCutShort || RefusesVersion(first)))
        {
            return new(version, new([], !first.IsCutShort));
        }

        Task<Reply> AskOnce(int[] suites) => suites.SequenceEqual(batches[0]) ? Task.FromResult(first) : AskAsync(prober, version, suites);
        var parts = await Task.WhenAll(batches.Select(batch => Found.ByEliminationAsync(batch, AskOnce, reply => reply.Suite)));
        var found = Found.Union(parts);
        var hasServerOrder = await HasOrderAsync(prober, version, found.Codes);
        var ordered = hasServerOrder == true ? await MergeAsync(prober, version, parts) : null;
        return new(version, found with { Codes = ordered ?? [.. SuiteRegistry.All.Intersect(found.Codes)] })
        {
            HasServerOrder = hasServerOrder == true && ordered is null ? null : hasServerOrder,
        };
    }

    /// <summary>A hello with those of the server's suites that fit. Null where none does.</summary>
    public Hello? HelloWith(Func<int, bool>? fits = null) =>
        Suites.Codes.Where(fits ?? (_ => true)).OrderBy(SuiteRegistry.IsDhe).Take(Hello.MaximumSuites).ToArray() is [_, ..] suites ? new(Version, suites) : null;

    private static bool RefusesVersion(Reply reply) =>
        reply.Facts.Alert == TlsAlert.ProtocolVersion || (reply.Facts.Version is { } chosen && chosen != reply.Hello.Version);

    // Some servers take a DHE suite only if the hello names no finite field, and others only if it names one of theirs (RFC 7919 section 4).
    private static async Task<Reply> AskAsync(Prober prober, TlsVersion version, int[] suites)
    {
        if (version == TlsVersion.Tls13)
        {
            return await prober.AskAsync(new(version, suites));
        }

        var hello = new Hello(version, suites) { Depth = Depth.Flight };
        var reply = await prober.AskAsync(hello with { Groups = GroupRegistry.Curves });
        int[] finite = [.. suites.Where(suite => SuiteRegistry.IsDhe(suite) && SuiteRegistry.IsUsable(suite))];
        return reply.IsAccepted || reply.IsCutShort || RefusesVersion(reply) || version == TlsVersion.Ssl3 || finite is []
            ? reply
            : await prober.AskAsync(hello with { Suites = finite });
    }

    private static async Task<bool?> HasOrderAsync(Prober prober, TlsVersion version, int[] found)
    {
        var plain = found.Where(suite => !SuiteRegistry.IsChaCha(suite)).ToArray();
        int[] suites = [.. (plain.Length > 1 ? plain : found).Take(Hello.MaximumSuites)];
        if (suites.Length < 2)
        {
            return null;
        }

        var replies = await Task.WhenAll(AskAsync(prober, version, suites), AskAsync(prober, version, [.. Enumerable.Reverse(suites)]));
        return replies.All(reply => reply.IsAccepted) ? replies[0].Suite == replies[1].Suite : null;
    }

    /// <summary>Each batch is in the server's order already, so only their leaders need to meet.</summary>
    private static async Task<int[]?> MergeAsync(Prober prober, TlsVersion version, Found[] parts)
    {
        var queues = parts.Select(part => new Queue<int>(part.Codes)).ToList();
        var merged = new List<int>();
        while (queues.Where(queue => queue.Count > 0).ToList() is { Count: > 1 } rivals)
        {
            var reply = await AskAsync(prober, version, [.. rivals.Select(queue => queue.Peek()).OrderBy(SuiteRegistry.IsChaCha)]);
            if (!reply.IsAccepted)
            {
                return null;
            }

            merged.Add(rivals.First(queue => queue.Peek() == reply.Suite).Dequeue());
        }

        return [.. merged, .. queues.SelectMany(queue => queue)];
    }
}
