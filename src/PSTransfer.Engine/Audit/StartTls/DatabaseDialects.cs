using System.Text;

namespace PSTransfer.Engine.Audit.StartTls;

internal static class DatabaseDialects
{
    private const string TlsIsOff = "TLS is turned off";

    // "SSL Session Encryption" in PostgreSQL's frontend/backend protocol.
    public static async Task PostgreSqlAsync(Negotiation peer)
    {
        await peer.SendAsync([0, 0, 0, 8, 0x04, 0xD2, 0x16, 0x2F], "SSLRequest");

        // Reading ahead shows whether more came behind the one letter, as it does from "SSH-2.0".
        var answer = await peer.Channel.Stream.FillAsync(peer.Cancel) ? await peer.ReadAsync(peer.Channel.Stream.Buffered.Length) : [];
        if (answer is not [(byte)'S'])
        {
            throw answer switch
            {
                [(byte)'N'] => peer.Refused(TlsIsOff),
                [(byte)'E', ..] => peer.Refused("it answered with an error"),
                _ => peer.Foreign(),
            };
        }
    }

    // Protocol::HandshakeV10 and Protocol::SSLRequest in MySQL's client/server protocol.
    public static async Task MySqlAsync(Negotiation peer)
    {
        const int Tls = 0x08, Protocol41 = 0x02, SecureConnection = 0x80, LongPassword = 0x01, Utf8 = 33;
        var greeting = await peer.ReadAsync(await peer.ReadAsync(4) is [var low, var high, 0, 0] ? (high << 8) + low : throw peer.Foreign());
        if (greeting is [0xFF, _, _, .. var error])
        {
            throw peer.Refused($"it answered \"{Encoding.UTF8.GetString(error)}\"");
        }

        // The version's text ends in a zero. Then come an ID of 4 bytes, a nonce of 8, a filler, and the capabilities.
        var upperCapabilities = Array.IndexOf(greeting, (byte)0) + 15;
        if (greeting is not [10, ..] || upperCapabilities >= greeting.Length)
        {
            throw peer.Foreign();
        }

        if ((greeting[upperCapabilities] & Tls) == 0)
        {
            throw peer.Refused(TlsIsOff);
        }

        await peer.SendAsync([32, 0, 0, 1, LongPassword, Tls | Protocol41 | SecureConnection, 0, 0, 0, 0, 0, 1, Utf8, .. new byte[23]], "SSLRequest");
    }

    // PRELOGIN in MS-TDS, section 2.2.6.5: a table of token, offset and length, and then the values.
    public static async Task SqlServerAsync(Negotiation peer)
    {
        const byte Version = 0, Encryption = 1, Instance = 2, Thread = 3, End = 0xFF, On = 1, NotSupported = 2;
        byte[] table = [Version, 0, 21, 0, 6, Encryption, 0, 27, 0, 1, Instance, 0, 28, 0, 1, Thread, 0, 29, 0, 4, End];
        await peer.SendAsync(TdsStream.Wrap([.. table, 1, 0, 0, 0, 0, 0, On, 0, 0, 0, 0, 0]), "PRELOGIN with encryption on");

        var answer = await peer.ReadAsync(TdsStream.PayloadLength(await peer.ReadAsync(TdsStream.HeaderLength)) ?? throw peer.Foreign());
        var option = answer.Chunk(5).TakeWhile(row => row[0] != End).FirstOrDefault(row => row[0] == Encryption);
        if (option is not [_, var high, var low, _, _] || (high << 8) + low >= answer.Length)
        {
            throw peer.Foreign();
        }

        if (answer[(high << 8) + low] == NotSupported)
        {
            throw peer.Refused(TlsIsOff);
        }

        peer.Channel.Connection.Stream = new TdsStream(peer.Channel.Connection.Stream);
    }
}
