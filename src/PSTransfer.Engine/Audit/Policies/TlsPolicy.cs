using System.Collections;
using PSTransfer.Engine.Tls.Faults;

namespace PSTransfer.Engine.Audit.Policies;

/// <summary>Turns a report into pass or fail, with reasons.</summary>
internal sealed class TlsPolicy
{
    private const string BasedOn = nameof(BasedOn);

    private static readonly Dictionary<string, Func<Setting, Rule>> Keys = new Func<Setting, Rule>[]
    {
        ProtocolRules.MinimumTlsVersion, ProtocolRules.RequiredVersions, ProtocolRules.AllowedCipherSuites, ProtocolRules.ForbiddenCipherSuites,
        ProtocolRules.AllowedGroups, ProtocolRules.RequiredGroups, ProtocolRules.MinimumCurveBits, ProtocolRules.MinimumDiffieHellmanBits,
        ProtocolRules.RequireOcspStapling, ProtocolRules.MinimumHstsDays, CertificateRules.MinimumDaysRemaining, CertificateRules.MaximumLifetimeDays,
        CertificateRules.MinimumRsaBits, CertificateRules.MinimumEcBits, CertificateRules.AllowedKeyAlgorithms, ForbiddenFindings,
    }.ToDictionary(read => read.Method.Name, StringComparer.OrdinalIgnoreCase);

    // By key, so that a table's entry takes the place of its profile's.
    private readonly Dictionary<string, Entry> _rules = new(StringComparer.OrdinalIgnoreCase);

    public bool NeedsScan => _rules.Values.Any(each => each.Rule.NeedsScan);

    private static string KeyHint => $"The keys are {BasedOn}, {string.Join(", ", Keys.Keys)}.";

    /// <param name="nameOrTable">A profile's name, a table, or null for no rules.</param>
    public static TlsPolicy Parse(object? nameOrTable, int? minimumDaysRemaining = null)
    {
        var policy = new TlsPolicy();
        var table = nameOrTable switch
        {
            null => [],
            IDictionary given => given.Keys.Cast<object>().Select(key => KeyValuePair.Create($"{key}", given[key])).ToList(),
            _ => [new(BasedOn, nameOrTable)],
        };
        if (nameOrTable is not null && table is [])
        {
            throw Refusal($"The policy is empty. {KeyHint}");
        }

        var entries = table.ToLookup(entry => entry.Key.Equals(BasedOn, StringComparison.OrdinalIgnoreCase));
        foreach (var profile in entries[true].Select(entry => ProfileOf($"{entry.Value}")))
        {
            policy.Add(profile.Rules, $"the {profile.Name} policy");
            policy.Add(profile.Advice, $"the {profile.Name} policy", isAdvice: true);
        }

        policy.Add(entries[false], "the policy");
        policy.Add(minimumDaysRemaining is null ? [] : [new(nameof(CertificateRules.MinimumDaysRemaining), minimumDaysRemaining)], "the policy");
        return policy;
    }

    /// <summary>Adds a finding for each breach. A rule that needs a scan is passed over only where the endpoint has failed without one.</summary>
    public TlsEndpointReport Apply(TlsEndpointReport report, TlsScan? scan)
    {
        var hasFailed = report.Findings.Any(finding => finding.Severity == FindingSeverity.Error);
        if (scan is null && NeedsScan && !hasFailed)
        {
            throw new ArgumentNullException(nameof(scan), "This policy needs a scan.");
        }

        var breaches = _rules.Values
            .Where(each => scan is not null || !each.Rule.NeedsScan)
            .SelectMany(each => each.Rule.Check(report, scan ?? new()).Select(breach => each.Describe(breach, report.HostName)))
            .DistinctBy(finding => (finding.Message, finding.Certificate))
            .ToList();

        // An error takes the place of the warning that says the same.
        bool IsReplaced(Finding warning) =>
            breaches.Any(error => error.Code == warning.Code && error.Certificate?.Sha256Fingerprint == warning.Certificate?.Sha256Fingerprint);
        return (report with { Findings = [.. report.Findings.Where(finding => !IsReplaced(finding))] }).With(breaches);
    }

    private static Rule ForbiddenFindings(Setting setting)
    {
        var codes = setting.Many<FindingCode>();
        var needsScan = codes.Any(code => code >= FindingCode.WeakProtocol);

        // These two are never the cause of a finding.
        static string OpenIn(TlsScan scan) => string.Join(", ", scan.Unknown.Except([nameof(scan.Resumption), nameof(scan.Hsts)]));
        return new((report, scan) => report.Findings
            .Where(finding => finding.Severity == FindingSeverity.Warning && codes.Contains(finding.Code))
            .Select(finding => new Breach($"it has the finding {finding.Code}", finding.Remedy.Split('\n')) { Certificate = finding.Certificate })
            .Concat(needsScan && OpenIn(scan) is [_, ..] open ? [Rule.Unconfirmed(open)] : []))
        {
            NeedsScan = needsScan,
        };
    }

    private static Profile ProfileOf(string name) =>
        Array.Find(Profile.All, profile => profile.Name.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase))
        ?? throw Refusal($"'{name}' is no policy. Give {string.Join(", ", Profile.All.Select(profile => profile.Name))} or a hashtable of rules.");

    private static TransferException Refusal(string message) => new(TransferErrorCode.InvalidUsage, PrintableText.Line(message));

    private void Add(IEnumerable<KeyValuePair<string, object?>> table, string policy, bool isAdvice = false)
    {
        foreach (var (key, value) in table)
        {
            var read = Keys.GetValueOrDefault(key) ?? throw Refusal($"'{key}' is no key of a policy. {KeyHint}");
            _rules[key] = new(read(new(key, value)), policy, isAdvice);
        }
    }

    private sealed record Entry(Rule Rule, string Policy, bool IsAdvice)
    {
        public Finding Describe(Breach breach, string host) => IsAdvice
            ? Of(FindingCode.PolicyAdvice, $"{host} departs from the advice of", breach) with { Severity = FindingSeverity.Warning }
            : Of(Rule.Code, $"{host} fails", breach);

        private Finding Of(FindingCode code, string verdict, Breach breach) =>
            Fault.Of(code, $"{verdict} {Policy}: {breach.Reason}.", breach.Remedy) with { Certificate = breach.Certificate };
    }
}
