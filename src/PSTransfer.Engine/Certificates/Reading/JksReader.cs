using System.Buffers.Binary;
using Org.BouncyCastle.Pkcs;
using Org.BouncyCastle.Security;

namespace PSTransfer.Engine.Certificates.Reading;

internal static class JksReader
{
    public static bool IsJks(byte[] content) => content is [0xFE, 0xED, 0xFE, 0xED, ..];

    /// <summary>A JKS store encrypts only its keys, so, as in Java, its certificates are read without a password.</summary>
    public static void Read(byte[] content, string? password, Action<byte[]> addCertificate, Action<PrivateKeyEntry> addKey)
    {
        CheckLengths(content);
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

    // The library allocates whatever length an entry claims, before it looks for the bytes.
    private static void CheckLengths(byte[] content)
    {
        const int KeyEntry = 1, DateLength = 8;
        var rest = content.AsMemory(4);
        var version = Int32();
        for (var entries = Int32(); entries > 0; entries--)
        {
            var isKey = Int32() == KeyEntry;
            Take(UInt16() + DateLength); // alias and date
            Take(isKey ? Int32() : 0);
            for (var certificates = isKey ? Int32() : 1; certificates > 0; certificates--)
            {
                Take(version == 1 ? 0 : UInt16()); // kind of certificate
                Take(Int32());
            }
        }

        int Int32() => BinaryPrimitives.ReadInt32BigEndian(Take(4));

        int UInt16() => BinaryPrimitives.ReadUInt16BigEndian(Take(2));

        ReadOnlySpan<byte> Take(int count)
        {
            var taken = count >= 0 && count <= rest.Length ? rest[..count] : throw new InvalidDataException("is cut short or garbled");
            rest = rest[count..];
            return taken.Span;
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
