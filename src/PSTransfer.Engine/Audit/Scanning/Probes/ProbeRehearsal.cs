using System.Net.Security;
using System.Security.Cryptography;
using Org.BouncyCastle.Tls;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tls;
using static PSTransfer.Engine.Audit.Scanning.Probes.HelloWriter;

namespace PSTransfer.Engine.Audit.Scanning.Probes;

/// <summary>Takes BouncyCastle as far as the keys of TLS 1.3, against a ServerHello of our own.</summary>
internal static class ProbeRehearsal
{
    private const int Suite = (int)TlsCipherSuite.TLS_AES_256_GCM_SHA384;

    private static readonly Rehearsal Once = new();

    public static Task BeginAsync() => Once.BeginAsync(_ => Task.FromResult(Run()));

    public static Reply Run()
    {
        var reply = new Reply(LibraryProbe.Narrow(new(TlsVersion.Tls13, [Suite]) { Groups = [NamedGroup.x25519], Depth = Depth.Flight })!);
        var probe = new LibraryProbe(reply, "localhost", identity: null);
        var clientHello = new Cursor(probe.Start());
        clientHello.Bytes(5 + 4 + 2 + 32); // the headers of record and message, the version, and the random
        byte[] extensions =
        [
            .. Extension(ExtensionType.supported_versions, [3, 4]),
            .. Extension(ExtensionType.key_share, Extension(NamedGroup.x25519, RandomNumberGenerator.GetBytes(32))),
        ];
        byte[] body = [3, 3, .. new byte[32], .. Vector(1, clientHello.Vector(1).ToArray()), .. Numbers(2, Suite), 0, .. Vector(2, extensions)];
        probe.Receive([(byte)ContentType.handshake, 3, 3, .. Vector(2, [(byte)HandshakeType.server_hello, .. Vector(3, body)])]);
        return reply;
    }
}
