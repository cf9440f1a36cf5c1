using System.Security.Cryptography;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust;

/// <summary>The public keys of which the leaf must have one, in curl's notation.</summary>
internal static class PinSet
{
    private const string Prefix = "sha256//";

    public static List<string> Load(string[]? pins) => [.. (pins ?? []).SelectMany(pin => TlsOptions.IsPinList(pin) ? Split(pin) : ReadFile(pin))];

    /// <summary>Nothing but the key has to be readable. Null where that is not.</summary>
    public static string? Of(CertificateInfo? certificate)
    {
        try
        {
            return certificate is null ? null : Of(CertificateFacts.PublicKeyInfo(certificate.Der));
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            return null;
        }
    }

    private static string Of(ReadOnlySpan<byte> publicKey) => Prefix + Convert.ToBase64String(SHA256.HashData(publicKey));

    private static IEnumerable<string> ReadFile(string path) =>
        CertificateFile.Read(path, TransferErrorCode.PinMismatch).RequirePublicKeys().Select(key => Of(key));

    private static IEnumerable<string> Split(string list) =>
        list.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).Select(Normalize);

    public static string Normalize(string pin)
    {
        var hash = new byte[SHA256.HashSizeInBytes];
        return pin.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase)
            && Convert.TryFromBase64String(pin[Prefix.Length..].TrimEnd('=') + "=", hash, out var length) && length == hash.Length
            ? Prefix + Convert.ToBase64String(hash)
            : throw new TransferException(
                TransferErrorCode.PinMismatch,
                $"'{pin}' is not a pin. A pin is {Prefix} and 44 characters of base64, as a certificate's PublicKeyPin shows it.");
    }
}
