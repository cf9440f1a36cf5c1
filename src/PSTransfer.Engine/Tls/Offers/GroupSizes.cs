namespace PSTransfer.Engine.Tls.Offers;

/// <summary>The bits of a Diffie-Hellman group that a server may choose.</summary>
internal static class GroupSizes
{
    public const int Lenient = 1024, Least = 2048, Most = 8192;
}
