using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Protocols.Ssh;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.FileServers;

/// <summary>Certificates that sshd would not send. Interop has the others.</summary>
public sealed class HostCertificateTests : IDisposable
{
    private const string Algorithm = "rsa-sha2-256";

    private readonly RSA _authority = RSA.Create(2048);

    public void Dispose() => _authority.Dispose();

    [Fact]
    public void Only_a_whole_host_certificate_with_its_own_signature_vouches()
    {
        var (forHost, forUser) = (Body(type: 2), Body(type: 1));
        Assert.Null(Fault([.. forHost, .. Signature(forHost)]));
        Assert.Contains("not a host certificate", Fault([.. forUser, .. Signature(forUser)]));
        Assert.Contains("could not be verified", Fault([.. forHost, .. Signature(forUser)]));
        Assert.Contains("could not be verified", Fault([.. forHost, .. Signature(forHost), 0]));
        Assert.Contains("could not be verified", Fault([.. forHost, .. Signature(forHost, "ssh-ed25519")]));
        Assert.Contains("could not be verified", Fault([.. forHost, .. Signature(forHost, Algorithm + HostCertificate.Suffix)]));
    }

    private static string Fault(byte[] blob) => new HostCertificate(blob, TestData.Modified).FaultFor("web");

    private static byte[] Field(string text) => Field(Encoding.ASCII.GetBytes(text));

    private static byte[] Field(byte[] content)
    {
        var length = new byte[4];
        BinaryPrimitives.WriteInt32BigEndian(length, content.Length);
        return [.. length, .. content];
    }

    private byte[] Signature(byte[] body, string name = Algorithm) =>
        Field([.. Field(name), .. Field(_authority.SignData(body, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1))]);

    private byte[] Body(byte type)
    {
        var numbers = _authority.ExportParameters(includePrivateParameters: false);
        byte[] key = [.. Field(numbers.Exponent), .. Field([0, .. numbers.Modulus])];
        byte[] serial = new byte[8], always = [.. new byte[8], .. Enumerable.Repeat(byte.MaxValue, 8)];
        return
        [
            .. Field("ssh-rsa" + HostCertificate.Suffix), .. Field("nonce"), .. key, .. serial, 0, 0, 0, type, .. Field("id"), .. Field(Field("web")),
            .. always, .. Field(""), .. Field(""), .. Field(""), .. Field([.. Field("ssh-rsa"), .. key]),
        ];
    }
}
