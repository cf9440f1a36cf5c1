using System.Text;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Trust.Revocation;
using PSTransfer.Engine.Trust.Stored;
using static PSTransfer.FindingCode;

namespace PSTransfer.Engine.Trust;

/// <summary>Everything that decides a verdict, read from the options, their files, the environment and the stored trust.</summary>
internal sealed class TrustPolicy
{
    public const string RequireVariable = "PSTRANSFER_REQUIRE_VERIFICATION";
    public const string SkipWarning =
        "The certificate check is skipped, so anyone can pose as the server. Leave out -SkipCertificateCheck to see a safe fix.";

    private readonly FindingCode[] _waivers;
    private readonly List<ParsedCertificate> _unverified;
    private readonly StoredTrust _stored;

    private TrustPolicy(TlsOptions options, StoredTrust? stored)
    {
        Options = options;
        _waivers = [.. (options.AllowFinding ?? []).Where(code => code < ExpiresSoon).Distinct().Order()];
        Pins = PinSet.Load(options.PinnedPublicKey);
        CheckRelaxations();
        Store = LoadStore(options);
        _stored = ReadsStoredTrust ? stored ?? StoredTrust.Load() : StoredTrust.None;
        _unverified = options.CaCertificate is null ? [] : [.. Store.Unverified];
        if (UnverifiedAnchor is { } fault && IsVerificationRequired)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, $"{RequireVariable} is set, and {fault}");
        }

        Crls = options.CrlFile is { Length: > 0 } files ? [.. files.SelectMany(RevocationList.ReadFile)] : [];

        var switches = $"{options.Revocation} {options.RequireStaple} {options.FetchIntermediate} {options.SkipCertificateCheck}";
        var crls = string.Join(',', Crls.Select(crl => crl.Signed.Id));
        var trusted = $"{Store.Key}|{_stored.Key}|{string.Join(',', Pins)}";
        Key = ContentHash.Of(Encoding.UTF8.GetBytes($"{trusted}|{crls}|{string.Join(',', _waivers)}|{switches}"));
    }

    public static bool IsVerificationRequired =>
        Environment.GetEnvironmentVariable(RequireVariable)?.Trim().ToLowerInvariant() is not (null or "" or "0" or "false" or "no" or "off");

    public TlsOptions Options { get; }

    public TrustStore Store { get; private set; }

    public IReadOnlyList<RevocationList> Crls { get; }

    public IReadOnlyList<string> Pins { get; private set; }

    public bool ReadsStoredTrust => !TrustStore.IsGiven(Options) && Options.PinnedPublicKey is (null or []);

    /// <summary>Of a policy <see cref="For"/> one peer: the stored CAs for its name.</summary>
    public TrustEntry[] StoredAnchors { get; private set; } = [];

    /// <summary>Likewise the stored pins, of which it must have one.</summary>
    public TrustEntry[] StoredPins { get; private set; } = [];

    /// <summary>Likewise the stored pin that it has.</summary>
    public TrustEntry? VouchingPin { get; private set; }

    /// <summary>Equal for two policies only if they give the same verdicts.</summary>
    public string Key { get; }

    public string Source => Store.Source;

    public bool ChecksRevocation => Crls.Count > 0 || Options.Revocation != RevocationMode.Off;

    public IReadOnlyList<string> Warnings => [.. new[] { RelaxationWarning, UnverifiedAnchor }.OfType<string>()];

    private string? RelaxationWarning => (Options.SkipCertificateCheck, Pins.Count > 0) switch
    {
        (true, true) => "The certificate check is skipped. Only the pinned key vouches for the server.",
        (true, false) => SkipWarning,
        (false, false) when _waivers.Where(AdmitsAnyone).ToList() is { Count: > 0 } open =>
            $"-AllowFinding {string.Join(", ", open)} lets anyone pose as the server. Add -PinnedPublicKey to make it safe.",
        _ => null,
    };

    // Like a waiver, it does no harm beside a pin.
    private string? UnverifiedAnchor => Pins.Count == 0 && _unverified is [var first, ..]
        ? $"-CaCertificate {first.Subject} came from a server that was not verified, so it may be an impostor's. Ask its owner for its SHA-256 "
            + "fingerprint, save it with New-CaBundle -Fingerprint, and give that file as -CaFile."
        : null;

    /// <param name="stored">In place of the trust file's entries.</param>
    public static TrustPolicy Load(TlsOptions options, StoredTrust? stored = null) => new(options, stored);

    /// <summary>With the stored entries for the name that the peer's certificate is checked against, and with no others.</summary>
    public TrustPolicy For(Peer peer) => _stored.Entries.Length == 0 ? this : WithEntries(peer);

    public bool Waives(FindingCode code) => _waivers.Contains(code);

    public bool Excuses(FindingCode code) => Waives(code) || (VouchingPin is not null && IsHarmlessWhenPinned(code));

    /// <summary>A pin says whose key it is, and not that the key is sound or still theirs alone. To tell that, the CAs must be sound.</summary>
    public bool IsHarmlessWhenPinned(FindingCode code) => code switch
    {
        SelfSigned or UntrustedRoot or UnknownIssuer or MissingIntermediate or NameMismatch or Expired or NotYetValid or WrongPurpose => true,
        NotACertificateAuthority or PathTooLong or NameConstraintViolation or PolicyViolation or UnknownCriticalExtension or WeakSignature =>
            !ChecksRevocation,
        _ => false,
    };

    /// <summary>Whether a faultless path to this anchor proves who the peer is.</summary>
    public bool Verifies(ParsedCertificate anchor) => !Options.SkipCertificateCheck && !_unverified.Exists(each => each.Id == anchor.Id);

    /// <summary>Whether an attacker can make a certificate that has this fault and no other.</summary>
    public static bool AdmitsAnyone(FindingCode code) =>
        code is SelfSigned or UntrustedRoot or UnknownIssuer or BadSignature or NameMismatch or NotACertificateAuthority;

    private static TrustStore LoadStore(TlsOptions options)
    {
        try
        {
            return TrustStore.For(options);
        }
        catch (TransferException) when (options.SkipCertificateCheck && !TrustStore.IsGiven(options))
        {
            // The machine's store would only have served the warnings.
            return TrustStore.Empty;
        }
    }

    private TrustPolicy WithEntries(Peer peer)
    {
        var leaf = peer.Chain.ElementAtOrDefault(peer.LeafIndex);
        var key = PinSet.Of(leaf);
        var pins = peer.Purpose == CertificatePurpose.Client ? [] : _stored.For(TransferTrustKind.Pin, peer.HostName, peer.Port);
        var matching = Array.FindAll(pins, entry => entry.Pin == key);

        var policy = (TrustPolicy)MemberwiseClone();
        policy.StoredAnchors = _stored.For(TransferTrustKind.Anchor, peer.HostName, port: null);
        policy.Store = Store.With(policy.StoredAnchors);

        // A file may be meant for any port, so no pin is held against it.
        policy.StoredPins = peer.Port is null ? matching : pins;
        policy.Pins = Array.ConvertAll(policy.StoredPins, entry => entry.Pin!);

        // Whoever has stolen a key could escape its revocation in a certificate of their own making.
        policy.VouchingPin = Array.Find(matching, entry => !ChecksRevocation || entry.Fingerprint == leaf!.Sha256Fingerprint);
        return policy;
    }

    private void CheckRelaxations()
    {
        if (Waives(PinMismatch) || Waives(Malformed))
        {
            var reason = Waives(PinMismatch) ? "PinMismatch cannot be waived: leave out the pin, or add the new one." : "Malformed cannot be waived.";
            throw new TransferException(TransferErrorCode.InvalidUsage, reason);
        }

        if (IsVerificationRequired && Pins.Count == 0 && (Options.SkipCertificateCheck || _waivers.Length > 0))
        {
            var relaxation = Options.SkipCertificateCheck ? "-SkipCertificateCheck" : $"-AllowFinding {string.Join(", ", _waivers)}";
            throw new TransferException(
                TransferErrorCode.InvalidUsage,
                $"{RequireVariable} is set, so {relaxation} is allowed only with -PinnedPublicKey. Add a pin, or leave it out to see a safe fix.");
        }
    }
}
