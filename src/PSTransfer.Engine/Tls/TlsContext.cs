using System.Globalization;
using System.Net;
using System.Net.Security;
using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Tls.Offers;
using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Tls;

/// <summary>Whom we trust, who we are and what we offer, loaded once for all the handshakes of a call.</summary>
internal sealed record TlsContext
{
    private readonly string? _serverName;

    private TlsContext(TlsOptions options, TlsPlatform platform)
    {
        (Options, Platform) = (options, platform);
        Offer = TlsOffer.From(options, platform);
        _serverName = options.ServerName is { } name ? ToAscii(name) : null;
        Trust = TrustPolicy.Load(options);
        Identity = ClientIdentity.Load(options);

        if (Identity is { EdwardsKey: not null })
        {
            Offer = Offer.ByBouncyCastle("an Ed25519 or Ed448 client key");
        }
        else if (OperatingSystem.IsWindows() && Identity is { HasUnstoredIntermediate: true })
        {
            // Schannel sends only the intermediates in Windows' stores, and SslStream would leave the others there for good.
            Offer = Offer.ByBouncyCastle(@"a client certificate whose intermediates are not in Cert:\CurrentUser\CA");
        }

        Warnings = [.. Trust.Warnings, .. Identity?.Warnings ?? [], .. Offer.Warnings];
        Key = string.Join('\n', Trust.Key, Identity?.Key, Offer.Key, _serverName, options.NoAlpn, options.RequireStaple, SrpKey(options));
    }

    public TlsOptions Options { get; }

    public TlsPlatform Platform { get; }

    public TrustPolicy Trust { get; }

    public ClientIdentity? Identity { get; }

    public TlsOffer Offer { get; init; }

    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Equal for two contexts only if a connection of one may serve the other.</summary>
    public string Key { get; }

    public SslStreamCertificateContext? SystemIdentity => Identity is null ? null : SystemKeys.For(Identity);

    /// <summary>The same, with <see cref="TlsOffer.Fallback"/> for its offer.</summary>
    public TlsContext? Fallback => Offer.Fallback is { } offer ? this with { Offer = offer } : null;

    public static TlsContext Load(TlsOptions options, TlsPlatform? platform = null) => new(options, platform ?? TlsPlatform.Current);

    public TlsOffer OfferTo(TlsTarget target) =>
        SystemTls.CanName(NameOf(target)) ? Offer : Offer.ByBouncyCastle("a host that is no valid international name");

    /// <summary>The name or address that the certificate must cover.</summary>
    public string NameOf(TlsTarget target) => _serverName ?? target.Host;

    /// <summary>RFC 6066 section 3: the server name is never an address, and has no trailing dot.</summary>
    public string? SniOf(TlsTarget target) => NameOf(target).TrimEnd('.') is var name && IPAddress.TryParse(name, out _) ? null : name;

    private static string? SrpKey(TlsOptions options) => options.SrpUserName is null
        ? null
        : Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes($"{options.SrpUserName}\0{options.SrpPassword.Reveal()}")));

    private static string ToAscii(string name)
    {
        const int LongestName = 254;
        static bool IsLabel(string label) => label.Length > 0 && label.All(each => char.IsAsciiLetterOrDigit(each) || each is '-' or '_');
        try
        {
            var bare = name.Trim().TrimStart('[').TrimEnd(']');
            var ascii = Ascii.IsValid(bare) ? bare : new IdnMapping().GetAscii(bare);
            if (IPAddress.TryParse(ascii, out _) || (ascii.Length <= LongestName && ascii.TrimEnd('.').Split('.').All(IsLabel)))
            {
                return ascii;
            }
        }
        catch (ArgumentException)
        {
            // Told below, like any other bad name.
        }

        throw new TransferException(TransferErrorCode.InvalidUsage, $"-ServerName takes a host name or an address, and '{name}' is neither.");
    }
}
