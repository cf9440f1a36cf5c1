using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Trust.Paths;

namespace PSTransfer.Engine.Trust.Revocation;

/// <summary>Learns the status of every certificate below the anchor: from CRL files, and under -Revocation from the CAs.</summary>
internal sealed class RevocationCheck(VerificationContext context, PathFinder finder)
{
    private readonly HashSet<string> _signersUnderCheck = [];

    private TrustPolicy Policy => context.Policy;

    public static Finding? ToFinding(VerificationContext context, ParsedCertificate certificate, RevocationStatus status) => status.Fault is { } code
        ? context.Fault(code, certificate, status.IsKnown ? status.Evidence : $"could not be checked for revocation: {status.Evidence}.")
        : null;

    public async Task<List<Finding>> RunAsync(CertificatePath path)
    {
        var statuses = new List<(ParsedCertificate Certificate, RevocationStatus Status)>();
        foreach (var (issued, issuer) in path.Links)
        {
            statuses.Add((issued, await StatusAsync(issued, issuer, path)));
        }

        if (!path.IsComplete)
        {
            statuses.Add((path.Top, RevocationStatus.Unknown("its issuer is unknown")));
        }

        var mustKnow = Policy.Crls.Count > 0 || Policy.Options.Revocation == RevocationMode.Required;
        return
        [
            .. statuses.Select(each => ToFinding(context, each.Certificate, each.Status)).OfType<Finding>()
                .Select(finding => mustKnow || finding.Code != FindingCode.RevocationUnknown
                    ? finding
                    : finding with { Severity = FindingSeverity.Warning }),
        ];
    }

    private async Task<RevocationStatus> StatusAsync(ParsedCertificate certificate, ParsedCertificate issuer, CertificatePath path)
    {
        Task<RevocationStatus> WeighAsync(IReadOnlyList<RevocationList> lists) =>
            CrlCheck.RunAsync(certificate, lists, context, crl => FindSignerAsync(crl, issuer, path));

        List<RevocationStatus> answers = Policy.Crls.Count > 0 ? [await WeighAsync(Policy.Crls)] : [];
        if (Policy.Options.Revocation != RevocationMode.Off && !answers.Exists(answer => answer.Fault == FindingCode.Revoked))
        {
            await foreach (var answer in AskAsync(certificate, issuer, WeighAsync))
            {
                answers.Add(answer);
                if (answer.IsKnown)
                {
                    break;
                }
            }
        }

        var whyUnknown = answers.Select(answer => answer.Evidence).Distinct()
            .DefaultIfEmpty("it gives no HTTP address for OCSP or a CRL, nor an LDAP one that names a host");
        return answers.Find(answer => answer.Fault == FindingCode.Revoked)
            ?? answers.Find(answer => answer.IsKnown)
            ?? RevocationStatus.Unknown(string.Join("; ", whyUnknown));
    }

    /// <summary>The cheapest source first. Each is asked only when the one before could not tell.</summary>
    private async IAsyncEnumerable<RevocationStatus> AskAsync(
        ParsedCertificate certificate, ParsedCertificate issuer, Func<IReadOnlyList<RevocationList>, Task<RevocationStatus>> weigh)
    {
        if (certificate == context.Leaf && StapleCheck.Status(context, issuer) is { } stapled)
        {
            yield return stapled;
        }

        foreach (var url in certificate.OcspUrls())
        {
            yield return await AttemptAsync(url, async () =>
            {
                var response = await context.FetchAsync(url, Ocsp.Request(certificate, issuer));
                return Ocsp.Check(response, $"the OCSP response of {url.AbsoluteUri}", certificate, issuer, context);
            });
        }

        var lists = new List<RevocationList>();
        foreach (var url in CrlScope.Urls(certificate.Extension(Oids.CrlDistributionPoints)))
        {
            yield return await AttemptAsync(url, async () =>
            {
                lists.AddRange(await FetchWithDeltasAsync(url, certificate));
                return await weigh(lists);
            });
        }
    }

    private static async Task<RevocationStatus> AttemptAsync(Uri url, Func<Task<RevocationStatus>> ask)
    {
        try
        {
            return await ask();
        }
        catch (TransferException failure)
        {
            return RevocationStatus.Unknown($"asking {url.AbsoluteUri} failed ({failure.Cause.TrimEnd('.')})");
        }
    }

    private async Task<List<RevocationList>> FetchWithDeltasAsync(Uri url, ParsedCertificate certificate)
    {
        List<RevocationList> lists = [.. await FetchCrlsAsync(url)];
        var named = lists.SelectMany(crl => crl.DeltaUrls).Distinct().Take(AuthorityUrls.MaxOfAKind);
        foreach (var deltaUrl in named.Union(CrlScope.Urls(certificate.Extension(Oids.FreshestCrl))).ToList())
        {
            try
            {
                lists.AddRange(await FetchCrlsAsync(deltaUrl));
            }
            catch (TransferException)
            {
                // As in OpenSSL, a current complete list stands when its delta cannot be had.
            }
        }

        return lists;
    }

    private async Task<List<RevocationList>> FetchCrlsAsync(Uri url) => RevocationList.Parse(await context.FetchAsync(url), url.AbsoluteUri);

    private async Task<ParsedCertificate?> FindSignerAsync(RevocationList crl, ParsedCertificate issuer, CertificatePath path)
    {
        // Any signer but the issuer must say that it signs CRLs. Else a leaf that bears its CA's name could vouch for itself.
        var candidates = finder.Named(crl.Issuer).Where(each => each.KeyUsage is not null).Prepend(issuer).DistinctBy(each => each.Id)
            .Where(each => each.Subject.Matches(crl.Issuer) && each.MayUseKeyFor(X509KeyUsageFlags.CrlSign));
        foreach (var signer in candidates.Where(each => each == issuer ? crl.Signed.IsSignedBy(each) : finder.Signed(crl.Signed, each)))
        {
            if (signer == issuer || await IsSoundAsync(signer, path.Top))
            {
                return signer;
            }
        }

        return null;
    }

    private async Task<bool> IsUnrevokedAsync(CertificatePath path) =>
        !(await RunAsync(path)).Exists(finding => finding.Code is FindingCode.Revoked or FindingCode.RevocationUnknown);

    /// <summary>Any signer but the issuer needs a path of its own to the same anchor. Its own list may be the one that covers it.</summary>
    private async Task<bool> IsSoundAsync(ParsedCertificate signer, ParsedCertificate anchor)
    {
        if (!_signersUnderCheck.Add(signer.Id))
        {
            return true;
        }

        try
        {
            foreach (var path in finder.From(signer).Where(path => path.IsAnchored && path.Top.IsSameEntityAs(anchor)))
            {
                if (!PathChecks.Run(context, path, CertificatePurpose.Any).Exists(context.Blocks) && await IsUnrevokedAsync(path))
                {
                    return true;
                }
            }

            return false;
        }
        finally
        {
            _signersUnderCheck.Remove(signer.Id);
        }
    }
}
