using PSTransfer.Engine.Tls.Offers;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Tls;

internal static class ChainOrder
{
    /// <summary>Windows hands over a chain as a store, in an order of its own. The right one is assumed, so no server is blamed.</summary>
    /// <param name="chain">The leaf first.</param>
    public static IReadOnlyList<byte[]> Restore(IReadOnlyList<byte[]> chain, TlsPlatform platform)
    {
        if (platform.IsOpenSsl)
        {
            return chain;
        }

        var rest = chain.Select(der => (Der: der, Parsed: ParsedCertificate.TryParse(new(der)))).ToList();
        List<byte[]> ordered = [];
        for (var next = 0; next >= 0;)
        {
            var (der, parsed) = rest[next];
            rest.RemoveAt(next);
            ordered.Add(der);
            next = parsed is null ? -1 : rest.FindIndex(each => each.Parsed?.Subject.Matches(parsed.Issuer) == true);
        }

        return [.. ordered, .. rest.Select(each => each.Der)];
    }
}
