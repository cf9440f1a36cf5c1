using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;
using Org.BouncyCastle.Security;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>RFC 7616.</summary>
internal sealed class DigestScheme(Login login) : IAuthenticationScheme
{
    private Dictionary<string, string>? _offer;
    private string _clientNonce = "";
    private int _count;
    private bool _hasWorked;

    public bool IsProbing => _offer is null;

    public bool Answer(Challenge challenge)
    {
        var offer = challenge.Parameters;
        var wasRefused = _offer is not null && !_hasWorked && !IsTrue(offer, "stale");
        if (wasRefused || !offer.ContainsKey("nonce") || HashName(offer) is not ("MD5" or "SHA-256" or "SHA-512-256"))
        {
            return false;
        }

        (_offer, _count, _hasWorked) = (offer, 0, false);
        _clientNonce = Convert.ToBase64String(RandomNumberGenerator.GetBytes(24));
        return true;
    }

    /// <summary>After this, a new challenge is for another realm or nonce, not a refusal.</summary>
    public void Settle() => _hasWorked = true;

    public string? Authorize(string method, string target)
    {
        if (_offer is not { } offer)
        {
            return null;
        }

        string user = WireText.FromText(login.User), realm = offer.GetValueOrDefault("realm", ""), nonce = offer["nonce"], count = $"{++_count:x8}";
        var offered = offer.GetValueOrDefault("qop", "").ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries);
        var quality = offered.Contains("auth") ? "auth" : offered.Contains("auth-int") ? "auth-int" : null;

        var secret = Hash($"{user}:{realm}:{WireText.FromText(login.Password)}");
        if (offer.GetValueOrDefault("algorithm", "").EndsWith("-sess", StringComparison.OrdinalIgnoreCase))
        {
            secret = Hash($"{secret}:{nonce}:{_clientNonce}");
        }

        // Like curl, auth-int covers an empty body only.
        var request = Hash(quality == "auth-int" ? $"{method}:{target}:{Hash("")}" : $"{method}:{target}");
        var response = Hash(quality is null ? $"{secret}:{nonce}:{request}" : $"{secret}:{nonce}:{count}:{_clientNonce}:{quality}:{request}");

        var hidesUser = IsTrue(offer, "userhash");
        string?[] fields =
        [
            Quoted("username", hidesUser ? Hash($"{user}:{realm}") : user),
            Quoted("realm", realm),
            Quoted("nonce", nonce),
            Quoted("uri", target),
            quality is null ? null : $"cnonce=\"{_clientNonce}\", nc={count}, qop={quality}",
            Quoted("response", response),
            Quoted("opaque", offer.GetValueOrDefault("opaque")),
            offer.TryGetValue("algorithm", out var algorithm) ? $"algorithm={algorithm}" : null,
            hidesUser ? "userhash=true" : null,
        ];
        return WireText.ToText("Digest " + string.Join(", ", fields.OfType<string>()));
    }

    private static string? Quoted(string name, string? value) => value is null ? null : $"{name}={HeaderParameters.Quote(value)}";

    private static bool IsTrue(Dictionary<string, string> offer, string name) => HeaderList.Is(offer.GetValueOrDefault(name, ""), "true");

    private static string HashName(Dictionary<string, string> offer) =>
        offer.GetValueOrDefault("algorithm", "MD5").ToUpperInvariant().Replace("-SESS", "");

    private static byte[] Sha512Over256(byte[] bytes) => DigestUtilities.CalculateDigest("SHA-512/256", bytes);

    [SuppressMessage("Security", "CA5351", Justification = "The server chooses the hash, and most still choose MD5.")]
    private string Hash(string wire)
    {
        var bytes = Encoding.Latin1.GetBytes(wire);
        return Convert.ToHexString(HashName(_offer!) switch
        {
            "MD5" => MD5.HashData(bytes),
            "SHA-256" => SHA256.HashData(bytes),
            _ => Sha512Over256(bytes),
        }).ToLowerInvariant();
    }
}
