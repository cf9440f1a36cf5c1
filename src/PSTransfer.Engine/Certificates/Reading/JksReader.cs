using Org.BouncyCastle.Pkcs;
using Org.BouncyCastle.Security;

namespace PSTransfer.Engine.Certificates.Reading;

internal static class JksReader
{
    public static bool IsJks(byte[] content) => content is [0xFE, 0xED, 0xFE, 0xED, ..];

    /// <summary>A JKS store encrypts only its keys, so, as in Java, its certificates are read without a password.</summary>
    public static void Read(byte[] content, string? password, Action<byte[]> addCertificate, Action<PrivateKeyEntry> addKey)
    {
        var store = new JksStore();
        store.LoadUnchecked(new MemoryStream(content));
        foreach (var alias in store.Aliases.Order(StringComparer.Ordinal))
        {
            foreach (var certificate in store.IsKeyEntry(alias) ? store.GetCertificateChain(alias) : [store.GetCertificate(alias)])
            {
                addCertificate(certificate.GetEncoded());
            }

            if (store.IsKeyEntry(alias))
            {
                addKey(new(DerKind.Pkcs8Key, () => Key(store, alias, password)));
            }
        }
    }

    private static byte[] Key(JksStore store, string alias, string? password)
    {
        try
        {
            return PrivateKeyInfoFactory.CreatePrivateKeyInfo(store.GetKey(alias, (password ?? "").ToCharArray())).GetEncoded();
        }
        catch (IOException)
        {
            throw LockedException.By(password);
        }
    }
}
