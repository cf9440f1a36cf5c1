using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Trust.Paths;
using static PSTransfer.FindingCode;

namespace PSTransfer.Engine.Trust.Advice;

/// <summary>
/// The narrowest safe way past each finding. All end in the same steps, which carry every fix, so any of them works.
/// An impostor can bring about any finding, so whatever would let a peer in waits for a fact from the server's owner.
/// </summary>
/// <param name="staple">The one of the findings that is about a required staple.</param>
internal sealed class Remedies(VerificationContext context, CertificatePath path, List<Finding> findings, Finding? staple)
{
    public const string Reissue = "Its owner must have it reissued.";

    private const string SendWholeChain = "The chain should hold the leaf first, and then each intermediate after what it issued.";

    /// <summary>Set once a remedy has ended in them.</summary>
    public string? OfferedSteps { get; private set; }

    private TrustPolicy Policy => context.Policy;

    private TlsOptions Options => Policy.Options;

    private ParsedCertificate Leaf => context.Leaf;

    /// <summary>A pin already says whose key this is, so a waiver loses nothing.</summary>
    private bool IsPinned => Policy.StoredPins.Length > 0 ? Policy.VouchingPin is not null : Policy.Pins.Count > 0 && !Has(PinMismatch);

    private bool IsStranger => Has(SelfSigned) || Has(UntrustedRoot) || Has(UnknownIssuer);

    /// <summary>The way on is Add-TransferTrust: the call would read its entry, and needs no waiver that would let anyone in without that.</summary>
    private bool Stores => context.Peer.Target is not null && Policy.ReadsStoredTrust
        && findings.TrueForAll(finding => !context.Blocks(finding) || !NeedsWaiver(finding) || IsSafeWithStoredPin(finding.Code));

    /// <summary>Some fault is to be waived for the leaf's key. That one fingerprint then serves in place of an anchor's too.</summary>
    private bool PinsLeaf => IsPinned || findings.Exists(finding => context.Blocks(finding) && NeedsWaiver(finding));

    private bool IsBeyondRepair => Has(Malformed) && (!path.IsLoneLeaf || Leaf.KeyExcess is not null || Leaf.Defect is null);

    // The staple's place can be taken only by a check that is in force.
    private bool CanAskTheCa => path.IssuerOfLeaf is not null && !Policy.Waives(RevocationUnknown)
        && path.Links.All(link => link.Issued.OcspUrls().Count > 0 || link.Issued.Has(Oids.CrlDistributionPoints));

    public string For(Finding finding)
    {
        var fix = FixFor(finding);
        if (fix.Change is null || !context.Blocks(finding) || Has(Revoked) || Has(BadSignature) || IsBeyondRepair)
        {
            return fix.Advice;
        }

        var words = $"{fix.Advice} {fix.Offer}".Trim();
        return $"{words}\n{OfferedSteps ??= Steps()}".TrimStart();
    }

    private static T[] With<T>(T[]? items, T item) => [.. (items ?? []).Append(item).Distinct()];

    private static TlsOptions Allow(TlsOptions options, FindingCode code) => options with { AllowFinding = With(options.AllowFinding, code) };

    private string Steps()
    {
        var fixes = FindingList.Rank(findings.Where(context.Blocks)).Select(FixFor).ToList();
        var options = fixes.Aggregate(Options with { SkipCertificateCheck = false }, (sofar, fix) => fix.Change?.Invoke(sofar) ?? sofar);
        var first = fixes.Select(fix => fix.Preparation).FirstOrDefault(preparation => preparation is not null);
        var again = context.Peer.Target is { } target
            ? Amendment.Lines(target, target.Asked ?? Options, options, first is null ? "Run" : "Then run")
            : [context.Peer.OfflineCommand + RemedyCommand.Arguments(options)];
        string[] lines = first switch
        {
            null => again,
            { Command: null } => [$"{first.Ask}.", .. again],
            _ when again is [] => [$"{first.Ask}, then run this once, and your command again:", first.Command],
            _ => [$"{first.Ask}, then run this{(context.Peer.Target is null ? "" : " once")}:", first.Command, .. again],
        };
        return string.Join('\n', lines);
    }

    private bool Has(FindingCode code) => findings.Exists(finding => finding.Code == code && context.Blocks(finding));

