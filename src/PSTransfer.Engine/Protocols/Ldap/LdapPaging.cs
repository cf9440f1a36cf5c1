using System.Formats.Asn1;

namespace PSTransfer.Engine.Protocols.Ldap;

/// <summary>The control that asks for a page at a time (RFC 2696), and what to ask of a server that limits or refuses it.</summary>
internal static class LdapPaging
{
    public const int None = 0;

    private const string PagedResults = "1.2.840.113556.1.4.319";

    // No server says how large a page may be.
    private static readonly int[] Sizes = [500, 100, 10, 1];

    public static int FirstSize => Sizes[0];

    /// <summary>The page size for another try at a search that did not succeed; null if paging cannot be the cause.</summary>
    /// <param name="received">The number of entries that came before the failure.</param>
    public static int? SizeAfter(LdapCode failure, int size, long received, bool wasFirstPage) => failure switch
    {
        _ when size == None => null,
        LdapCode.AdminLimitExceeded or LdapCode.SizeLimitExceeded when wasFirstPage && received < size =>
            Sizes.FirstOrDefault(smaller => smaller < (received > 0 ? received : size), None),
        LdapCode.AdminLimitExceeded or LdapCode.SizeLimitExceeded or LdapCode.OperationsError or LdapCode.ProtocolError
            or LdapCode.UnavailableCriticalExtension or LdapCode.InsufficientAccessRights or LdapCode.UnwillingToPerform or LdapCode.Other => None,
        _ => null,
    };

    public static void Write(AsnWriter writer, int size, byte[] cookie)
    {
        var value = new AsnWriter(AsnEncodingRules.BER);
        value.WriteSequence(page =>
        {
            page.WriteInteger(size);
            page.WriteOctetString(cookie);
        });
        writer.PushSequence(LdapChannel.Context(0));
        writer.WriteSequence(control =>
        {
            control.WriteText(PagedResults);
            control.WriteOctetString(value.Encode());
        });
        writer.PopSequence(LdapChannel.Context(0));
    }

    /// <summary>Empty after the last page.</summary>
    public static byte[] CookieIn(AsnReader rest)
    {
        for (var controls = rest.HasData ? rest.ReadSequence(LdapChannel.Context(0)) : rest; controls.HasData;)
        {
            var control = controls.ReadSequence();
            if (control.ReadText() == PagedResults)
            {
                _ = control.PeekTag() == Asn1Tag.Boolean && control.ReadBoolean();
                var page = new AsnReader(control.ReadOctetString(), AsnEncodingRules.BER).ReadSequence();
                page.ReadInteger();
                return page.ReadOctetString();
            }
        }

        return [];
    }
}
