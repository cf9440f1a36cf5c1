using System.Runtime.InteropServices;

namespace PSTransfer.Curl;

internal static class CurlVersion
{
    public static string Library => $"PSTransfer/{typeof(CurlVersion).Assembly.GetName().Version!.ToString(3)} .NET/{Environment.Version}";

    /// <summary>In curl's form, for scripts that look there for a version, a protocol or a feature.</summary>
    /// <remarks>The version is the one whose conversations are followed. The options are those of a later one.</remarks>
    public static string[] Lines() =>
    [
        $"curl 8.5.0 ({RuntimeInformation.RuntimeIdentifier}) {Library}",
        $"Protocols: {string.Join(' ', EngineView.SchemeNames)}",
        "Features: alt-svc AsynchDNS brotli HSTS HTTP2 HTTPS-proxy IDN IPv6 Kerberos Largefile libz NTLM PSL SPNEGO SSL TLS-SRP UnixSockets zstd",
    ];
}
