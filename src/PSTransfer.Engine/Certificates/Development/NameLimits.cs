using System.Formats.Asn1;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace PSTransfer.Engine.Certificates.Development;

/// <summary>The hosts and addresses that a CA may vouch for: its name constraints (RFC 5280 section 4.2.1.10) of those two forms.</summary>
internal sealed class NameLimits
{
    private const string Oid = "2.5.29.30";

    private static readonly Asn1Tag DomainTag = Tag(2), NetworkTag = Tag(7);

    private readonly Subtrees _permitted = new([], []);
    private readonly Subtrees _excluded = new([], []);

    /// <summary>As -PermittedName takes them, in a fixed order. Empty for a CA that has no limits.</summary>
    public string[] Names =>
        [.. _permitted.Domains.Concat(_permitted.Networks.Select(each => each.ToString())).Distinct().Order(StringComparer.Ordinal)];

    public bool LimitsDomains => _permitted.Domains.Count + _excluded.Domains.Count > 0;

    public static NameLimits Parse(IEnumerable<string> names)
    {
        var limits = new NameLimits();
        foreach (var name in names)
        {
            if (NetworkOf(name) is { } network)
            {
                limits._permitted.Networks.Add(network);
                continue;
            }

            // A constraint covers a domain and all below it. Clients disagree on the spelling for "only below it".
            var domain = DevNames.HostName(name is ['.', .. var below] ? below : name) ?? throw new TransferException(
                TransferErrorCode.InvalidUsage, $"'{name}' is not a domain, an IP address or a network such as 10.0.0.0/8 with its host bits zero.");
            limits._permitted.Domains.Add(domain is ['*', '.', .. var parent] ? parent : domain);
        }

        // A form that is not mentioned would be open altogether.
        limits._excluded.Domains.AddRange(limits._permitted.Domains is [] ? [""] : []);
        limits._excluded.Networks.AddRange(limits._permitted.Networks is [] ? [new(IPAddress.Any, 0), new(IPAddress.IPv6Any, 0)] : []);
        return limits;
    }

    public static NameLimits Of(CertificateInfo authority)
    {
        var limits = new NameLimits();
        if (authority.Certificate.Extensions[Oid] is not { } extension)
        {
            return limits;
        }

        try
        {
            for (var lists = new AsnReader(extension.RawData, AsnEncodingRules.BER).ReadSequence(); lists.HasData;)
            {
                var tag = lists.PeekTag();
                (tag.TagValue == 0 ? limits._permitted : limits._excluded).Read(lists.ReadSequence(tag));
            }

            return limits;
        }
        catch (Exception error) when (error is AsnContentException or ArgumentException or FormatException)
        {
            throw new TransferException(TransferErrorCode.BadCaFile, $"'{authority.Source}' has name constraints that cannot be read.", error);
        }
    }

    public bool Allows(string host) =>
        (_permitted.Domains is [] || _permitted.Covers(host)) && !_excluded.Covers(host);

    public bool Allows(IPAddress address) =>
        (_permitted.Networks is [] || _permitted.Covers(address)) && !_excluded.Covers(address);

    public X509Extension ToExtension()
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        {
            _permitted.Write(writer, Tag(0));
            _excluded.Write(writer, Tag(1));
        }

        return new(Oid, writer.Encode(), critical: true);
    }

    private static Asn1Tag Tag(int number) => new(TagClass.ContextSpecific, number);

    private static IPNetwork? NetworkOf(string name)
    {
        if (DevNames.Address(name.Split('/')[0]) is not { } address)
        {
            return null;
        }

        // Newer runtimes clear the host bits, which would widen a mistyped limit without a word.
        var text = name.Contains('/') ? name : $"{address}/{address.GetAddressBytes().Length * 8}";
        return IPNetwork.TryParse(text, out var network) && network.BaseAddress.Equals(address) ? network : null;
    }

    private sealed record Subtrees(List<string> Domains, List<IPNetwork> Networks)
    {
        public bool Covers(string host) => Domains.Exists(domain => domain is "" || host == domain
            || host.EndsWith(domain.StartsWith('.') ? domain : "." + domain, StringComparison.Ordinal));

        public bool Covers(IPAddress address) =>
            Networks.Exists(network => network.BaseAddress.AddressFamily == address.AddressFamily && network.Contains(address));

        public void Read(AsnReader subtrees)
        {
            while (subtrees.HasData)
            {
                var subtree = subtrees.ReadSequence();
                if (subtree.PeekTag() == DomainTag)
                {
                    Domains.Add(Encoding.Latin1.GetString(subtree.ReadOctetString(DomainTag)).ToLowerInvariant());
                }
                else if (subtree.PeekTag() == NetworkTag)
                {
                    var both = subtree.ReadOctetString(NetworkTag);
                    var (address, mask) = (both[..(both.Length / 2)], both[(both.Length / 2)..]);
                    Networks.Add(new(new([.. address.Zip(mask, (part, bits) => (byte)(part & bits))]), mask.Sum(bits => byte.PopCount(bits))));
                }
            }
        }

        public void Write(AsnWriter writer, Asn1Tag tag)
        {
            if (Domains is [] && Networks is [])
            {
                return;
            }

            using var subtrees = writer.PushSequence(tag);
            var names = Domains.Distinct().Select(domain => (DomainTag, Encoding.ASCII.GetBytes(domain)))
                .Concat(Networks.Distinct().Select(network => (NetworkTag, WithMask(network))));
            foreach (var (form, name) in names)
            {
                using var subtree = writer.PushSequence();
                writer.WriteOctetString(name, form);
            }
        }

        private static byte[] WithMask(IPNetwork network)
        {
            var address = network.BaseAddress.GetAddressBytes();
            return [.. address, .. address.Select((_, place) => unchecked((byte)(0xFF00 >> Math.Clamp(network.PrefixLength - (8 * place), 0, 8))))];
        }
    }
}
