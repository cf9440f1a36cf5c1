using System.Text;
using System.Text.RegularExpressions;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.Pkcs;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.OpenSsl;
using Org.BouncyCastle.Pkcs;
using Org.BouncyCastle.Security;

namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>Opens content that a password protects, with BouncyCastle, which still has the old ciphers that platforms have dropped.</summary>
internal static partial class Decryption
{
    // That of RC2. A longer key would multiply the rounds.
    private const int MaxKeyBytes = 128;

    public static byte[] Pkcs8Key(byte[] der, string? password, Rounds rounds)
    {
        var key = EncryptedPrivateKeyInfo.GetInstance(der);
        return Decrypt(key.EncryptionAlgorithm, key.GetEncryptedData(), password, rounds);
    }

    /// <summary>Decrypts a PEM key that has Proc-Type and DEK-Info headers, and gives it as PKCS#8.</summary>
    public static byte[] OpenSslKey(PemBlock block, string? password)
    {
        var body = LooseBase64.Unescape(block.Body);
        var header = DekInfo().Match(body);
        var data = LooseBase64.Decode(body[(header.Index + header.Length)..]) ?? throw new InvalidDataException("is not valid base64");
        if (KeyLimits.PrivateExcess(data) is { } excess)
        {
            throw new LockedException($"holds {excess}.");
        }

        var pem = $"-----BEGIN {block.Label}-----\nProc-Type: 4,ENCRYPTED\n{header.Value}\n\n"
            + $"{Convert.ToBase64String(data)}\n-----END {block.Label}-----\n";
        try
        {
            using var reader = new PemReader(new StringReader(pem), new Password(AsUtf8(password)));
            return PrivateKeyInfoFactory.CreatePrivateKeyInfo(((AsymmetricCipherKeyPair)reader.ReadObject()).Private).GetEncoded();
        }
        catch (Exception error) when (Damage.IsSignOf(error))
        {
            throw LockedException.By(password);
        }
    }

    /// <summary>Decrypts an ASN.1 value under any PKCS#5 or PKCS#12 scheme.</summary>
    public static byte[] Decrypt(AlgorithmIdentifier scheme, byte[] data, string? password, Rounds rounds)
    {
        var isPbes2 = scheme.Algorithm.Equals(PkcsObjectIdentifiers.IdPbeS2);
        var derivation = isPbes2 ? PbeS2Parameters.GetInstance(scheme.Parameters).KeyDerivationFunc : scheme;
        if (isPbes2 && !derivation.Algorithm.Equals(PkcsObjectIdentifiers.IdPbkdf2))
        {
            throw new LockedException($"is encrypted by a scheme other than PBKDF2 ({derivation.Algorithm}). Convert it with: openssl pkcs8 -topk8");
        }

        if (isPbes2 && Pbkdf2Params.GetInstance(derivation.Parameters).KeyLength?.IntValueExact > MaxKeyBytes)
        {
            throw new InvalidDataException("asks for a longer key than any cipher has");
        }

        rounds.Spend(CountOf(DerInteger.GetInstance(Asn1Sequence.GetInstance(derivation.Parameters)[1])));
        var characters = CharactersFor(scheme, password);

        // PKCS#12 has two spellings of the empty password.
        foreach (var isTerminated in characters.Length == 0 ? [true, false] : new[] { false })
        {
            var cipher = (IBufferedCipher)PbeUtilities.CreateEngine(scheme);
            cipher.Init(false, PbeUtilities.GenerateCipherParameters(scheme, characters, isTerminated));
            try
            {
                if (cipher.DoFinal(data) is [0x30, ..] plain && DerShape.IsWellFormed(plain))
                {
                    return plain;
                }
            }
            catch (InvalidCipherTextException)
            {
                // A wrong key shows as bad padding, or else as noise.
            }
        }

        throw LockedException.By(password);
    }

    /// <summary>PKCS#12's own schemes take a password as UTF-16, and the others as UTF-8.</summary>
    public static char[] CharactersFor(AlgorithmIdentifier scheme, string? password) =>
        scheme.Algorithm.Id.StartsWith("1.2.840.113549.1.12.", StringComparison.Ordinal) ? (password ?? "").ToCharArray() : AsUtf8(password);

    public static int CountOf(DerInteger rounds) => rounds.TryGetIntValueExact(out var count) ? count : int.MaxValue;

    // BouncyCastle takes the low byte of each character, where every other tool takes UTF-8.
    private static char[] AsUtf8(string? password) => Encoding.Latin1.GetChars(Encoding.UTF8.GetBytes(password ?? ""));

    [GeneratedRegex("DEK-Info: *[A-Za-z0-9-]+,[0-9A-Fa-f]+")]
    private static partial Regex DekInfo();

    private sealed class Password(char[] characters) : IPasswordFinder
    {
        public char[] GetPassword() => characters;
    }
}
