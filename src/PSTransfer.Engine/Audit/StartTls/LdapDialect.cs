using System.Formats.Asn1;
using System.Text;

namespace PSTransfer.Engine.Audit.StartTls;

/// <summary>The StartTLS extended operation of RFC 4511, section 4.14.</summary>
internal static class LdapDialect
{
    private const byte Sequence = 0x30;

    public static async Task AskAsync(Negotiation peer)
    {
        var request = new AsnWriter(AsnEncodingRules.DER);
        using (request.PushSequence())
        {
            request.WriteInteger(1);
            using (request.PushSequence(new(TagClass.Application, 23)))
            {
                request.WriteOctetString("1.3.6.1.4.1.1466.20037"u8, new(TagClass.ContextSpecific, 0));
            }
        }

        await peer.SendAsync(request.Encode(), "StartTLS request");
        try
        {
            var message = new AsnReader(await ReadMessageAsync(peer), AsnEncodingRules.BER);
            message.ReadInteger();
            var response = message.ReadSequence(new(TagClass.Application, 24));
            var code = response.ReadEnumeratedBytes().Span[^1];
            if (code != 0)
            {
                response.ReadOctetString();
                throw peer.Refused($"it answered with result {code}, \"{Encoding.UTF8.GetString(response.ReadOctetString()).TrimEnd('\0')}\"");
            }
        }
        catch (AsnContentException)
        {
            throw peer.Foreign();
        }
    }

    // Active Directory writes every length in four bytes.
    private static async Task<byte[]> ReadMessageAsync(Negotiation peer) => await peer.ReadAsync(await peer.ReadAsync(2) switch
    {
        [Sequence, < 0x80 and var length] => length,
        [Sequence, > 0x80 and <= 0x84 and var size] => (await peer.ReadAsync(size - 0x80)).Aggregate(0, (length, next) => (length << 8) | next),
        _ => throw peer.Foreign(),
    });
}
