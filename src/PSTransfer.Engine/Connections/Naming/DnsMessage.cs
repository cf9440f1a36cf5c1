using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace PSTransfer.Engine.Connections.Naming;

/// <summary>As much of RFC 1035 as asking for addresses over DoH takes. DnsClient keeps its own codec private.</summary>
internal static class DnsMessage
{
    private const ushort A = 1;
    private const ushort Aaaa = 28;

    public static ushort[] TypesFor(AddressFamily family) => family switch
    {
        AddressFamily.InterNetwork => [A],
        AddressFamily.InterNetworkV6 => [Aaaa],
        _ => Socket.OSSupportsIPv6 ? [Aaaa, A] : [A],
    };

    public static byte[] Query(string host, ushort type)
    {
        // An ID of zero, as RFC 8484 asks; recursion desired; one question.
        List<byte> query = [0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0];
        foreach (var label in host.TrimEnd('.').Split('.'))
        {
            query.Add(label.Length is > 0 and < 64 ? (byte)label.Length : throw new IOException("a part of the name is empty or too long"));
            query.AddRange(Encoding.ASCII.GetBytes(label));
        }

        return [.. query, 0, (byte)(type >> 8), (byte)type, 0, 1];
    }

    public static List<IPAddress> Addresses(ReadOnlySpan<byte> reply)
    {
        var header = Take(ref reply, 12);
        for (var questions = Number(header[4..]); questions > 0; questions--)
        {
            SkipName(ref reply);
            Take(ref reply, 4);
        }

        var addresses = new List<IPAddress>();
        for (var answers = Number(header[6..]); answers > 0; answers--)
        {
            SkipName(ref reply);
            var record = Take(ref reply, 10);
            var data = Take(ref reply, Number(record[8..]));
            if ((Number(record), data.Length) is (A, 4) or (Aaaa, 16))
            {
                addresses.Add(new IPAddress(data));
            }
        }

        return addresses;
    }

    private static void SkipName(ref ReadOnlySpan<byte> rest)
    {
        const int Pointer = 0xC0;
        int length;
        do
        {
            length = Take(ref rest, 1)[0];
            Take(ref rest, length >= Pointer ? 1 : length);
        }
        while (length is > 0 and < Pointer);
    }

    private static ushort Number(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt16BigEndian(bytes);

    private static ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> rest, int count)
    {
        var taken = count <= rest.Length ? rest[..count] : throw new IOException("the DoH server's answer is not a DNS message");
        rest = rest[count..];
        return taken;
    }
}
