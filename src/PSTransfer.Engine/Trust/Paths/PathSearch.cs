using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Trust.Advice;
using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Trust.Revocation;

namespace PSTransfer.Engine.Trust.Paths;

/// <summary>Finds a path without faults, or else the one that comes nearest, with its faults.</summary>
internal static class PathSearch
{
    private const int MaxPathsJudged = 32;
    private const int MaxFetchedLinks = 4;
    private const int MaxFetchedCertificates = 256;

    public static async Task<Outcome> RunAsync(VerificationContext context)
    {
        List<CertificateInfo> known = [.. context.Peer.Chain, .. context.Peer.Intermediates];
        var offline = await BestAsync(context, known);

        // -Revocation permits fetching too. What it finds explains the failure, and does not mend it.
        var options = context.Policy.Options;
        var mayFetch = options.FetchIntermediate || (options.Revocation != RevocationMode.Off && !context.Policy.Waives(FindingCode.UnknownIssuer));
        return mayFetch && !offline.Path.IsComplete ? await WithFetchedLinksAsync(context, known, offline) : offline;
    }

    private static async Task<Outcome> BestAsync(VerificationContext context, List<CertificateInfo> known)
    {
        var finder = new PathFinder(context, new([.. known]));
        var anchored = new List<Outcome>();
        var others = new List<CertificatePath>();
        async Task<Outcome?> FaultlessAsync(IEnumerable<CertificatePath> candidates)
        {
            foreach (var path in candidates)
            {
                if (!path.IsAnchored || path.IsForged)
                {
                    others.Add(path);
                    continue;
                }

                anchored.Add(await JudgeAsync(context, path, finder));
                if (anchored[^1].Faults == 0 || anchored.Count == MaxPathsJudged)
                {
                    break;
                }
            }

            return anchored.Find(outcome => outcome.Faults == 0);
        }

        // The system comes last, because it may go to the network for a root that a given CA makes needless.
        var faultless = await FaultlessAsync(finder.From(context.Leaf));
        if (faultless is null && context.Policy.Store.AsksSystem
            && await Task.Run(() => SystemStore.FindPath(context, known)).WaitAsync(context.Cancel) is { } systemPath)
        {
            faultless = await FaultlessAsync([systemPath]);
        }

        // A path that reaches an anchor always speaks for the peer, so that waiving UnknownIssuer cannot hide what is wrong with it.
        return faultless
            ?? anchored.MinBy(outcome => (outcome.Findings.Count(context.Blocks), outcome.Faults))
            ?? await JudgeAsync(context, others.MaxBy(path => Promise(context, path))!, finder);
    }

    private static (bool, bool, bool, bool) Promise(VerificationContext context, CertificatePath path) =>
        (path.SystemStatus.Length > 0, !path.IsForged, path.IsComplete, Array.TrueForAll(path.Certificates, each => each.IsValidAt(context.Time)));

    private static async Task<Outcome> JudgeAsync(VerificationContext context, CertificatePath path, PathFinder finder)
    {
        var findings = PathChecks.Run(context, path, context.Peer.Purpose);
        if (!path.IsAnchored)
        {
            findings.Add(Distrust.Explain(context, path, finder.GaveUp));
        }

        // Nothing is fetched on the word of a chain that is refused as a stranger's or a forger's.
        var isCredible = !findings.Exists(finding => context.Blocks(finding)
            && finding.Code is FindingCode.SelfSigned or FindingCode.UntrustedRoot or FindingCode.UnknownIssuer or FindingCode.BadSignature
                or FindingCode.Malformed);
        if (context.Policy.ChecksRevocation && isCredible)
        {
            findings.AddRange(await new RevocationCheck(context, finder).RunAsync(path));
        }

        return new(path, findings, finder);
    }

    private static async Task<Outcome> WithFetchedLinksAsync(VerificationContext context, List<CertificateInfo> known, Outcome offline)
    {
        var (outcome, stop, problem) = (offline, offline.Path.Top, "");
        for (var links = 0; links < MaxFetchedLinks && !outcome.Path.IsComplete && problem.Length == 0; links++)
        {
            var top = outcome.Path.Top;
            problem = "It gives no HTTP address, nor an LDAP one that names a host, from which to fetch its issuer.";
            foreach (var url in top.IssuerUrls())
            {
                try
                {
                    var file = CertificateFile.ParsePublic(await context.FetchAsync(url), url.AbsoluteUri, TransferErrorCode.PeerVerificationFailed);
                    known.AddRange(file.RequireCertificates().Take(MaxFetchedCertificates).Select(each => each.With(isFromUnverifiedServer: true)));
                    outcome = await BestAsync(context, known);
                    problem = outcome.Path.Top.Id == top.Id ? $"What {url.AbsoluteUri} serves is not its issuer." : "";
                }
                catch (TransferException failure)
                {
                    problem = $"Fetching its issuer from {url.AbsoluteUri} failed: {failure.Cause}";
                }

                if (problem.Length == 0)
                {
                    break;
                }
            }
        }

        var findings = outcome.Findings.ConvertAll(finding => finding.Code == FindingCode.UnknownIssuer
            ? finding with { Message = $"{finding.Message} {PrintableText.Line(problem)}".TrimEnd() }
            : finding);
        if (outcome.Path.Links.FirstOrDefault(link => link.Issued.Id == stop.Id).Issuer is { IsRoot: false } found)
        {
            var missing = context.Fault(FindingCode.MissingIntermediate, found, $"is missing from the chain. It was found at {found.Info.Source}.");
            findings.Add(context.Policy.Options.FetchIntermediate ? missing with { Severity = FindingSeverity.Warning } : missing);
        }

        return outcome with { Findings = findings };
    }

    internal sealed record Outcome(CertificatePath Path, List<Finding> Findings, PathFinder Finder)
    {
        /// <summary>Waived or not.</summary>
        public int Faults => Findings.Count(finding => finding.Severity == FindingSeverity.Error);
    }
}
