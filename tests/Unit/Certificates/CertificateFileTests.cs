using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json;
using CsCheck;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.Nist;
using Org.BouncyCastle.Asn1.Pkcs;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Certificates.Bundles;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Certificates;

public sealed class CertificateFileTests
{
    private const TransferErrorCode Code = TransferErrorCode.BadCaFile;

    private static readonly TestCertificate One = TestCertificate.Root("One");
    private static readonly TestCertificate Two = TestCertificate.SelfSigned(new() { Subject = "Two", IsAuthority = true, RsaBits = 2048 });
    private static readonly CertificateInfo[] Both = [new(One.Certificate), new(Two.Certificate)];
    private static readonly string Pem = One.Pem + Two.Pem;

    private static readonly Dictionary<string, byte[]> Spellings = new()
    {
        ["plain"] = Utf8(Pem),
        ["CRLF"] = Utf8(Pem.ReplaceLineEndings("\r\n")),
        ["CR"] = Utf8(Pem.ReplaceLineEndings("\r")),
        ["a BOM before each"] = Utf8($"\uFEFF{One.Pem}\uFEFF{Two.Pem}"),
        ["UTF-16"] = Encoding.Unicode.GetBytes("\uFEFF" + Pem),
        ["UTF-16BE, unmarked"] = Encoding.BigEndianUnicode.GetBytes(Pem),
        ["UTF-32"] = Encoding.UTF32.GetBytes("\uFEFF" + Pem),
        ["UTF-16 appended to ASCII"] = [.. Utf8(One.Pem), .. Encoding.Unicode.GetBytes(Two.Pem)],
        ["Latin-1 comments"] = Encoding.Latin1.GetBytes("# Autorité\n" + Pem),
        ["joined without a break"] = Utf8(One.Pem.TrimEnd() + Two.Pem),
        ["joined to a comment"] = Utf8(One.Pem + "# Two" + Two.Pem),
        ["markers in a comment"] = Utf8("# From -----BEGIN CERTIFICATE----- to -----END CERTIFICATE-----\n" + Pem),
        ["one line"] = Utf8(Pem.Replace('\n', ' ')),
        ["no breaks"] = Utf8(Pem.Replace("\n", "")),
        ["YAML block"] = Utf8("ca: |\n  " + Pem.Replace("\n", "\n  ")),
        ["JSON"] = JsonSerializer.SerializeToUtf8Bytes(new { ca = Pem.ReplaceLineEndings("\r\n") }),
        ["JSON from PHP"] = Utf8(Pem.Replace("\n", @"\n").Replace("/", @"\/")),
        ["JSON in JSON"] = JsonSerializer.SerializeToUtf8Bytes(JsonSerializer.Serialize(Pem)),
        ["JSON lines"] = JsonSerializer.SerializeToUtf8Bytes(Pem.Split('\n')),
        ["quoted mail"] = Utf8("Here it is:\n> > " + Pem.Replace("\n", "\n> > ") + "\n-- \nIT"),
        ["quoted-printable"] = Utf8(Pem.Replace("=", "=3D").Replace("MII", "M=\r\nII").Replace("\nM", "=20\nM")),
        ["HTML mail"] = Utf8("<p>" + Pem.Replace("\n", "<br />").Replace("+", "&#43;") + "</p>"),
        ["typographic dashes"] = Utf8(Pem.Replace("-----", "\u2014\u2013").Replace("\n", "\u00A0\n")),
        ["bare base64"] = Utf8(string.Join('\n', Pem.Split('\n').Select(line => line.StartsWith('-') ? "" : line))),
        ["base64 of PEM"] = Utf8(Convert.ToBase64String(Utf8(Pem))),
        ["DER, joined"] = [.. One.Certificate.RawData, .. Two.Certificate.RawData, (byte)'\n'],
        ["DER, then PEM"] = [.. One.Certificate.RawData, .. Utf8(Two.Pem)],
        ["PEM, then DER"] = [.. Utf8(One.Pem), .. Two.Certificate.RawData],
        ["PKCS#7"] = BundleEncoding.Pkcs7(Both),
        ["PKCS#7 under the wrong label"] = Utf8(PemEncoding.WriteString("CERTIFICATE", BundleEncoding.Pkcs7(Both))),
        ["PKCS#12 without a password"] = new X509Certificate2Collection(new[] { One.Certificate, Two.Certificate }).Export(X509ContentType.Pkcs12),
        ["PKCS#12 for Java"] = JavaTrustStore.Pkcs12(Both, "other"),
        ["JKS"] = JavaTrustStore.Jks(Both, "other", null, ""),
        ["beside a key"] = Utf8(One.Pem + One.KeyPem + Two.Pem),
        ["certdata.txt"] = Utf8(CertData(One, "CKT_NSS_TRUSTED_DELEGATOR") + CertData(Two, "CKT_NSS_TRUSTED_DELEGATOR", "990101000000Z")),
    };

