using System.Security.Cryptography;
using System.Text;
using Org.BouncyCastle.Tls;
using PSTransfer.Engine.Audit.Scanning.Registries;

namespace PSTransfer.Engine.Audit.Scanning.Probes;

/// <summary>Writes a ClientHello. It is an ordinary one, but for offering things that we could not go on with.</summary>
internal static class HelloWriter
{
    private static readonly Lazy<byte[]> P256Share = new(() =>
    {
        using var key = ECDiffieHellman.Create(ECCurve.NamedCurves.nistP256);
        var point = key.ExportParameters(includePrivateParameters: false).Q;
        return [4, .. point.X!, .. point.Y!];
    });

    public static byte[] Encode(Hello hello, string? serverName)
    {
        var message = Message(hello, serverName, padding: null);

        // Some load balancers hang on a hello of 256 to 511 bytes (RFC 7685).
        message = message.Length is >= 256 and < 512 ? Message(hello, serverName, new byte[Math.Max(508 - message.Length, 1)]) : message;
        hello.Tls13Ticket?.Bind(message);
        return [(byte)ContentType.handshake, 3, hello.Version == TlsVersion.Ssl3 ? (byte)0 : (byte)1, .. Vector(2, message)];
    }

    public static byte[] EncodeSsl2(Hello hello)
    {
        var (suites, challenge) = (Numbers(3, hello.Suites), RandomNumberGenerator.GetBytes(16));
        byte[] message = [1, .. Numbers(2, (int)TlsVersion.Ssl2, suites.Length, 0, challenge.Length), .. suites, .. challenge];
        return [.. Numbers(2, 0x8000 | message.Length), .. message];
    }

    /// <summary>Those that do not depend on who makes the handshake.</summary>
    public static Dictionary<int, byte[]> Extensions(Hello hello, string? serverName)
    {
        var all = new Dictionary<int, byte[]?>
        {
            [ExtensionType.server_name] = serverName is null ? null : Vector(2, [0, .. Vector(2, Encoding.ASCII.GetBytes(serverName))]),
            [ExtensionType.extended_master_secret] = [],
            [ExtensionType.session_ticket] = hello.Ticket,
            [ExtensionType.status_request] = hello.Depth == Depth.Flight ? [1, 0, 0, 0, 0] : null,
            [ExtensionType.application_layer_protocol_negotiation] =
                hello.Alpn is [] ? null : Vector(2, [.. hello.Alpn.SelectMany(name => Vector(1, Encoding.ASCII.GetBytes(name)))]),
            [ExtensionType.signature_algorithms] = hello.Version < TlsVersion.Tls12 ? null : Vector(2, Numbers(2, hello.Signatures)),
            [ExtensionType.signature_algorithms_cert] = hello.NamesCertificateSignatures ? Vector(2, Numbers(2, SignatureRegistry.All)) : null,
            [ExtensionType.psk_key_exchange_modes] = hello.Version < TlsVersion.Tls13 ? null : [1, (byte)PskKeyExchangeMode.psk_dhe_ke],
            [ExtensionType.ec_point_formats] = [1, 0],
            [ExtensionType.supported_groups] = Vector(2, Numbers(2, hello.Groups)),
        };
        return hello.Version == TlsVersion.Ssl3 ? [] : all.Where(each => each.Value is not null).ToDictionary(each => each.Key, each => each.Value!);
    }

    public static byte[] Extension(int type, byte[]? content) => content is null ? [] : [.. Numbers(2, type), .. Vector(2, content)];

    public static byte[] Vector(int lengthWidth, byte[] content) => [.. Numbers(lengthWidth, content.Length), .. content];

    public static byte[] Numbers(int width, params int[] numbers)
    {
        var bytes = new byte[width * numbers.Length];
        for (var index = 0; index < bytes.Length; index++)
        {
            bytes[index] = (byte)(numbers[index / width] >> (8 * (width - 1 - (index % width))));
        }

        return bytes;
    }

    private static byte[] Message(Hello hello, string? serverName, byte[]? padding)
    {
        const int RenegotiationSignal = 0x00FF, FallbackSignal = 0x5600;
        const byte Deflate = 1, Lzs = 64;
        var isTls13 = hello.Version == TlsVersion.Tls13;
        int[] signals = isTls13 ? [] : hello.IsFallback ? [RenegotiationSignal, FallbackSignal] : [RenegotiationSignal];
        byte[] extensions =
        [
            .. Extensions(hello, serverName).SelectMany(each => Extension(each.Key, each.Value)),
            .. Extension(ExtensionType.supported_versions, isTls13 ? [2, 3, 4] : null),
            .. Extension(ExtensionType.key_share, isTls13 ? hello.Tls13Ticket?.KeyShares ?? KeyShares(hello.Groups) : null),
            .. Extension(ExtensionType.padding, padding),
            .. Extension(ExtensionType.pre_shared_key, hello.Tls13Ticket?.ToOffer()),
        ];
        byte[] body =
        [
            .. Numbers(2, (int)(isTls13 ? TlsVersion.Tls12 : hello.Version)),
            .. RandomNumberGenerator.GetBytes(32),
            .. Vector(1, isTls13 ? RandomNumberGenerator.GetBytes(32) : hello.SessionId),
            .. Vector(2, Numbers(2, [.. hello.Suites, .. signals])),
            .. Vector(1, hello.OffersCompression ? [Deflate, Lzs, 0] : [0]),
            .. extensions is [] ? [] : Vector(2, extensions),
        ];
        return [(byte)HandshakeType.client_hello, .. Vector(3, body)];
    }

    // For any other group the server asks for a share, and so names it (RFC 8446 section 4.1.4). Any 32 bytes are an X25519 key.
    private static byte[] KeyShares(int[] groups) => Vector(2, [.. groups.SelectMany(group => group switch
    {
        NamedGroup.x25519 => Extension(group, [.. RandomNumberGenerator.GetBytes(31), 0x40]),
        NamedGroup.secp256r1 => Extension(group, P256Share.Value),
        _ => [],
    })]);
}
