using System.Formats.Asn1;
using PSTransfer.Engine.Protocols.Ldap;

namespace PSTransfer.Engine.Audit.StartTls;

/// <summary>The StartTLS extended operation of RFC 4511, section 4.14.</summary>
internal static class LdapDialect
{
    private const byte Sequence = 0x30;

    public static async Task AskAsync(Negotiation peer)
    {
        var request = new AsnWriter(AsnEncodingRules.DER);
        request.WriteSequence(message =>
        {
            message.WriteInteger(1);
            message.WriteSequence(operation => operation.WriteText("1.3.6.1.4.1.1466.20037", LdapChannel.Context(0)), new(TagClass.Application, 23));
        });
        await peer.SendAsync(request.Encode(), "StartTLS request");
        try
        {
            var message = new AsnReader(await ReadMessageAsync(peer), AsnEncodingRules.BER);
            var isOurs = message.ReadInteger().IsOne;
            if (LdapOutcome.Read(message.ReadSequence(new(TagClass.Application, 24))) is { Code: not LdapCode.Success } refusal)
            {
                throw peer.Refused($"it answered {refusal}");
            }

            if (!isOurs)
            {
                throw peer.Foreign("It answered a request that was not made.");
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
