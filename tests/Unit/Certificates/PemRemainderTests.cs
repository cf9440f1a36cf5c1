using System.Text;
using CsCheck;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Trust.Export;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Certificates;

public sealed class PemRemainderTests
{
    private const string Parameters = "-----BEGIN DH PARAMETERS-----\nMAYCARcCAQI=\n-----END DH PARAMETERS-----\n";

    private static readonly TestCertificate Root = TestCertificate.Root("Root");
    private static readonly string Certificate = Root.Pem, Key = Root.KeyPem;

    [Fact]
    public void KeepsAllButWhatIsWrittenAnew() => Gen.Select(
        Fuzzing.OneOf(Certificate, Key, Parameters, "# Renew in März\n", "subject=CN = Root\n").Array[0, 8], Gen.Bool, Gen.Bool, Gen.Bool)
        .ForAll((parts, keepsKeys, isFromWindows, hasMark) =>
        {
            string Saved(IEnumerable<string> each) => string.Concat(each).ReplaceLineEndings(isFromWindows ? "\r\n" : "\n");
            var rest = PemRemainder.Of(Encoding.UTF8.GetBytes((hasMark ? "\uFEFF" : "") + Saved(parts)), keepsKeys);

            var expected = Saved(parts.Where(part => part != Certificate && (keepsKeys || part != Key)));
            Assert.Equal(expected.TrimEnd(), Encoding.UTF8.GetString(rest).TrimEnd());
        }, rounds: 300);

    [Fact]
    public void LeavesNoCertificateOrKeyAndLosesNoComment() => Fuzzing.Text(
        Certificate, Certificate.TrimEnd(), Certificate[..90], Certificate[90..], Key, Key[..60], Key[60..], "\n", "\r", " ", "-----", "#", "\0")
        .ForAll(text =>
        {
            if (PemRemainder.Of(Encoding.UTF8.GetBytes(text), keepsKeys: false) is { } rest)
            {
                var left = CertificateFile.Parse(rest, "", TransferErrorCode.ReadError);
                Assert.True(left is { Certificates: [], PrivateKeys: [] });
                Assert.Equal(text.Count(each => each == '#'), rest.Count(each => each == '#'));
            }
        }, rounds: 1000);
}
