using CsCheck;
using PSTransfer.Engine.Certificates.Bundles;

namespace PSTransfer.Tests.Certificates;

public sealed class FingerprintTests
{
    [Fact]
    public void Every_common_spelling_means_the_same() => Gen.Byte.Array[32].ForAll(
        hash =>
        {
            var (colons, hex) = (BitConverter.ToString(hash).Replace('-', ':'), Convert.ToHexStringLower(hash));
            string[] spellings =
            [
                hex, colons, "sha256:" + hex, "sha256 Fingerprint=" + colons, "SHA256: " + colons, "SHA-256 " + hex, "0x" + hex,
                "\u200E" + colons.Replace(':', ' ') + "\n", BitConverter.ToString(hash), Convert.ToBase64String(hash),
            ];
            Assert.All(spellings, spelling => Assert.Equal(colons, Fingerprint.Parse(spelling)));
        });

    [Theory]
    [InlineData("da39a3ee5e6b4b0d3255bfef95601890afd80709", "SHA-1")]
    [InlineData("sha256//47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=", "-PinnedPublicKey")]
    [InlineData("3F:A1", "4 digits")]
    [InlineData("<fingerprint>", "hexadecimal")]
    public void What_is_not_a_fingerprint_is_told_apart(string text, string hint) =>
        Assert.Contains(hint, Assert.Throws<TransferException>(() => Fingerprint.Parse(text)).Message);
}
