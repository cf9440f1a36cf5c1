using System.Formats.Asn1;
using System.Net;
using System.Net.Sockets;
using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Protocols.Ldap;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Fuzz.Targets;

/// <summary>The input as a server's answer to a search if it starts like one, and else as the rest of an LDAP URL with its filter.</summary>
internal sealed class Ldap : Target
{
    private const byte Sequence = 0x30;

    private static readonly TcpListener Listener = new(IPAddress.Loopback, 0);
    private static readonly Socket Idle = ConnectIdly();

    public override IEnumerable<byte[]> Seeds()
    {
        var entry = Value(0x64, Text("cn=a"), Value(Sequence, Value(Sequence, Text("cn;binary"), Value(0x31, Text("a"), Text("é")))));
        var done = Value(0x65, [0x0A, 1, 0], Text(""), Text("why"), Value(0xA3, Text("ldap://a:b@h")), Value(0x87));
        var paging = Value(0xA0, Value(Sequence, Text("1.2.840.113556.1.4.319"), Value(4, Value(Sequence, [2, 1, 0], Text("more")))));
        return
        [
            [.. Message(1, entry), .. Message(1, Value(0x73, Text("ldap://h"))), .. Message(1, done)],
            [.. Message(1, done, paging), .. Message(2, entry), .. Message(0, done)],
            .. Texts("o=a%20b?cn,mail?sub?(&(|(a=*b*c)(d>=\\2a))(!(e:dn:1.2:=f))(g=*)(h~=i))?x=1"),
        ];
    }

    protected override void Read(byte[] input)
    {
        var isAnswer = input is [Sequence, ..];
        var url = TransferUrl.Parse("h/" + (isAnswer ? "??sub" : Encoding.UTF8.GetString(input)), "ldap");

        // A search needs only a connection's stream, and no runner, route or sink.
        using var connection = new Connection(Idle) { Stream = new PeerStream(isAnswer ? input : []) };
        using var transfer = new Transfer(null!, new(), url, null!, null!, new(), TransferLog.Silent, default);
        foreach (var entry in new LdapSearch(transfer, LdapUrl.Parse(url)).RunAsync(new(transfer, connection)).ToBlockingEnumerable())
        {
            _ = (entry.ToBytes(), entry.ToEntry(LdapUrl.PathOf(entry.Name)));
        }
    }

    protected override bool IsRefusal(Exception error) => error is TransferException or AsnContentException or EndOfStreamException;

    // The kernel completes the connection, and nobody ever writes to it.
    private static Socket ConnectIdly()
    {
        Listener.Start();
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        socket.Connect(Listener.LocalEndpoint);
        return socket;
    }

    private static byte[] Value(byte tag, params byte[][] parts) => [tag, (byte)parts.Sum(part => part.Length), .. parts.SelectMany(part => part)];

    private static byte[] Text(string text) => Value(4, Encoding.UTF8.GetBytes(text));

    private static byte[] Message(byte id, params byte[][] parts) => Value(Sequence, [[2, 1, id], .. parts]);
}
