using CsCheck;
using PSTransfer.Engine.Tls;

namespace PSTransfer.Tests.Tls;

public class ClearHandshakeReaderTests
{
    private static readonly byte[][] Chain = [[1, 2, 3], [.. Enumerable.Repeat((byte)7, 300)]];

    private static readonly byte[] Flight =
    [
        2, .. Vector(3, [3, 3, .. new byte[32], 0, 0xC0, 0x2F, 0]),
        11, .. Vector(3, Vector(3, [.. Chain.SelectMany(each => Vector(3, each))])),
        13, .. Vector(3, [1, 1, 0, 2, 4, 1, .. Vector(2, Vector(2, Dial.Root.Certificate.SubjectName.RawData))]),
        14, 0, 0, 0,
    ];

    [Fact]
    public void A_flight_reads_the_same_however_it_is_cut() => Gen.Select(Gen.Int[1, 500], Gen.Int[1, 500]).ForAll(
        (recordSize, readSize) =>
        {
            var facts = Read(Records(Flight, recordSize), readSize);

            Assert.Equal((TlsVersion.Tls12, 0xC02F), (facts.Version, (int)facts.CipherSuite));
            Assert.Equal(Chain, facts.Chain);
            Assert.Equal(["CN=Handshake Root"], facts.AcceptableIssuers);
        });

    [Fact]
    public void Damage_is_only_ever_invalid_data() => Gen.Select(Gen.Int[0, Flight.Length + 4], Gen.Byte).Array[1, 4].ForAll(
        changes =>
        {
            var bytes = Records(Flight, Flight.Length);
            Array.ForEach(changes, change => bytes[change.Item1] = change.Item2);

            Assert.True(Record.Exception(() => Read(bytes, 64)) is null or InvalidDataException);
        },
        rounds: 2000);

    [Fact]
    public void An_endless_handshake_is_refused()
    {
        var endless = Records([11, 0xFF, 0xFF, 0xFF, .. new byte[ClearHandshakeReader.MaximumBytes]], 16_000);

        Assert.Contains("256 KiB", Assert.Throws<InvalidDataException>(() => Read(endless, 4096)).Message);
    }

    private static HandshakeFacts Read(byte[] bytes, int readSize)
    {
        var facts = new HandshakeFacts();
        var reader = new ClearHandshakeReader(facts);
        foreach (var piece in bytes.Chunk(readSize))
        {
            reader.Feed(piece);
        }

        return facts;
    }

    private static byte[] Records(byte[] messages, int size) =>
        [.. messages.Chunk(size).SelectMany(piece => (byte[])[22, 3, 3, .. Vector(2, piece)])];

    private static byte[] Vector(int width, byte[] content) =>
        [.. Enumerable.Range(1, width).Select(place => (byte)(content.Length >> (8 * (width - place)))), .. content];
}
