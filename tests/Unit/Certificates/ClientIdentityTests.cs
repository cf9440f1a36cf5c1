using System.Security.AccessControl;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Security.Principal;
using PSTransfer.Engine.Certificates;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Certificates;

public sealed class ClientIdentityTests : IDisposable
{
    private const string Password = "pässword €";

    private static readonly TestCertificate Root = TestCertificate.Root("Root");
    private static readonly TestCertificate Middle = Root.Intermediate("Middle");
    private static readonly TestCertificate Ec = Middle.Issue();
    private static readonly TestCertificate Rsa = Middle.Issue(new() { RsaBits = 2048 });

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public void Dispose() => _folder.Delete(recursive: true);

    [Fact]
    public void Finds_the_leaf_and_its_intermediates_in_any_order()
    {
        var identity = Load(Save(Root.Pem + Rsa.Pem + Ec.KeyPem + Middle.Pem + Ec.Pem));

        Assert.Equal((Ec.Certificate, true), (identity.Certificate, identity.Certificate.HasPrivateKey));
        Assert.Equal([Middle.Certificate], identity.Intermediates);
        Assert.Empty(identity.Warnings);
    }

    [Fact]
    public void Reads_each_kind_of_key_with_a_password_needed_or_not()
    {
        (TestCertificate Owner, string Path)[] keys =
        [
            (Rsa, Save(((RSA)Rsa.Key).ExportRSAPrivateKeyPem())), (Rsa, Save(((RSA)Rsa.Key).ExportRSAPrivateKey())), (Rsa, Save(Rsa.KeyPem)),
            (Ec, Save(((ECDsa)Ec.Key).ExportECPrivateKeyPem())), (Ec, Save(Ec.Key.ExportPkcs8PrivateKey())), (Ec, Save(Encrypted(Ec))),
            (Rsa, Save(Rsa.Key.ExportEncryptedPkcs8PrivateKey(
                Password, new(PbeEncryptionAlgorithm.TripleDes3KeyPkcs12, HashAlgorithmName.SHA1, 10)))),
            (Ec, Save(Ec.WithKey().Export(X509ContentType.Pkcs12, Password))), (Ec, Save(Ec.WithKey().Export(X509ContentType.Pkcs12))),
        ];

        Assert.All(keys, key => Assert.True(Load(Save(key.Owner.Certificate.RawData), key.Path, Password).Certificate.HasPrivateKey));
    }

    [Fact]
    public void Each_mistake_has_its_own_message()
    {
        var pfx = Save(Ec.WithKey().Export(X509ContentType.Pkcs12, Password));
        AssertFails("the password is wrong", () => Load(pfx, password: "other"));
        AssertFails("no password was given", () => Load(pfx));
        AssertFails("the password is wrong", () => Load(Save(Ec.Pem + Encrypted(Ec)), password: "other"));
        AssertFails("no password was given", () => Load(Save(Ec.Pem + Encrypted(Ec))));
        AssertFails("does not match", () => Load(Save(Ec.Pem), Save(Middle.KeyPem)));
        AssertFails("does not match", () => Load(Save(Ec.Pem), Save(Rsa.KeyPem)));
        AssertFails("no private key. Give the key as -KeyFile", () => Load(Save(Ec.Pem)));
        AssertFails("holds no certificate, only a private key", () => Load(Save(Ec.KeyPem), Save(Ec.Pem)));
        AssertFails("no such file", () => Load(Path.Combine(_folder.FullName, "absent")));
        AssertFails("has no private key", () => ClientIdentity.Load(new() { Certificate = Ec.Certificate }));
        AssertFails("-KeyFile needs", () => Load(null, Save(Ec.KeyPem)));
    }

    [Fact]
    public void Warns_of_a_key_that_others_can_read()
    {
        var path = Save(Ec.Pem + Ec.KeyPem);
        Assert.Empty(Load(path).Warnings);
        if (OperatingSystem.IsWindows())
        {
            var access = new FileInfo(path).GetAccessControl();
            access.AddAccessRule(new(new SecurityIdentifier(WellKnownSidType.WorldSid, null), FileSystemRights.Read, AccessControlType.Allow));
            new FileInfo(path).SetAccessControl(access);
        }
        else
        {
            File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.OtherRead);
        }

        Assert.Contains(OperatingSystem.IsWindows() ? "icacls" : "chmod 600", Assert.Single(Load(path).Warnings));
    }

    [Fact]
    public void Tells_whether_the_systems_stores_lack_an_intermediate()
    {
        Assert.True(Load(Save(Ec.Pem + Middle.Pem + Ec.KeyPem)).HasUnstoredIntermediate);
        Assert.False(Load(Save(Ec.Pem + Root.Pem + Ec.KeyPem)).HasUnstoredIntermediate);
    }

    [Fact]
    public void Certificates_that_may_own_a_key_file_are_disposed_at_the_end()
    {
        var files = new KeyFiles();
        var certificate = files.Track(Ec.WithKey());

        files.Remove();

        Assert.Equal(0, certificate.Handle);
    }

    [Fact]
    public void The_pool_key_follows_content_and_password()
    {
        var path = Save(Ec.Pem + Ec.KeyPem);
        var first = Load(path);
        Assert.Same(first, Load(Save(Ec.Pem + Ec.KeyPem)));
        Assert.NotEqual(first.Key, Load(path, password: "x").Key);

        File.WriteAllText(path, Rsa.Pem + Rsa.KeyPem);
        Assert.NotEqual(first.Key, Load(path).Key);
    }

    [Fact]
    public void A_certificate_object_outlives_its_disposal_by_the_caller()
    {
        ClientIdentity identity;
        using (var certificate = Ec.WithKey())
        {
            identity = ClientIdentity.Load(new() { Certificate = certificate });
        }

        Assert.NotEmpty(identity.Certificate.GetECDsaPrivateKey().SignData([1], HashAlgorithmName.SHA256));
    }

    private static string Encrypted(TestCertificate owner) =>
        owner.Key.ExportEncryptedPkcs8PrivateKeyPem(Password, new(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, 10));

    private static ClientIdentity Load(string certificate, string key = null, string password = null) =>
        ClientIdentity.Load(new() { CertificateFile = certificate, KeyFile = key, CertificatePassword = Secrets.Conceal(password) });

    private static void AssertFails(string message, Func<object> load)
    {
        var failure = Assert.Throws<TransferException>(load);
        Assert.Equal(TransferErrorCode.BadClientCertificate, failure.Code);
        Assert.Contains(message, failure.Message);
    }

    private string Save(string text) => Save(System.Text.Encoding.ASCII.GetBytes(text));

    private string Save(byte[] content)
    {
        var path = Path.Combine(_folder.FullName, Path.GetRandomFileName());
        Engine.Files.AtomicFile.Write(path, content, isPrivate: true);
        return path;
    }
}
