using System.Net.Security;
using System.Runtime.InteropServices;
using PSTransfer.Engine.Tls.Managed;
using static PSTransfer.TlsVersion;

namespace PSTransfer.Engine.Tls.Offers;

/// <summary>What a handshake may agree on, and which library can make it.</summary>
internal sealed record TlsOffer(TlsVersion Minimum, TlsVersion Maximum, IReadOnlyList<TlsCipherSuite> Suites)
{
    // Shared by all calls, and with it the OpenSSL context that its list of suites costs.
    private static readonly TlsOffer Usual = Build(new(), TlsPlatform.Current);

    /// <summary>Key exchange groups by their numbers on the wire. Without any, the library chooses.</summary>
    public IReadOnlyList<int> Groups { get; init; } = [];

    /// <summary>Signature schemes, likewise.</summary>
    public IReadOnlyList<int> Signatures { get; init; } = [];

    /// <summary>Puts up with 1024-bit Diffie-Hellman groups, handshakes signed with SHA-1, and servers that lack secure renegotiation.</summary>
    public bool IsLenient { get; init; }

    /// <summary>What only BouncyCastle can do here, in words for the user. Null where the system's library makes the handshake.</summary>
    public string? ManagedFor { get; init; }

    public bool IsManaged => ManagedFor is not null;

    /// <summary>Where this may offer less than the options allow: all of it, by BouncyCastle.</summary>
    public TlsOffer? Fallback { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>As wide as can be, to learn what a server wants. Nothing but a handshake may be sent with it.</summary>
    public static TlsOffer Everything => new(Ssl3, Tls13, [.. CipherSuites.Usable.Where(suite => !CipherSuites.IsSrp(suite)), .. CipherSuites.Rc4])
    {
        IsLenient = true,
        ManagedFor = "every version and suite",
    };

    public string Key =>
        $"{Minimum} {Maximum} {IsLenient} {IsManaged} {string.Join(',', Groups)} {string.Join(',', Signatures)} "
        + Convert.ToBase64String(MemoryMarshal.AsBytes(Suites.ToArray().AsSpan()));

    public string VersionText => Minimum == Maximum ? NameOf(Minimum) : $"{NameOf(Minimum)} to {NameOf(Maximum)}";

    public static string NameOf(TlsVersion version) => version switch
    {
        Ssl2 => "SSL 2",
        Ssl3 => "SSL 3",
        _ => $"TLS 1.{version - Tls10}",
    };

    /// <summary>The versions that the options allow, before a list of suites narrows them.</summary>
    public static (TlsVersion Minimum, TlsVersion Maximum) RangeOf(TlsOptions options)
    {
        var maximum = options.MaximumTlsVersion ?? Tls13;
        var minimum = options.MinimumTlsVersion ?? (maximum >= Tls12 ? Tls12 : maximum >= Tls10 ? Tls10 : maximum);
        if (minimum > maximum)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, $"The minimum TLS version, {minimum}, is above the maximum, {maximum}.");
        }

        return maximum >= Ssl3
            ? (minimum < Ssl3 ? Ssl3 : minimum, maximum)
            : throw new TransferException(TransferErrorCode.NotSupported, "SSL 2 is not supported.");
    }

    public static TlsOffer From(TlsOptions options, TlsPlatform platform) => platform == TlsPlatform.Current && options is
    {
        MinimumTlsVersion: null, MaximumTlsVersion: null, CipherSuite: null, Curve: null, SrpUserName: null, SrpPassword: null, RequireStaple: false,
        SignatureAlgorithm: null,
    }
        ? Usual
        : Build(options, platform);

    public TlsOffer ByBouncyCastle(string need) => IsManaged ? this : (Fallback ?? this) with { ManagedFor = need };

    private static TlsOffer Build(TlsOptions options, TlsPlatform platform)
    {
        var isSrp = options.SrpUserName is not null;
        if (isSrp != options.SrpPassword is not null)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, "TLS-SRP needs both a user name and a password.");
        }

        var (minimum, maximum) = RangeOf(options);
        var list = options.CipherSuite is { Length: > 0 } given ? CipherList.Parse(given) : null;
        var wanted = list?.Suites ?? (isSrp ? CipherSuites.Usable : CipherSuites.Default);
        TlsCipherSuite[] suites =
            [.. wanted.Where(suite => CipherSuites.IsSrp(suite) == isSrp && (CipherSuites.IsTls13(suite) ? maximum == Tls13 : minimum < Tls13))];
        if (suites.Length == 0)
        {
            var versions = new TlsOffer(minimum, maximum, []).VersionText;
            throw new TransferException(
                TransferErrorCode.BadCipher,
                isSrp
                    ? $"No TLS-SRP cipher suite is left for {versions}. TLS-SRP works up to TLS 1.2."
                    : $"None of the given cipher suites works with {versions}.");
        }

        // A version for which the list has no suite is not offered.
        minimum = suites.All(CipherSuites.IsTls13) ? Tls13 : minimum;
        maximum = maximum == Tls13 && !suites.Any(CipherSuites.IsTls13) ? Tls12 : maximum;
        var groups = options.Curve is { Length: > 0 } curves ? Curves.Parse(curves) : [];
        var isLenient = minimum < Tls12 || list is { IsLenient: true };
        var signatures = options.SignatureAlgorithm is { Length: > 0 } names ? SignatureSchemes.Parse(names, allowsSha1: isLenient) : [];
        var managedFor = options switch
        {
            _ when isSrp => "TLS-SRP",
            { RequireStaple: true } => "-RequireStaple",
            _ when groups.Length > 0 => "a list of curves",
            _ when signatures.Length > 0 => "a list of signature algorithms",
            _ when minimum < Tls12 => "versions below TLS 1.2",
            _ when list is not null && (list.IsLenient || list.HasRareSuite || !platform.IsOpenSsl) => "-CipherSuite",
            _ when minimum == Tls13 && !platform.HasTls13 => "a system whose library lacks TLS 1.3",
            _ => null,
        };
        var offer = new TlsOffer(minimum, maximum, suites)
        {
            Groups = groups,
            Signatures = signatures,
            IsLenient = isLenient,
            ManagedFor = managedFor,
            Warnings = list?.Warnings ?? [],
        };
        var fallback = offer.ByBouncyCastle("a server that the system's library cannot talk to");
        return offer.IsManaged || platform.IsOpenSsl ? offer : offer with { Maximum = platform.HasTls13 ? maximum : Tls12, Fallback = fallback };
    }
}
