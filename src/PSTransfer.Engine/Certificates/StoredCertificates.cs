using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.Engine.Certificates;

/// <summary>Finds a client certificate in the system's stores.</summary>
internal static class StoredCertificates
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.BadClientCertificate;

    /// <param name="text">A thumbprint, alone or after a store as in <c>CurrentUser\My\</c>.</param>
    public static X509Certificate2 Find(string text)
    {
        var path = text.Trim().Split('\\', '/');
        path = path[0].Equals("Cert:", StringComparison.OrdinalIgnoreCase) ? path[1..] : path;
        (StoreLocation Location, string Name)[] stores = path switch
        {
            [_] => [(StoreLocation.CurrentUser, "My"), (StoreLocation.LocalMachine, "My")],
            [var location, var name, _] => [(LocationOf(location), name)],
            _ => throw Malformed(text),
        };

        // Windows' certificate dialog shows spaces, and what is copied from it starts with an invisible mark.
        var thumbprint = string.Concat(path[^1].Where(each => each is not (' ' or ':' or '\u00A0' or '\u200E')));
        if (thumbprint.Length is not (40 or 64) || !thumbprint.All(char.IsAsciiHexDigit))
        {
            throw Malformed(text);
        }

        var found = stores.SelectMany(store => Matches(store.Location, store.Name, thumbprint)).ToList();
        var places = string.Join(" or ", stores.Select(store => $@"{store.Location}\{store.Name}"));
        return found.Find(each => each.HasPrivateKey) ?? found.FirstOrDefault()
            ?? throw new TransferException(
                ErrorCode, $"No certificate in {places} has the thumbprint {thumbprint}. For a file, give -CertificateFile.");
    }

    /// <summary>The same certificate with its private key, if a personal store has that.</summary>
    public static X509Certificate2? WithKey(X509Certificate2 certificate) => certificate.HasPrivateKey
        ? certificate
        : Enum.GetValues<StoreLocation>()
            .SelectMany(location => Matches(location, "My", certificate.GetCertHashString(HashAlgorithmName.SHA256)))
            .FirstOrDefault(each => each.HasPrivateKey);

    private static StoreLocation LocationOf(string name) => name.ToUpperInvariant() switch
    {
        "CURRENTUSER" => StoreLocation.CurrentUser,
        "LOCALMACHINE" => StoreLocation.LocalMachine,
        _ => throw new TransferException(ErrorCode, $"Certificates are read from the stores of CurrentUser and LocalMachine, not of {name}."),
    };

    private static List<X509Certificate2> Matches(StoreLocation location, string name, string thumbprint)
    {
        var algorithm = thumbprint.Length == 40 ? HashAlgorithmName.SHA1 : HashAlgorithmName.SHA256;
        try
        {
            using var store = new X509Store(name, location, OpenFlags.ReadOnly | OpenFlags.OpenExistingOnly);
            return [.. store.Certificates.Where(each => each.GetCertHashString(algorithm).Equals(thumbprint, StringComparison.OrdinalIgnoreCase))];
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            // There is no such store, as there is no LocalMachine\My on Linux.
            return [];
        }
    }

    private static TransferException Malformed(string text) =>
        new(ErrorCode, $@"'{text}' is not a thumbprint. Give its 40 or 64 hexadecimal digits, alone or after a store as in CurrentUser\My\.");
}
