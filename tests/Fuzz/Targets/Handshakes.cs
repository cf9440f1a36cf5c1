using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Audit.Scanning.Probes;

namespace PSTransfer.Fuzz.Targets;

/// <summary>The input as a server's reply to a hello of TLS, and to one of SSL 2.</summary>
internal sealed class Handshakes : Target
{
    public override IEnumerable<byte[]> Seeds()
    {
        var names = Vector(2, Vector(2, new X500DistinguishedName("CN=Root").RawData));
        var certificate = Message(11, Vector(3, Vector(3, Hex("3000"))));
        return
        [
            Record(Hello("C02F", "001000050003026832"), certificate, Message(22, Hex("01000001AA")), Message(12, Hex("03001D01AA0403")), Message(14, [])),
            Record(Hello("009E", ""), Message(12, Hex("0001FF0001020001AA0401")), Message(13, [.. Hex("010100020401"), .. names])),
            Record(
                Hello("1301", "002B00020304" + "00330002001D"),
                Message(8, Hex("0000")),
                Message(13, [0, .. Vector(2, [0, 47, .. Vector(2, names)])]),
                Message(11, [0, .. Vector(3, Hex("0000023000" + "00090005000501000001AA"))]),
                Message(15, Hex("0403"))),
            Hex("140303000101" + "15030300020228"),
            Hex("800F04000100020001000300" + "00AA010080"),
            .. Texts("220 ready\r\n"),
        ];
    }

    protected override void Read(byte[] input)
    {
        var reply = new Reply(new(TlsVersion.Tls12, [0xC02F]));
        Feed(new ClearProbe(reply, "h"), input);
        Feed(new Ssl2Probe(new(new(TlsVersion.Ssl2, [0x010080]))), input);
        reply.Facts.ToInfo();
    }

    protected override bool IsRefusal(Exception error) => error is InvalidDataException;

    private static byte[] Hex(string digits) => Convert.FromHexString(digits);

    private static byte[] Vector(int width, byte[] content) => [.. new byte[width - 2], (byte)(content.Length >> 8), (byte)content.Length, .. content];

    private static byte[] Message(byte type, byte[] body) => [type, .. Vector(3, body)];

    private static byte[] Record(params byte[][] messages) => [22, 3, 3, .. Vector(2, [.. messages.SelectMany(message => message)])];

    private static byte[] Hello(string suite, string extensions) =>
        Message(2, [3, 3, .. new byte[32], 0, .. Hex(suite), 0, .. Vector(2, Hex(extensions))]);

    private void Feed(IProbe probe, byte[] input) => Attempt(() =>
    {
        foreach (var piece in input.Chunk(PeerStream.PieceLength))
        {
            probe.Receive(piece);
        }
    });
}