    public static TheoryData<string> SpellingNames => [.. Spellings.Keys];

    [Theory]
    [MemberData(nameof(SpellingNames))]
    public void Reads_the_same_certificates_from(string spelling) =>
        Assert.Equal([One.Pem, Two.Pem], Parse(Spellings[spelling]).RequireCertificates().OrderBy(each => each.Name).Select(each => each.Pem));

    [Fact]
    public void Says_what_a_file_holds_in_place_of_certificates()
    {
        var request = new CertificateRequest("CN=x", (ECDsa)One.Key, HashAlgorithmName.SHA256);
        Assert.Contains("only a private key", Failure(Utf8(One.KeyPem)));
        Assert.Contains("only a private key", Failure(Two.Key.ExportPkcs8PrivateKey()));
        Assert.Contains("only a public key", Failure(Two.Key.ExportSubjectPublicKeyInfo()));
        Assert.Contains("(CSR)", Failure(Utf8(request.CreateSigningRequestPem())));
        Assert.Contains("(CSR)", Failure(request.CreateSigningRequest()));
        Assert.Contains("only a CRL", Failure(new TestCrl(One).Encode()));
        Assert.Contains("HTML page", Failure(Encoding.Unicode.GetBytes("\uFEFF<!DOCTYPE html>\n<html>Sign in</html>")));
        Assert.Contains("it is empty", Failure(Utf8("\uFEFF\r\n")));
        Assert.Contains("cut short", Failure(One.Certificate.RawData[..200]));
        Assert.Contains("cut short", Failure(Utf8(Convert.ToBase64String(One.Certificate.RawData[..200]))));
    }

    [Theory]
    [InlineData(0, "has no BEGIN line")]
    [InlineData(3, "is cut short or garbled")]
    [InlineData(-1, "has no END line")]
    public void Names_a_damaged_entry_by_its_line(int lostLine, string fault)
    {
        var lines = Two.Pem.TrimEnd().Split('\n').ToList();
        lines.RemoveAt(lostLine < 0 ? lines.Count - 1 : lostLine);
        var line = One.Pem.Count(each => each == '\n') + (lostLine == 0 ? lines.Count : 1);

        Assert.Contains($"at line {line} {fault}", Failure(Utf8((One.Pem + string.Join('\n', lines) + "\n" + One.Pem).ReplaceLineEndings("\r\n"))));
    }

    [Fact]
    public void Passes_over_a_certificate_that_is_commented_out() =>
        Assert.Equal("Two", Assert.Single(Parse(Utf8("# " + One.Pem.Replace("\n", "\n# ") + "\n" + Two.Pem)).Certificates).Name);

