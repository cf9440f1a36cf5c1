using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Audit.Fleets;

/// <param name="StatesServerName">False for a report of version 0.1.0, which did not say what name it had asked for.</param>
internal sealed record EarlierReport(TlsEndpointReport Report, bool StatesServerName);

/// <summary>Finds the earlier report on an endpoint, and tells what has changed since.</summary>
internal sealed class Baseline(IEnumerable<EarlierReport> reports)
{
    private readonly ILookup<string, EarlierReport> _byEndpoint = reports.ToLookup(each => EndpointOf(each.Report), StringComparer.OrdinalIgnoreCase);

    public TlsEndpointReport Compare(TlsEndpointReport now)
    {
        var earlier = _byEndpoint[EndpointOf(now)].Where(each => IsForSameName(each, now)).Select(each => each.Report)
            .OrderByDescending(each => each.CheckedAt?.ToUniversalTime()).ToList();
        if (earlier is [])
        {
            return now with { Changes = [New("not in the baseline")] };
        }

        if (now.IPAddress is not null && earlier.Find(each => each.IPAddress == now.IPAddress) is { } ofNode)
        {
            return now with { Changes = ReportChanges.Between(ofNode, now) };
        }

        // Without a report on this very node, what any of the others showed is no change.
        var changes = Peers(earlier, now).Select(each => ReportChanges.Between(each, now)).MinBy(each => each.Length)!;
        var isNewNode = now.IPAddress is not null && earlier.TrueForAll(each => each.IPAddress is not null);
        return now with { Changes = isNewNode ? [New($"the address {now.IPAddress}"), .. changes] : changes };
    }

    private static TlsChange New(string what) => new() { Kind = TlsChangeKind.New, After = what };

    /// <summary>The newest report on each node that may be the one that answered now.</summary>
    private static List<TlsEndpointReport> Peers(List<TlsEndpointReport> newestFirst, TlsEndpointReport now)
    {
        bool IsSamePeer(TlsEndpointReport report) => report.RemoteEndPoint?.Equals(now.RemoteEndPoint) == true;
        var possible = newestFirst.Exists(IsSamePeer) ? newestFirst.FindAll(each => IsSamePeer(each) || each.RemoteEndPoint is null) : newestFirst;
        var nodes = possible.DistinctBy(each => each.IPAddress).ToList();

        // A node that was down differs in little, and would hide a new certificate.
        return nodes.Exists(each => each.Chain is not []) ? nodes.FindAll(each => each.Chain is not []) : nodes;
    }

    // The scheme tells the STARTTLS dialect. The path has no part in a handshake.
    private static string EndpointOf(TlsEndpointReport report)
    {
        try
        {
            var url = new EndpointAddress(report.Uri).ToUrl();
            return $"{StartTls.Dialect.Find(url.Scheme)?.Protocol} {url.Host.TrimEnd('.')} {url.Port}";
        }
        catch (TransferException failure)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, $"A report in -Baseline names no endpoint. {failure.Message}", failure);
        }
    }

    private static bool IsForSameName(EarlierReport earlier, TlsEndpointReport now)
    {
        if (earlier.StatesServerName)
        {
            return string.Equals(earlier.Report.ServerName, now.ServerName, StringComparison.OrdinalIgnoreCase);
        }

        // A certificate that was found right, and does not cover this name, was asked for by another.
        return earlier.Report.Findings.Any(finding => finding.Code == FindingCode.NameMismatch)
            || earlier.Report.Chain is not [var leaf, ..]
            || ParsedCertificate.TryParse(leaf) is not { } parsed
            || HostNameCheck.Covers(parsed, now.ServerName ?? now.HostName);
    }
}
