using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using PSTransfer.Engine.Audit.Reporting;
using PSTransfer.Engine.Audit.Scanning.Probes;
using PSTransfer.Engine.Tls;
using PSTransfer.TestServers;
using static PSTransfer.Engine.Audit.Scanning.Probes.HelloWriter;

namespace PSTransfer.Tests.Tls;

/// <summary>What a peer sends in a handshake costs work in step with its size, and its numbers are bounded before they are used.</summary>
public class GrowthTests
{
    private static readonly byte[] Hello = Message(2, [3, 3, .. new byte[32], 0, 0xC0, 0x2F, 0]);

    private static readonly Dictionary<string, Func<int, byte[]>> Flights = new()
    {
        ["one message in records of a byte"] = size => Records([11, 0xFF, 0xFF, 0xFF, .. new byte[(size / 6) - 4]], 1),
        ["one long record"] = size => Records([11, 0xFF, 0xFF, 0xFF, .. new byte[(size / 5) - 9]], ushort.MaxValue),
        ["empty records"] = size => Repeat([22, 3, 3, 0, 0], size),
        ["warnings"] = size => Repeat([21, 3, 3, 0, 2, 1, 112], size),
        ["empty messages"] = size => Records(new byte[size - 100], 16_000),
        ["hellos"] = size => Records(Repeat(Hello, size - 100), 16_000),
    };

    public static TheoryData<string> FlightNames => [.. Flights.Keys];

    [Theory]
    [MemberData(nameof(FlightNames))]
    public void A_flight_that_comes_a_byte_at_a_time_is_read_in_linear_space(string name) => AssertLinear(
        ClearHandshakeReader.MaximumBytes, Flights[name], bytes =>
        {
            var reader = new ClearHandshakeReader(new());
            for (var index = 0; index < bytes.Length; index++)
            {
                reader.Feed(bytes.AsSpan(index, 1));
            }
        });

    [Fact]
    public void So_is_a_hello_of_SSL_2() => AssertLinear(short.MaxValue, size => (byte[])[0xFF, 0xFF, 4, .. new byte[size - 3]], bytes =>
    {
        var probe = new Ssl2Probe(new(new(TlsVersion.Ssl2, [])));
        for (var index = 0; index < bytes.Length; index++)
        {
            probe.Receive(bytes.AsSpan(index, 1));
        }
    });

    [Fact]
    public void So_are_the_remedies_of_a_report() => AssertLinear(
        2000,
        size => Enumerable.Range(0, size).Select(number => new Finding { Remedy = $"First\nLine {number}" }).ToArray(),
        findings => Assert.Equal(findings.Length, Advice.Of(findings).ToList().Count));

    [Fact]
    public void A_chain_of_thousands_is_refused()
    {
        var flight = Records([.. Hello, .. Message(11, Vector(3, new byte[3 * 10_000]))], 16_000);

        Assert.Contains("256 certificates", Assert.Throws<InvalidDataException>(() => new ClearHandshakeReader(new()).Feed(flight)).Message);
    }

    [Theory]
    [InlineData(1025, 1)]
    [InlineData(60_000, 1)]
    [InlineData(256, 60_000)]
    public async Task A_Diffie_Hellman_group_is_refused_by_its_size(int primeBytes, int generatorBytes)
    {
        byte[] parameters = [.. Vector(2, Odd(primeBytes)), .. Vector(2, Odd(generatorBytes)), .. Vector(2, [2])];

        var failure = await FailAsync(0x009E, Dial.RsaLeaf.Certificate.RawData, parameters, Dial.Options(isManaged: true));

        Assert.Contains("insufficient_security", failure.InnerException.Message);
    }

    [Fact]
    public async Task An_SRP_group_is_refused_unless_it_is_a_standard_one()
    {
        byte[] parameters = [.. Vector(2, Odd(60_000)), .. Vector(2, [2]), .. Vector(1, [1]), .. Vector(2, [2])];
        var options = Dial.Options() with { SrpUserName = "me", SrpPassword = new System.Net.NetworkCredential("", "secret").SecurePassword };

        var failure = await FailAsync(0xC01D, null, parameters, options, isSigned: false);

        Assert.Contains("insufficient_security", failure.InnerException.Message);
    }

