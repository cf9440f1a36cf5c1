using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.Pkcs;

namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>Walks the bags of a PKCS#12 file. BouncyCastle's own store hides certificates that have no name or share a key.</summary>
internal static class Pkcs12Reader
{
    /// <summary>What Java's trust stores have had for a password since the beginning.</summary>
    public const string JavaPassword = "changeit";

    public static void Read(byte[] content, string? password, Rounds rounds, Action<byte[]> addCertificate, Action<PrivateKeyEntry> addKey)
    {
        var pfx = Pfx.GetInstance(Asn1Object.FromByteArray(content));
        var safes = Asn1OctetString.GetInstance(pfx.AuthSafe.Content).GetOctets();
        if (pfx.MacData is { } mac && Pkcs12Mac.IsSupported(mac))
        {
            rounds.Spend(Decryption.CountOf(mac.Iterations));

            // Without a password, what is not encrypted can still be read, as in Java.
            password = new[] { password, "", JavaPassword }.OfType<string>().Distinct().FirstOrDefault(each => Pkcs12Mac.Matches(mac, safes, each))
                ?? (string.IsNullOrEmpty(password) ? null : throw LockedException.By(password));
        }

        var bags = Sequence(safes).SelectMany(safe => Sequence(Open(ContentInfo.GetInstance(safe), password, rounds)));
        foreach (var bag in bags.Select(SafeBag.GetInstance))
        {
            var value = bag.BagValueEncodable.GetEncoded();
            if (bag.BagID.Equals(PkcsObjectIdentifiers.CertBag))
            {
                addCertificate(Asn1OctetString.GetInstance(CertBag.GetInstance(bag.BagValueEncodable).CertValueEncodable).GetOctets());
            }
            else if (bag.BagID.Equals(PkcsObjectIdentifiers.Pkcs8ShroudedKeyBag))
            {
                addKey(new(DerKind.Pkcs8Key, () => Decryption.Pkcs8Key(value, password, rounds)) { IsInTheClear = string.IsNullOrEmpty(password) });
            }
            else if (bag.BagID.Equals(PkcsObjectIdentifiers.KeyBag))
            {
                addKey(new(DerKind.Pkcs8Key, () => value) { IsInTheClear = true });
            }
        }
    }

    private static Asn1Sequence Sequence(byte[] der) =>
        DerShape.IsWellFormed(der) ? Asn1Sequence.GetInstance(der) : throw new InvalidDataException("is cut short or garbled");

    private static byte[] Open(ContentInfo safe, string? password, Rounds rounds)
    {
        if (!safe.ContentType.Equals(PkcsObjectIdentifiers.EncryptedData))
        {
            return Asn1OctetString.GetInstance(safe.Content).GetOctets();
        }

        var encrypted = EncryptedData.GetInstance(safe.Content);
        return Decryption.Decrypt(encrypted.EncryptionAlgorithm, encrypted.Content.GetOctets(), password, rounds);
    }
}