    private bool IsSafeWithStoredPin(FindingCode code) =>
        Policy.IsHarmlessWhenPinned(code) || code == Malformed || (code == WeakKey && IsStranger && !TrustPolicy.IsVerificationRequired);

    private bool NeedsWaiver(Finding finding) => finding == staple
        ? !CanAskTheCa
        : finding.Code is not (SelfSigned or UntrustedRoot or UnknownIssuer or MissingIntermediate or PinMismatch);

    private Fix FixFor(Finding finding) => finding.Code switch
    {
        SelfSigned or UntrustedRoot or UnknownIssuer when PinsLeaf => Waive("", finding.Code),
        SelfSigned or UntrustedRoot => TrustTop(""),
        UnknownIssuer => ForUnknownIssuer(),
        MissingIntermediate => FetchLinks(),
        Expired when path.IsAnchored && finding.Certificate == path.Top.Info =>
            Waive("Get its successor from its owner, and trust that instead.", Expired),
        Expired or ExpiresSoon => Waive("Its owner must renew it.", finding.Code),
        NotYetValid => Waive("Check the clock, or wait.", NotYetValid),
        NameMismatch => ForNameMismatch(),
        NotACertificateAuthority or NameConstraintViolation => Waive("Forgeries look like this. " + Reissue, finding.Code),
        PathTooLong or PolicyViolation or WrongPurpose or UnknownCriticalExtension or WeakKey or WeakSignature => Waive(Reissue, finding.Code),
        Malformed when !IsBeyondRepair => Pin(Reissue) with { Offer = "Meanwhile, a pin needs only its key." },
        BadSignature =>
            new("It was altered or forged, or its CA has a new key under the old name. Do not go on until its owner has explained."),
        Revoked => new("Do not go on: someone else may hold its key. Its owner must replace it."),
        StapleMissing or RevocationUnknown when finding == staple => ForStaple(finding.Code),
        RevocationUnknown => Waive("Get a current CRL from its CA, and give that with -CrlFile.", RevocationUnknown),
        PinMismatch when Policy.StoredPins.Length > 0 => ForChangedKey(),
        PinMismatch => new("Ask its owner whether the key has changed. Add the new pin only once they confirm it."),
        ChainOutOfOrder => new($"{SendWholeChain} {Reordering.For(context.Peer, finding.Certificate?.Source)}"),
        UnusedCertificate => new("Take it out of the chain."),
        CommonNameOnly => new("Its owner should have it reissued with subject alternative names."),
        _ => new(Reissue),
    };

    private Fix Waive(string advice, FindingCode code)
    {
        // Revocation is there for a key that has been stolen since it was pinned.
        if (IsPinned && code is not (RevocationUnknown or StapleMissing))
        {
            return new(advice, $"Your pin matches, so -AllowFinding {code} admits no other key.", options => Allow(options, code));
        }

        var pin = Pin(advice);
        if (Stores && Policy.IsHarmlessWhenPinned(code))
        {
            return pin with { Offer = advice.Length > 0 ? "Meanwhile, a pin of its key excuses this." : "" };
        }

        var offer = $"With its key pinned, -AllowFinding {code} admits no other.";
        return pin with { Offer = offer, Change = options => Allow(pin.Change!(options), code) };
    }

    private Fix Pin(string advice) => Save(advice, Leaf, (options, file) => options with { PinnedPublicKey = With(options.PinnedPublicKey, file) });

    private Fix TrustTop(string advice)
    {
        // A new anchor makes the user's certificate objects needless, and they could not be written into a command.
        static TlsOptions Trust(TlsOptions options, string file) => options with { CaFile = With(options.CaFile, file), CaCertificate = null };
        return Stores || IsAtHand(path.Top)
            ? Save(advice, path.Top, Trust)
            : new(advice, "", options => Trust(options, RemedyCommand.FilePlaceholder), new($"Get {path.Top.Subject} from its owner as a file"));
    }

    private bool IsAtHand(ParsedCertificate certificate) =>
        context.Peer.Chain.Concat(context.Peer.Intermediates).Any(each => each.Der.AsSpan().SequenceEqual(certificate.Info.Der));

