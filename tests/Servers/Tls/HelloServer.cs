using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using Org.BouncyCastle.Tls;
using static Org.BouncyCastle.Tls.TlsUtilities;

namespace PSTransfer.TestServers;

/// <summary>Answers hellos as a server would that no library here can play, from SSL 2 to post-quantum groups. It finishes no handshake.</summary>
public sealed class HelloServer(HelloServerSpec spec) : LoopbackServer
{
    private const int Ssl2 = 2, Tls12 = 0x0303, Tls13 = 0x0304;

    private int _served;

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        var head = new byte[5];
        await connection.ReadExactlyAsync(head, stopped);
        var isSsl2 = head[0] >= 0x80;
        var body = new byte[isSsl2 ? (ReadUint16(head, 0) & 0x7FFF) - 3 : ReadUint16(head, 3)];
        await connection.ReadExactlyAsync(body, stopped);
        var served = Interlocked.Increment(ref _served);
        var answer = served <= spec.BusyFor || served > spec.Patience ? [] : isSsl2 ? AnswerSsl2() : Answer(body);
        if (answer is not null)
        {
            await connection.WriteAsync(answer, stopped);
            connection.Socket.Shutdown(SocketShutdown.Send);
        }

        await connection.CopyToAsync(Stream.Null, stopped);
    }

    private static byte[] Message(short type, byte[] body) => [22, 3, 3, .. EncodeOpaque16([(byte)type, .. EncodeOpaque24(body)])];

    private static byte[] Extension(int type, byte[] content) => [.. EncodeUint16(type), .. EncodeOpaque16(content)];

    private static byte[] ServerHello(int version, byte[] random, byte[] session, int suite, bool isCompressed, byte[] extensions) => Message(
        HandshakeType.server_hello,
        [
            .. EncodeUint16(version), .. random, .. EncodeOpaque8(session),
            .. EncodeUint16(suite), isCompressed ? (byte)1 : (byte)0, .. EncodeOpaque16(extensions),
        ]);

    private byte[] Refusal(short alert) => spec.RefusesByHangingUp ? [] : [21, 3, 1, 0, 2, 2, (byte)alert];

    private byte[]? AnswerSsl2()
    {
        byte[] suites = [.. spec.Suites.Where(suite => suite > ushort.MaxValue).SelectMany(EncodeUint24)];
        var certificate = spec.Certificate?.Certificate.RawData ?? [];
        byte[] hello =
            [4, 0, 1, 0, 2, .. EncodeUint16(certificate.Length), .. EncodeUint16(suites.Length), 0, 16, .. certificate, .. suites, .. new byte[16]];
        return spec.SilentVersions.Contains(Ssl2) ? null
            : spec.Versions.Contains(Ssl2) ? [.. EncodeUint16(0x8000 | hello.Length), .. hello]
            : Refusal(AlertDescription.protocol_version);
    }

    private byte[]? Answer(byte[] message)
    {
        var hello = ClientHello.Parse(new MemoryStream(message[4..]), null);
        var wanted = TlsExtensionsUtilities.GetSupportedVersionsExtensionClient(hello.Extensions)?[0].FullVersion ?? hello.Version.FullVersion;
        var version = spec.Versions.Where(each => each > Ssl2 && each <= wanted).DefaultIfEmpty().Max();
        var offeredGroups = TlsExtensionsUtilities.GetSupportedGroupsExtension(hello.Extensions) ?? spec.Groups;
        var groups = spec.Groups.Intersect(offeredGroups).ToArray();
        var suites = (spec.FollowsClientOrder ? hello.CipherSuites.Intersect(spec.Suites) : spec.Suites.Intersect(hello.CipherSuites))
            .Where(suite => suite >> 8 == 0x13 == (version == Tls13))
            .Where(suite => !spec.NeedsNamedField || offeredGroups.Any(NamedGroup.IsFiniteField) || !TlsDHUtilities.IsDHCipherSuite(suite))
            .ToArray();
        var isFallback = hello.CipherSuites.Contains(CipherSuite.TLS_FALLBACK_SCSV) && wanted < spec.Versions.Max() && !spec.IgnoresFallbackSignal;
        return spec.SilentVersions.Contains(wanted) ? null
            : spec.IsFussy && (hello.CipherSuites.Length > 64 || message.Length is >= 256 and < 512) ? []
            : version == 0 ? Refusal(AlertDescription.protocol_version)
            : isFallback ? Refusal(AlertDescription.inappropriate_fallback)
            : suites is [] ? Refusal(AlertDescription.handshake_failure)
            : spec.BrokenSuites.Contains(suites[0]) ? Refusal(AlertDescription.internal_error)
            : version == Tls13 ? RetryRequest(hello, suites[0], groups)
            : Flight(hello, version, suites[0], groups, OffersDeflate(message));
    }

    // The library's parser keeps the compression methods to itself.
    private static bool OffersDeflate(byte[] message)
    {
        using var input = new MemoryStream(message[38..]);
        ReadOpaque8(input);
        ReadOpaque16(input);
        return ReadOpaque8(input).Contains((byte)1);
    }

    private byte[] RetryRequest(ClientHello hello, int suite, int[] groups) => groups is []
        ? Refusal(AlertDescription.handshake_failure)
        : ServerHello(
            Tls12, SHA256.HashData("HelloRetryRequest"u8), hello.SessionID, suite, isCompressed: false,
            [.. Extension(ExtensionType.supported_versions, EncodeUint16(Tls13)), .. Extension(ExtensionType.key_share, EncodeUint16(groups[0]))]);

    private byte[] Flight(ClientHello hello, int version, int suite, int[] groups, bool offersDeflate)
    {
        var name = ((TlsCipherSuite)suite).ToString();
        var signatures = spec.Signatures.Intersect(
            TlsExtensionsUtilities.GetSignatureAlgorithmsExtension(hello.Extensions)?.Select(SignatureScheme.From) ?? spec.Signatures).ToArray();
        if (name.Contains("DHE_") && (signatures is [] || (name.Contains("ECDHE") && groups is [])))
        {
            return Refusal(AlertDescription.handshake_failure);
        }

        byte[] prime = [.. Enumerable.Repeat((byte)0xFF, spec.DiffieHellmanBits / 8)];
        byte[] signature = [.. version == Tls12 ? EncodeUint16(signatures.FirstOrDefault()) : [], 0, 0];
        byte[] parameters = name.Contains("ECDHE") || name.Contains("ECDH_anon") ? [3, .. EncodeUint16(groups[0]), 1, 0]
            : name.Contains("DHE_") || name.Contains("_DH_anon") ? [.. EncodeOpaque16(prime), 0, 1, 2, 0, 1, 2]
            : [];
        byte[] renegotiation = spec.LacksSecureRenegotiation ? [] : Extension(ExtensionType.renegotiation_info, [0]);
        return
        [
            .. ServerHello(version, RandomNumberGenerator.GetBytes(32), [], suite, spec.Compresses && offersDeflate, renegotiation),
            .. spec.Certificate is { } leaf ? Message(HandshakeType.certificate, EncodeOpaque24(EncodeOpaque24(leaf.Certificate.RawData))) : [],
            .. parameters is [] ? [] : Message(HandshakeType.server_key_exchange, [.. parameters, .. signature]),
            .. Message(HandshakeType.server_hello_done, []),
        ];
    }
}
