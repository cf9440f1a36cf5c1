using PSTransfer.Engine.Tls.Offers;

namespace PSTransfer.Engine.Audit.Reporting;

internal enum Standing
{
    Failing,
    Warning,
    Passing,
}

/// <summary>One endpoint's part of the page, with what the page sorts and counts it by.</summary>
internal sealed record ReportRow(string Name, Standing Standing, int? Days, DateTime? CheckedAt, Html Cells)
{
    public bool HasChanges { get; init; }

    public static ReportRow Of(TlsEndpointReport report)
    {
        var standing = !report.IsValid ? Standing.Failing : report.Findings.Length > 0 ? Standing.Warning : Standing.Passing;
        var (name, days, leaf) = (UrlText.WithoutSecrets(report.ShortName), report.DaysRemaining, report.Chain.FirstOrDefault());
        var codes = report.Findings.DistinctBy(finding => finding.Code).Select(Tag);
        var version = report.Tls is { } tls ? TlsOffer.NameOf(tls.Version) : null;
        var address = report.IPAddress is null ? null : Html.Of($" <small>at {report.IPAddress}</small>");
        var serverName = report.ServerName is null ? null : Html.Of($" <small>as {report.ServerName}</small>");
        return new(name, standing, days, report.CheckedAt, $"""
            <tr class="summary">
            <td><span class="standing {standing}">{standing}</span></td>
            <th scope="row"><button aria-expanded="false">{name}{address}{serverName}</button></th>
            <td class="days {Timeline.UrgencyOf(days)}" data-key="{days}">{days}</td>
            <td class="date">{report.NotAfter?.ToUniversalTime():yyyy-MM-dd}</td>
            <td>{leaf?.IssuerName}</td>
            <td class="date">{version}</td>
            <td>{codes}{report.Changes.Select(Tag)}</td>
            </tr>
            <tr class="detail"><td colspan="7"><div>
            <section>{Chain(report)}{Facts(report)}</section>
            <section>{Advice.Of(report.Findings).Select(Remedy)}{Changes(report.Changes)}</section>
            </div></td></tr>
            """)
        { HasChanges = report.Changes is not [] };
    }

    private static Html Tag(Finding finding) => $"""<span class="tag {finding.Severity}">{finding.Code}</span> """;

    private static Html Tag(TlsChange change)
    {
        var label = change.Kind == TlsChangeKind.New ? "New" : $"{change.Kind} changed";
        return $"""<span class="tag Changed" title="{change}">{label}</span> """;
    }

    private static Html? Changes(TlsChange[] changes)
    {
        var lines = changes.Select(change => Html.Of(
            $"<dt>{change.Kind}</dt><dd>{(change.Before is "" ? null : Html.Of($"<del>{change.Before}</del>"))}<ins>{change.After}</ins></dd>"));
        return changes is [] ? null : Html.Of($"""<article class="Changed"><p><b>Changes</b> since the baseline</p><dl>{lines}</dl></article>""");
    }

    private static Html Chain(TlsEndpointReport report)
    {
        var links = ChainTree.Of(report.Chain, report.Findings).Select(link =>
        {
            var dates = link.Certificate is { } each
                ? Html.Of($"{each.KeyAlgorithm} {each.KeySize}, "
                    + $"{each.NotBefore.ToUniversalTime():yyyy-MM-dd} to {each.NotAfter.ToUniversalTime():yyyy-MM-dd}")
                : null;
            var state = link.IsFaulty ? "Error" : link.Findings is [] ? "" : "Warning";
            return Html.Of($"""
                <li class="{state}" style="--depth:{link.Depth}"><b title="{link.Certificate?.Subject}">{link.Name}</b>
                {link.Findings.Select(Tag)}
                <small>{dates}{(!link.IsAbsent ? "" : dates is null ? "Not sent" : ", not sent")}</small></li>
                """);
        });
        return report.Chain is [] ? Html.Of($"<p>No certificate was seen.</p>") : Html.Of($"""<ol class="chain">{links}</ol>""");
    }

    private static Html Facts(TlsEndpointReport report)
    {
        var leaf = report.Chain.FirstOrDefault();
        (string Name, string? Text)[] facts =
        [
            ("Names", leaf is null ? null : string.Join(", ", leaf.DnsNames.Concat(leaf.IPAddresses))),
            ("SHA-256", leaf?.Sha256Fingerprint),
            ("Cipher suite", report.Tls?.CipherSuite),
            ("Answered by", report.RemoteEndPoint?.ToString()),
            .. report.Scan is { } scan ? Facts(scan) : [],
        ];
        return $"<dl>{facts.Where(fact => fact.Text is [_, ..]).Select(fact => Html.Of($"<dt>{fact.Name}</dt><dd>{fact.Text}</dd>"))}</dl>";
    }

    private static (string Name, string? Text)[] Facts(TlsScan scan) =>
    [
        ("Versions", string.Join(", ", scan.Versions.Select(TlsOffer.NameOf))),
        .. scan.CipherSuites.GroupBy(suite => suite.Version).Select(suites => (TlsOffer.NameOf(suites.Key), string.Join(", ", suites))),
        ("Groups", string.Join(", ", scan.Groups)),
        ("ALPN", string.Join(", ", scan.Alpn)),
        ("HSTS", scan.Hsts?.ToString()),
        ("Unknown", string.Join(", ", scan.Unknown)),
    ];

    private static Html Remedy(Advice advice) => $"""
        <article class="{advice.Finding.Severity}"><p><b>{advice.Finding.Code}</b> {advice.Finding.Message}</p>
        {advice.Lines.Select(line => Advice.IsCommand(line) ? Html.Of($"<pre>{line}</pre>") : Html.Of($"""<p class="remedy">{line}</p>"""))}</article>
        """;
}
