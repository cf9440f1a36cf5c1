namespace PSTransfer.Engine.Tls.Offers;

/// <summary>What the library behind SslStream can do.</summary>
/// <param name="IsOpenSsl">
/// Schannel and Apple's library take no list of suites from us, know fewer kinds of key, and keep alerts and the order of a chain to themselves.
/// </param>
internal sealed record TlsPlatform(bool IsOpenSsl, bool HasTls13)
{
    // Windows has TLS 1.3 from Server 2022 and Windows 11 on. On macOS, SslStream has none.
    public static TlsPlatform Current { get; } =
        new(OperatingSystem.IsLinux(), OperatingSystem.IsLinux() || OperatingSystem.IsWindowsVersionAtLeast(10, 0, 20348))
        {
            IsSchannel = OperatingSystem.IsWindows(),
        };

    public bool IsSchannel { get; init; }
}
