using System.Formats.Asn1;

namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>What OpenSSL appends to a TRUSTED CERTIFICATE: the purposes that it is trusted for, and those that it is rejected for.</summary>
internal static class TrustSettings
{
    private static readonly Asn1Tag Rejected = new(TagClass.ContextSpecific, 0, isConstructed: true);

    public static bool TryRead(ReadOnlySpan<byte> bytes, out bool isTrustedForServers, out int length)
    {
        (isTrustedForServers, length) = (true, 0);
        if (bytes is not [0x30, ..] || DerShape.KindOf(bytes, out length) != DerKind.Unknown || length == 0)
        {
            return false;
        }

        var settings = new AsnReader(bytes[..length].ToArray(), DerShape.Rules).ReadSequence();
        if (settings.HasData && settings.PeekTag() == Asn1Tag.Sequence)
        {
            isTrustedForServers = CoversServers(settings.ReadSequence());
        }

        if (settings.HasData && settings.PeekTag() == Rejected)
        {
            isTrustedForServers &= !CoversServers(settings.ReadSequence(Rejected));
        }

        return true;
    }

    private static bool CoversServers(AsnReader purposes)
    {
        var covers = false;
        while (purposes.HasData)
        {
            covers |= purposes.ReadObjectIdentifier() is "1.3.6.1.5.5.7.3.1" or "2.5.29.37.0";
        }

        return covers;
    }
}
