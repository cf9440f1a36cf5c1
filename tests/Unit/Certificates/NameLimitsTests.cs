using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using CsCheck;
using PSTransfer.Engine.Certificates.Development;

namespace PSTransfer.Tests.Certificates;

public sealed class NameLimitsTests
{
    private static readonly ECDsa Key = ECDsa.Create(ECCurve.NamedCurves.nistP256);

    private static readonly string[] Samples = ["corp.test", "*.dev.test", "bücher.test", "10.0.0.0/8", "192.168.4.0/23", "fd00::/9", "::1"];

    [Fact]
    public void TakesItsOwnNamesAgainAndAllowsNoStranger() =>
        Fuzzing.Text("a", "B.c", "ü", ".", "*", "10.0.0.0", "::", "1", "fd00", "/", "/8", "/32", " ", "%", "[", "]").Check(text =>
        {
            var limits = NameLimits.Parse([text]);
            Assert.Equal([Assert.Single(limits.Names)], NameLimits.Parse(limits.Names).Names);
            Assert.False(limits.Allows("stranger.test"));
            Assert.False(limits.Allows(IPAddress.Parse("203.0.113.1")));
        });

    [Fact]
    public void AllowsADomainAndWhatIsBelowIt() => Fuzzing.Text("a", "-", ".", "corp", "corp.test", ".test").Check(host =>
        Assert.Equal(host.Split('.') is [.., "corp", "test"], NameLimits.Parse(["Corp.Test"]).Allows(host)));

    [Fact]
    public void AllowsJustTheAddressesOfANetwork() => Gen.Select(Gen.UInt, Gen.Int[1, 32], Gen.Int[0, 31]).ForAll((bits, length, flipped) =>
    {
        static IPAddress Address(uint value) => IPAddress.Parse($"{value}");
        var start = bits & (uint.MaxValue << (32 - length));
        var limits = ReadBack(NameLimits.Parse([$"{Address(start)}/{length}"]).ToExtension());

        Assert.Equal(flipped >= length, limits.Allows(Address(bits ^ (0x8000_0000 >> flipped))));
        Assert.False(limits.Allows(IPAddress.IPv6Loopback) || limits.Allows("localhost"));
    }, rounds: 40);

    [Fact]
    public void ReadsWhatItWrote() => Fuzzing.OneOf(Samples).Array[1, 4].ForAll(names =>
    {
        var limits = NameLimits.Parse(names);
        Assert.Equal(limits.Names, ReadBack(limits.ToExtension()).Names);
    }, rounds: 30);

    [Fact]
    public void ReadsOrRefusesDamagedConstraints()
    {
        var (whole, refused) = (NameLimits.Parse(Samples).ToExtension(), 0);
        Gen.Select(Gen.Int[0, whole.RawData.Length - 1], Gen.Byte).ForAll((place, value) =>
        {
            byte[] damaged = [.. whole.RawData[..place], value, .. whole.RawData[(place + 1)..]];
            var failure = Record.Exception(() => ReadBack(new(whole.Oid!, damaged, critical: true)));
            Assert.True(failure is null or TransferException, $"{failure}");
            refused += failure is null ? 0 : 1;
        }, rounds: 150);
        Assert.NotEqual(0, refused);
    }

    private static NameLimits ReadBack(X509Extension extension)
    {
        var request = new CertificateRequest("CN=Limited", Key, HashAlgorithmName.SHA256) { CertificateExtensions = { extension } };
        var (start, signer) = (DateTimeOffset.UtcNow, X509SignatureGenerator.CreateForECDsa(Key));
        using var certificate = request.Create(request.SubjectName, signer, start, start.AddDays(1), [1]);
        return NameLimits.Of(new(certificate.RawData));
    }
}
