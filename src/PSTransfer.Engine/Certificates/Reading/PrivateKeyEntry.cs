using System.Formats.Asn1;
using System.Security.Cryptography;

namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>A private key in a file. It is decrypted only when used, so reading the certificates beside it needs no password.</summary>
internal sealed record PrivateKeyEntry(DerKind Kind, Func<byte[]> Decrypt)
{
    public bool IsInTheClear { get; init; }

    /// <summary>Gives an <see cref="RSA"/>, an <see cref="ECDsa"/> or an <see cref="EdwardsKey"/>.</summary>
    public AsymmetricAlgorithm Open(CertificateFile file)
    {
        try
        {
            var der = Decrypt();
            return KeyLimits.PrivateExcess(der) is { } excess ? throw file.Error($"holds {excess}.") : Import(der, file);
        }
        catch (LockedException locked)
        {
            throw file.Error(locked.Message, locked);
        }
        catch (Exception error) when (Damage.IsSignOf(error))
        {
            throw file.Error($"is damaged: its private key {(error is InvalidDataException ? error.Message : "cannot be read")}.", error);
        }
    }

    private AsymmetricAlgorithm Import(byte[] der, CertificateFile file)
    {
        if (Kind == DerKind.RsaKey)
        {
            var rsa = RSA.Create();
            rsa.ImportRSAPrivateKey(der, out _);
            return rsa;
        }

        if (Kind == DerKind.EcKey)
        {
            var ec = ECDsa.Create();
            ec.ImportECPrivateKey(der, out _);
            return ec;
        }

        var info = new AsnReader(der, DerShape.Rules).ReadSequence();
        info.ReadInteger();
        var type = OidNames.Of(new Oid(info.ReadSequence().ReadObjectIdentifier(), null));
        if (type is "Ed25519" or "Ed448")
        {
            return new EdwardsKey(der);
        }

        AsymmetricAlgorithm key = type switch
        {
            "RSA" => RSA.Create(),
            "EC" => ECDsa.Create(),
            _ => throw file.Error($"holds a key of type {type}, which cannot be used here. Use an RSA or EC key."),
        };
        key.ImportPkcs8PrivateKey(der, out _);
        return key;
    }
}