    [Theory]
    [InlineData("1.3.6.1.5.5.7.3.1", null, true)]
    [InlineData(null, "1.3.6.1.5.5.7.3.4", true)]
    [InlineData(null, "1.3.6.1.5.5.7.3.1", false)]
    [InlineData("1.3.6.1.5.5.7.3.1", "2.5.29.37.0", false)]
    [InlineData("1.3.6.1.5.5.7.3.4", null, false)]
    public void Honours_the_settings_of_a_trusted_certificate(string? trusted, string? rejected, bool isAnchor)
    {
        var settings = new AsnWriter(AsnEncodingRules.DER);
        using (settings.PushSequence())
        {
            foreach (var (purpose, tag) in new[] { (trusted, Asn1Tag.Sequence), (rejected, new(TagClass.ContextSpecific, 0)) }
                .Where(each => each.Item1 is not null))
            {
                using var purposes = settings.PushSequence(tag);
                settings.WriteObjectIdentifier(purpose);
            }
        }

        var file = Parse(Utf8(PemEncoding.WriteString("TRUSTED CERTIFICATE", [.. One.Certificate.RawData, .. settings.Encode()])));

        Assert.Equal(isAnchor ? (1, 0) : (0, 1), (file.Certificates.Count, file.Distrusted.Count));
    }

    [Theory]
    [InlineData("CKT_NSS_NOT_TRUSTED", null)]
    [InlineData("CKT_NSS_MUST_VERIFY_TRUST", null)]
    [InlineData("CKT_NSS_TRUSTED_DELEGATOR", "200101000000Z")]
    public void Honours_distrust_in_certdata(string trust, string? distrustAfter)
    {
        var file = Parse(Utf8(CertData(One, trust, distrustAfter) + CertData(Two, "CKT_NSS_TRUSTED_DELEGATOR")));

        Assert.Equal(("Two", "One"), (Assert.Single(file.Certificates).Name, Assert.Single(file.Distrusted).Name));
    }

    [Fact]
    public void Gives_one_public_key_from_each_of_its_spellings()
    {
        var key = Two.Key.ExportSubjectPublicKeyInfo();
        Assert.All(
            [key, Utf8(Two.Key.ExportSubjectPublicKeyInfoPem()), Utf8(((RSA)Two.Key).ExportRSAPublicKeyPem()), Utf8(Two.Pem)],
            content => Assert.Equal(key, Assert.Single(Parse(content).RequirePublicKeys())));
    }

    [Fact]
    public void A_certificate_of_an_unknown_version_can_be_described()
    {
        byte[] versionField = [0xA0, 3, 2, 1];
        var der = One.Issue().Certificate.RawData;
        der[der.AsSpan().IndexOf(versionField) + versionField.Length] = 0xFE;
        Assert.False(Assert.Single(Parse(der).Certificates).IsCertificateAuthority);
    }

    [Theory]
    [InlineData("00000001 0001 61 0000000000000000 7FFFFFFF")]
    [InlineData("00000001 0001 61 0000000000000000 00000000 00000001 0005 582E353039 7FFFFFFF")]
    [InlineData("00000002 0001 61 0000000000000000 0005 582E353039 7FFFFFFF")]
    public void A_length_that_a_Java_store_only_claims_is_not_allocated(string entry)
    {
        var store = Convert.FromHexString($"FEEDFEED 00000002 00000001 {entry}".Replace(" ", ""));
        Assert.Contains("cut short", Failure([.. store, .. new byte[20]]));
    }

    [Fact]
    public void Stores_within_stores_are_refused()
    {
        var content = Enumerable.Range(0, 8).Aggregate(One.Certificate.RawData, (inner, _) => Store(inner));

        Assert.Contains("more than 8 deep", Failure(content));
    }

    [Fact]
    public void Any_damage_gives_certificates_or_our_own_error() =>
        Gen.Select(Gen.OneOf(Spellings.Values.ToArray()), Gen.Int[0, 5000], Gen.Int[0, 40], Gen.Byte.Array[0, 4]).ForAll(
            (content, at, lost, added) =>
            {
                at %= content.Length;
                byte[] damaged = [.. content[..at], .. added, .. content[Math.Min(content.Length, at + (lost < 20 ? added.Length : lost))..]];
                var error = Record.Exception(() => Parse(damaged).RequirePublicKeys());
                Assert.True(error is null or TransferException { Code: Code }, error?.ToString());
            },
            rounds: 1500);

