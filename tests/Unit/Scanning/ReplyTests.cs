using CsCheck;
using PSTransfer.Engine.Audit.Scanning.Probes;
using PSTransfer.Engine.Audit.Scanning.Registries;
using PSTransfer.Engine.Tls;
using PSTransfer.Tests.Tls;
using static PSTransfer.Engine.Audit.Scanning.Probes.HelloWriter;
using static PSTransfer.TlsVersion;

namespace PSTransfer.Tests.Scanning;

public class ReplyTests
{
    private static readonly byte[] Flight =
    [
        2, .. Vector(3, [3, 3, .. new byte[32], 0, 0xC0, 0x2F, 0, .. Vector(2, [0, 16, .. Vector(2, Vector(2, Vector(1, "h2"u8.ToArray())))])]),
        11, .. Vector(3, Vector(3, Vector(3, [1, 2, 3]))),
        22, .. Vector(3, [1, .. Vector(3, [4, 5])]),
        12, .. Vector(3, [3, 0, 29, 1, 9, 8, 4, 0, 0]),
        14, 0, 0, 0,
    ];

    private static readonly byte[] Ssl2Hello = [0x80, 19, 4, 0, 1, 0, 2, 0, 2, 0, 6, 0, 0, 7, 7, 1, 0, 0x80, 7, 0, 0xC0];

    private static readonly (byte Type, byte[] Body)[] Encrypted =
    [
        (8, Vector(2, [0, 16, .. Vector(2, Vector(2, Vector(1, "h2"u8.ToArray())))])),
        (13, [0, .. Vector(2, [0, 47, .. Vector(2, Vector(2, Vector(2, Dial.Root.Certificate.SubjectName.RawData)))])]),
        (11, [0, .. Vector(3, [.. Vector(3, [1, 2, 3]), .. Vector(2, [0, 5, .. Vector(2, [1, .. Vector(3, [4, 5])])])])]),
        (15, [8, 4, 0, 0]),
    ];

    private static readonly Gen<(int Place, byte Value)[]> Damage = Gen.Select(Gen.Int[0, 999], Gen.Byte).Array[1, 4];

    [Fact]
    public void A_flight_reads_the_same_however_it_is_cut() => Gen.Select(Gen.Int[1, 120], Gen.Int[1, 120]).ForAll(
        (recordSize, readSize) =>
        {
            var reply = Read(Tls12, Records(Flight, recordSize), readSize);

            Assert.Equal((true, true, 29, 0x0804, "h2"), (reply.IsAccepted, reply.HasWholeFlight, reply.Group, reply.Signature, reply.Facts.Alpn));
            Assert.Equal([4, 5], reply.Facts.Staple);
            Assert.Equal([0x010080, 0x0700C0], Read(Ssl2, Ssl2Hello, readSize).Ssl2Suites);
        });

    [Fact]
    public void Damage_is_only_ever_invalid_data() => Damage.ForAll(
        changes =>
        {
            Assert.True(Record.Exception(() => Read(Tls12, Damaged(Records(Flight, 1000), changes), 64)) is null or InvalidDataException);
            Assert.True(Record.Exception(() => Read(Ssl2, Damaged(Ssl2Hello, changes), 64)) is null or InvalidDataException);
            foreach (var (type, body) in Encrypted)
            {
                var reply = new Reply(new(Tls13, [])) { Facts = { Version = Tls13 } };
                Assert.True(Record.Exception(() => reply.Read(type, Damaged(body, changes))) is null or InvalidDataException);
            }
        },
        rounds: 3000);

    [Fact]
    public void The_library_fails_on_a_damaged_hello_only_as_a_probe_may() => Damage.ForAll(
        changes =>
        {
            var probe = new LibraryProbe(new(new(Tls12, [0xC02F]) { Depth = Depth.Session, Groups = [29] }), "localhost", null);
            probe.Start();

            var error = Record.Exception(() => probe.Receive(Damaged(Records(Flight, 1000), changes)));

            Assert.True(error is null or InvalidDataException or IOException);
        },
        rounds: 300);

    [Fact]
    public void An_endless_flight_is_refused()
    {
        var endless = Records([11, 0xFF, 0xFF, 0xFF, .. new byte[ClearHandshakeReader.MaximumBytes]], 16_000);

        Assert.Throws<InvalidDataException>(() => Read(Tls12, endless, 8192));
    }

    [Fact]
    public void No_hello_has_a_length_that_hangs_a_load_balancer() => Gen.Select(Gen.Int[1, 62], Gen.Int[1, 253], Gen.Int[0x0301, 0x0304]).ForAll(
        (suites, nameLength, version) =>
            Assert.NotInRange(Encode(new((TlsVersion)version, SuiteRegistry.All[..suites]), new('a', nameLength)).Length - 5, 256, 511));

    private static Reply Read(TlsVersion version, byte[] bytes, int readSize)
    {
        var reply = new Reply(new(version, [.. SuiteRegistry.Of(version)]) { Depth = Depth.Flight });
        IProbe probe = version == Ssl2 ? new Ssl2Probe(reply) : new ClearProbe(reply, null);
        foreach (var piece in bytes.Chunk(readSize).TakeWhile(_ => !probe.IsAnswered))
        {
            probe.Receive(piece);
        }

        return reply;
    }

    private static byte[] Damaged(byte[] bytes, (int Place, byte Value)[] changes)
    {
        byte[] copy = [.. bytes];
        Array.ForEach(changes, change => copy[change.Place % copy.Length] = change.Value);
        return copy;
    }

    private static byte[] Records(byte[] messages, int size) =>
        [.. messages.Chunk(size).SelectMany(piece => (byte[])[22, 3, 3, .. Vector(2, piece)])];
}