    /// <summary>Stores or saves a certificate, but only if it has the fingerprint that its owner gives. What the peer shows proves nothing.</summary>
    private Fix Save(string advice, ParsedCertificate certificate, Func<TlsOptions, string, TlsOptions> use)
    {
        var words = string.Concat(certificate.Subject.ShortName.Take(32).Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : ' '));
        var file = string.Join('-', [.. words.Split(' ', StringSplitOptions.RemoveEmptyEntries), certificate.Id[..4]]).ToLowerInvariant() + ".pem";
        var (call, shower) = (context.Peer.Target, certificate.Info.Source) switch
        {
            ({ } target, _) => ($"New-CaBundle -Uri {RemedyCommand.Reach(target, Options)}", "server"),
            (_, { } source) when File.Exists(source) || source.StartsWith(@"Cert:\", StringComparison.Ordinal) =>
                ($"New-CaBundle -Path {RemedyCommand.Text(source)}{context.Peer.PasswordArgument}", "file"),
            _ => ("<certificates> | New-CaBundle", "chain"),
        };
        var whose = certificate == Leaf ? "the certificate's" : certificate.IsRoot ? "the root's" : "the intermediate's";
        var ask = $"Ask its owner for {whose} SHA-256 fingerprint (the {shower} showed {certificate.Id[..2]}:{certificate.Id[2..4]}:…)";
        if (Stores)
        {
            var reach = RemedyCommand.Reach(context.Peer.Target!, Options) + (IsAtHand(certificate) ? "" : " -FetchIntermediate");
            return new(advice, "", options => options, new(ask, $"Add-TransferTrust {reach} -Fingerprint <fingerprint>"));
        }

        return new(advice, "", options => use(options, file), new(ask, $"{call} -Fingerprint <fingerprint> -OutFile {RemedyCommand.Text(file)}"));
    }

    private static Fix FetchLinks() =>
        new(SendWholeChain, "Until it does, -FetchIntermediate gets what is missing.", options => options with { FetchIntermediate = true });

    private Fix ForUnknownIssuer()
    {
        var canFetch = !Options.FetchIntermediate && path.Top.IssuerUrls().Count > 0;
        var give = context.Peer.Target is null ? "-CaFile if it is a root, else with -IntermediateFile" : "-CaFile";
        var advice = $"Give the certificate of {path.Top.Issuer}, from its owner, with {give}{(canFetch ? ", or try -FetchIntermediate" : "")}.";
        if (canFetch && path.Top == Leaf)
        {
            return FetchLinks();
        }

        return TrustTop(Stores
            ? $"If you have {path.Top.Issuer} as a file, give that below as -CaFile, in place of -Fingerprint."
            : $"{advice} Failing that, trust {path.Top.Subject} itself.");
    }

    private Fix ForChangedKey()
    {
        var isOtherwiseTrusted = !findings.Exists(finding => context.Blocks(finding) && finding.Code != PinMismatch);
        var lapse = isOtherwiseTrusted ? " A trusted CA vouches for the new key, so once that is confirmed, the pin can also be removed." : "";
        return Pin($"It may have a new certificate, or someone is posing as it.{lapse}");
    }

    // The names in the certificate are the peer's choice, so none of them goes into a command.
    private Fix ForNameMismatch() => context.Peer.Target is null
        ? new("Use a name that it covers, or have it reissued for this one.")
        : Waive("Have it reissued for this name. If its owner has told you another name, use that in the URL or as -ServerName.", NameMismatch);

    private Fix ForStaple(FindingCode code)
    {
        const string Advice = "Its owner should have the server staple a current OCSP response.";
        static TlsOptions AskTheCa(TlsOptions options) => options with { RequireStaple = false, Revocation = RevocationMode.Required };
        return CanAskTheCa ? new(Advice, "Meanwhile, -Revocation Required asks the CA instead.", AskTheCa) : Waive(Advice, code);
    }

    /// <param name="Advice">The lasting cure.</param>
    /// <param name="Offer">What the commands do meanwhile.</param>
    /// <param name="Change">What the next try does differently.</param>
    /// <param name="Preparation">What comes before it.</param>
    private sealed record Fix(string Advice, string Offer = "", Func<TlsOptions, TlsOptions>? Change = null, Preparation? Preparation = null);

    /// <param name="Ask">What the user must get from the peer's owner, as a sentence without its end.</param>
    private sealed record Preparation(string Ask, string? Command = null);
}