    [Fact]
    public void The_parts_of_a_file_share_one_limit_on_key_derivation()
    {
        var key = Two.Key.ExportEncryptedPkcs8PrivateKeyPem("secret", new(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, 10));
        var costly = PemEncoding.WriteString("ENCRYPTED PRIVATE KEY", LockedKey(rounds: 4_999_995, keyBytes: 32));
        var file = CertificateFile.Parse(Utf8($"{key}\n{costly}"), "keys", Code, Secrets.Conceal("secret"));

        file.PrivateKeys[0].Open(file).Dispose();

        Assert.Contains("more than 5000000 rounds", Assert.Throws<TransferException>(() => file.PrivateKeys[1].Open(file)).Message);
    }

    [Fact]
    public void A_key_length_that_would_multiply_the_rounds_is_refused()
    {
        var file = Parse(LockedKey(rounds: 1, keyBytes: 100_000));

        Assert.Contains("longer key", Assert.Throws<TransferException>(() => file.PrivateKeys[0].Open(file)).Message);
    }

    [Fact]
    public void What_is_fetched_costs_no_key_derivation() => Assert.Contains(
        "should be public", Assert.Throws<TransferException>(() => CertificateFile.ParsePublic(Spellings["PKCS#12 for Java"], "url", Code)).Message);

    [Fact]
    public void A_serialized_store_of_Windows_is_named() =>
        Assert.Contains("-Type P7B", Failure([0, 0, 0, 0, .. "CERT"u8, 0x20, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, .. One.Certificate.RawData]));

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static CertificateFile Parse(byte[] content) => CertificateFile.Parse(content, "ca", Code);

    private static string Failure(byte[] content) => Assert.Throws<TransferException>(() => Parse(content).RequireCertificates()).Message;

    private static byte[] LockedKey(int rounds, int keyBytes)
    {
        var scheme = new PbeS2Parameters(
            new(PkcsObjectIdentifiers.IdPbkdf2, new Pbkdf2Params(new byte[8], rounds, keyBytes)),
            new(NistObjectIdentifiers.IdAes256Cbc, new DerOctetString(new byte[16])));
        return new EncryptedPrivateKeyInfo(new(PkcsObjectIdentifiers.IdPbeS2, scheme), new byte[32]).GetEncoded();
    }

    private static byte[] Store(byte[] certificate)
    {
        static ContentInfo Data(Asn1Encodable only) => new(PkcsObjectIdentifiers.Data, new DerOctetString(new DerSequence(only)));
        var bag = new SafeBag(PkcsObjectIdentifiers.CertBag, new CertBag(PkcsObjectIdentifiers.X509Certificate, new DerOctetString(certificate)));
        return new Pfx(Data(Data(bag)), null).GetEncoded();
    }

    private static string CertData(TestCertificate root, string trust, string distrustAfter = null)
    {
        static string Digits(byte[] line) => string.Concat(line.Select(each => '\\' + Convert.ToString(each, 8).PadLeft(3, '0')));
        static string Octal(byte[] bytes) => $"MULTILINE_OCTAL\n{string.Join('\n', bytes.Chunk(16).Select(Digits))}\nEND";
        var identity = $"CKA_ISSUER {Octal(root.Certificate.IssuerName.RawData)}\nCKA_SERIAL_NUMBER {Octal(root.Certificate.GetSerialNumber())}";
        return $"""
            # Certificate
            CKA_CLASS CK_OBJECT_CLASS CKO_CERTIFICATE
            {identity}
            CKA_VALUE {Octal(root.Certificate.RawData)}
            CKA_NSS_SERVER_DISTRUST_AFTER {(distrustAfter is null ? "CK_BBOOL CK_FALSE" : Octal(Utf8(distrustAfter)))}

            CKA_CLASS CK_OBJECT_CLASS CKO_NSS_TRUST
            {identity}
            CKA_TRUST_SERVER_AUTH CK_TRUST {trust}

            """;
    }
}
