using System.Security.Cryptography;
using PSTransfer.Engine.Protocols.Smb;
using PSTransfer.TestServers;
using SMBLibrary.SMB2;

namespace PSTransfer.Tests.Smb;

/// <summary>The other side is played by the routines of SMBLibrary's own client, which are internal to it.</summary>
public class SmbProtectionTests
{
    private static readonly byte[] SessionKey = TestData.Bytes(16), Transcript = TestData.Bytes(64);

    [Theory]
    [InlineData(SMB2Dialect.SMB210)]
    [InlineData(SMB2Dialect.SMB302)]
    [InlineData(SMB2Dialect.SMB311)]
    public void Signatures_are_the_librarys(SMB2Dialect dialect)
    {
        var sent = SmbProtection.Create(dialect, null, SessionKey, Transcript, false).Protect(new CloseRequest());
        Assert.True(Library<bool>("VerifySignature", sent, dialect, Key("Signing", dialect)));
    }

    [Theory]
    [InlineData(SMB2Dialect.SMB302, true)]
    [InlineData(SMB2Dialect.SMB302, false)]
    [InlineData(SMB2Dialect.SMB311, true)]
    public void Encryption_is_the_librarys_in_both_directions(SMB2Dialect dialect, bool prefersSystem)
    {
        var ours = SmbProtection.Create(dialect, CipherAlgorithm.Aes128Ccm, SessionKey, Transcript, prefersSystem && AesCcm.IsSupported);
        var (sent, answer) = (ours.Protect(new CloseRequest()), new CloseResponse().GetBytes());
        var (header, encrypted) = (new SMB2TransformHeader(sent, 0), sent[SMB2TransformHeader.Length..]);
        Assert.Equal(new CloseRequest().GetBytes(), Library<byte[]>("DecryptMessage", Key("ClientEncryption", dialect), header, encrypted));
        Assert.Equal(answer, ours.Verify(Library<byte[]>("TransformMessage", Key("ClientDecryption", dialect), answer, 0ul)));
        Assert.NotEqual(sent, ours.Protect(new CloseRequest()));
    }

    [Theory]
    [InlineData(SMB2Dialect.SMB210, null)]
    [InlineData(SMB2Dialect.SMB311, null)]
    [InlineData(SMB2Dialect.SMB302, CipherAlgorithm.Aes128Ccm)]
    [InlineData(SMB2Dialect.SMB311, CipherAlgorithm.Aes128Gcm)]
    [InlineData(SMB2Dialect.SMB311, CipherAlgorithm.Aes256Gcm)]
    public void A_message_under_another_key_and_a_request_of_our_own_are_refused(SMB2Dialect dialect, CipherAlgorithm? cipher)
    {
        var ours = SmbProtection.Create(dialect, cipher, SessionKey, Transcript, false);
        Assert.All(
            [SmbProtection.Create(dialect, cipher, new byte[16], Transcript, false).Protect(new CloseResponse()), ours.Protect(new CloseRequest())],
            forged => Assert.Contains("signature", Assert.Throws<TransferException>(() => ours.Verify(forged)).Message));
    }

    private static byte[] Key(string use, SMB2Dialect dialect) => Library<byte[]>($"Generate{use}Key", SessionKey, dialect, Transcript);

    private static T Library<T>(string method, params object[] arguments) =>
        (T)typeof(SMB2Header).Assembly.GetType("SMBLibrary.SMB2.SMB2Cryptography").GetMethod(method).Invoke(null, arguments);
}
