using System.Formats.Asn1;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.TestServers;

/// <summary>A certificate made at run time, with its key and its issuer.</summary>
public sealed class TestCertificate
{
    private TestCertificate(CertificateSpec spec, TestCertificate? issuer)
    {
        Issuer = issuer;
        Key = spec.KeyOf?.Key ?? (spec.RsaBits > 0 ? RSA.Create(spec.RsaBits) : ECDsa.Create(ECCurve.NamedCurves.nistP256));
        var subject = new X500DistinguishedName(spec.Subject.Contains('=') ? spec.Subject : "CN=" + spec.Subject);
        var request = new CertificateRequest(subject, new PublicKey(Key), new HashAlgorithmName(spec.Hash));
        foreach (var extension in spec.Extensions.Concat(DefaultExtensions(spec, request.PublicKey)).DistinctBy(each => each.Oid!.Value))
        {
            request.CertificateExtensions.Add(extension);
        }

        var signingKey = (issuer ?? this).Key;
        X509SignatureGenerator signer = spec.PssSaltLength is { } salt
            ? new PssSignatureGenerator((RSA)signingKey, salt)
            : new AnyHashSignatureGenerator(signingKey);
        byte[] serial = [0x40, .. RandomNumberGenerator.GetBytes(11)];
        Certificate = request.Create(issuer?.Certificate.SubjectName ?? subject, signer, spec.NotBefore, spec.NotAfter, serial);
    }

    /// <summary>Without its key.</summary>
    public X509Certificate2 Certificate { get; }

    public AsymmetricAlgorithm Key { get; }

    public TestCertificate? Issuer { get; }

    /// <summary>This certificate and its issuers, up to and with the root.</summary>
    public TestCertificate[] Chain => [this, .. Issuer?.Chain ?? []];

    /// <summary>What a well set up server sends: the chain without its root.</summary>
    public TestCertificate[] ServedChain => Issuer is null ? [this] : Chain[..^1];

    public string Pem => Certificate.ExportCertificatePem() + "\n";

    public string KeyPem => Key.ExportPkcs8PrivateKeyPem() + "\n";

    public string Sha256 => Certificate.GetCertHashString(HashAlgorithmName.SHA256);

    public string Pin => "sha256//" + Convert.ToBase64String(SHA256.HashData(Key.ExportSubjectPublicKeyInfo()));

    public static TestCertificate Root(string name) => SelfSigned(new() { Subject = name, IsAuthority = true });

    public static TestCertificate SelfSigned(CertificateSpec spec) => new(spec, null);

    public TestCertificate Intermediate(string name) => Issue(new() { Subject = name, IsAuthority = true });

    public TestCertificate Issue() => Issue(new());

    public TestCertificate Issue(CertificateSpec spec) => new(spec, this);

    /// <summary>The encoding of a certificate for a kind of key that .NET cannot make.</summary>
    public byte[] IssueForKey(byte[] subjectPublicKeyInfo) => Issue().WithPublicKey(subjectPublicKeyInfo);

    /// <summary>The encoding of this certificate, signed anew with another key in it.</summary>
    public byte[] WithPublicKey(byte[] subjectPublicKeyInfo)
    {
        const int KeyField = 6;
        var fields = new AsnReader(Certificate.RawData, AsnEncodingRules.DER).ReadSequence().ReadSequence();
        var content = new AsnWriter(AsnEncodingRules.DER);
        using (content.PushSequence())
        {
            for (var field = 0; fields.HasData; field++)
            {
                var value = fields.ReadEncodedValue();
                content.WriteEncodedValue(field == KeyField ? subjectPublicKeyInfo : value.Span);
            }
        }

        var whole = new AsnWriter(AsnEncodingRules.DER);
        using (whole.PushSequence())
        {
            (Issuer ?? this).WriteSigned(whole, content.Encode());
        }

        return whole.Encode();
    }

    /// <summary>Writes the certificate as PEM, and gives the path back.</summary>
    public string Save(string path)
    {
        File.WriteAllText(path, Pem);
        return path;
    }

    /// <summary>Goes through PKCS#12, because Windows does not use a key that was never stored.</summary>
    public X509Certificate2 WithKey()
    {
        using var ephemeral = Key is RSA rsa ? Certificate.CopyWithPrivateKey(rsa) : Certificate.CopyWithPrivateKey((ECDsa)Key);
        return new X509Certificate2(ephemeral.Export(X509ContentType.Pkcs12), (string?)null, X509KeyStorageFlags.Exportable);
    }

    internal byte[] SignatureAlgorithm(string hash) => new AnyHashSignatureGenerator(Key).GetSignatureAlgorithmIdentifier(new(hash));

    /// <summary>Writes the content, the algorithm and the signature, with which a CRL and an OCSP response both begin.</summary>
    internal void WriteSigned(AsnWriter writer, byte[] content, string hash = "SHA256")
    {
        writer.WriteEncodedValue(content);
        writer.WriteEncodedValue(SignatureAlgorithm(hash));
        writer.WriteBitString(new AnyHashSignatureGenerator(Key).SignData(content, new(hash)));
    }

    private IEnumerable<X509Extension> DefaultExtensions(CertificateSpec spec, PublicKey key)
    {
        yield return new X509BasicConstraintsExtension(spec.IsAuthority, spec.PathLength is not null, spec.PathLength ?? 0, critical: true);
        if (spec.HasKeyUsage)
        {
            yield return new X509KeyUsageExtension(
                X509KeyUsageFlags.DigitalSignature
                | (spec.IsAuthority ? X509KeyUsageFlags.KeyCertSign | X509KeyUsageFlags.CrlSign : 0)
                | (!spec.IsAuthority && Key is RSA ? X509KeyUsageFlags.KeyEncipherment : 0),
                critical: true);
        }

        yield return new X509SubjectKeyIdentifierExtension(key, critical: false);
        yield return X509AuthorityKeyIdentifierExtension.CreateFromSubjectKeyIdentifier(
            new X509SubjectKeyIdentifierExtension(new PublicKey((Issuer ?? this).Key), critical: false));

        var purposes = spec.Purposes ?? (spec.IsAuthority ? [] : [CertificateSpec.ServerAuthentication, CertificateSpec.ClientAuthentication]);
        if (purposes.Length > 0)
        {
            var oids = new OidCollection();
            Array.ForEach(purposes, purpose => oids.Add(new Oid(purpose)));
            yield return new X509EnhancedKeyUsageExtension(oids, critical: false);
        }

        var names = spec.Names ?? (spec.IsAuthority ? [] : ["localhost", "127.0.0.1", "::1"]);
        if (names.Length > 0)
        {
            yield return AlternativeNames(names);
        }

        if (spec.CrlUrl is not null)
        {
            yield return CertificateRevocationListBuilder.BuildCrlDistributionPointExtension([spec.CrlUrl]);
        }

        if ((spec.OcspUrl ?? spec.IssuerUrl) is not null)
        {
            yield return new X509AuthorityInformationAccessExtension(
                spec.OcspUrl is null ? null : [spec.OcspUrl], spec.IssuerUrl is null ? null : [spec.IssuerUrl]);
        }
    }

    private static X509Extension AlternativeNames(string[] names)
    {
        var builder = new SubjectAlternativeNameBuilder();
        foreach (var name in names)
        {
            if (IPAddress.TryParse(name, out var address))
            {
                builder.AddIpAddress(address);
            }
            else
            {
                builder.AddDnsName(name);
            }
        }

        return builder.Build();
    }
}