    [Theory]
    [InlineData("RSA modulus")]
    [InlineData("RSA exponent")]
    [InlineData("DSA")]
    public async Task A_key_is_refused_by_its_size_before_it_checks_a_signature(string kind)
    {
        var key = kind switch
        {
            "RSA modulus" => new PublicKey(new("1.2.840.113549.1.1.1"), new([5, 0]), new(Integers(Odd(3000), [3]))),
            "RSA exponent" => new PublicKey(new("1.2.840.113549.1.1.1"), new([5, 0]), new(Integers(Odd(256), Odd(20_000)))),
            _ => new PublicKey(new("1.2.840.10040.4.1"), new(Integers(Odd(256), Odd(20_000), [2])), new([2, 1, 2])),
        };
        var signer = X509SignatureGenerator.CreateForECDsa((ECDsa)Dial.Root.Key);
        using var leaf = new CertificateRequest(new X500DistinguishedName("CN=localhost"), key, HashAlgorithmName.SHA256)
            .Create(Dial.Root.Certificate.SubjectName, signer, DateTimeOffset.UtcNow, DateTimeOffset.UtcNow.AddDays(1), [1]);
        byte[] parameters = [.. Vector(2, Odd(256)), .. Vector(2, [2]), .. Vector(2, [2])];

        var failure = await FailAsync(
            kind == "DSA" ? 0x00A2 : 0x009E, leaf.RawData, parameters, Dial.Options() with { CipherSuite = ["DHE"] }, scheme: kind == "DSA" ? 2 : 1);

        Assert.Contains("and the limit is", failure.InnerException.GetBaseException().Message);
    }

    internal static void AssertLinear<T>(int limit, Func<int, T> inputOf, Action<T> read)
    {
        var (tenth, whole) = (inputOf(limit / 10), inputOf(limit));
        read(tenth);
        Allocation.AssertAtMost((20 * Allocation.Of(() => read(tenth))) + 10_000, () => read(whole));
    }

    private static async Task<TransferException> FailAsync(
        int suite, byte[] leaf, byte[] parameters, TlsOptions options, bool isSigned = true, int scheme = 1)
    {
        byte[] flight =
        [
            .. Message(2, [3, 3, .. new byte[32], 0, .. Numbers(2, suite), 0, 0, 5, 0xFF, 1, 0, 1, 0]),
            .. leaf is null ? [] : Message(11, Vector(3, Vector(3, leaf))),
            .. Message(12, [.. parameters, .. isSigned ? (byte[])[4, (byte)scheme, .. Vector(2, new byte[256])] : []]),
            .. Message(14, []),
        ];
        using var server = new BannerServer(Encoding.Latin1.GetString(Records(flight, 16_000)));
        return await Dial.FailAsync(server, options, target => target with { Redial = null });
    }

    private static byte[] Integers(params byte[][] numbers)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        {
            Array.ForEach(numbers, number => writer.WriteIntegerUnsigned(number));
        }

        return writer.Encode();
    }

    private static byte[] Odd(int length) => Repeat([0xFD], length);

    private static byte[] Repeat(byte[] piece, int size) =>
        Encoding.Latin1.GetBytes(new StringBuilder().Insert(0, Encoding.Latin1.GetString(piece), size / piece.Length).ToString());

    private static byte[] Message(byte type, byte[] body) => [type, .. Vector(3, body)];

    private static byte[] Records(byte[] messages, int size)
    {
        using var records = new MemoryStream();
        for (var start = 0; start < messages.Length; start += size)
        {
            var length = Math.Min(size, messages.Length - start);
            records.Write([22, 3, 3, (byte)(length >> 8), (byte)length]);
            records.Write(messages, start, length);
        }

        return records.ToArray();
    }
}
