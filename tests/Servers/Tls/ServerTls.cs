using System.Diagnostics.CodeAnalysis;
using System.Net.Security;
using System.Runtime.CompilerServices;

namespace PSTransfer.TestServers;

public static class ServerTls
{
    // Sessions are resumed only within one context.
    private static readonly ConditionalWeakTable<TestCertificate, SslStreamCertificateContext> Contexts = [];

    /// <summary>For a server on SslStream, which resumes sessions and takes any client certificate or none.</summary>
    [SuppressMessage("Security", "CA5359", Justification = "The tests look at which client certificate came.")]
    public static SslServerAuthenticationOptions Options(TestCertificate leaf, bool asksForCertificate = false) => new()
    {
        ServerCertificateContext = Contexts.GetValue(leaf, _ => SslStreamCertificateContext.Create(
            leaf.WithKey(), [.. leaf.ServedChain[1..].Select(each => each.Certificate)], offline: true)),
        ClientCertificateRequired = asksForCertificate,
        RemoteCertificateValidationCallback = (_, _, _, _) => true,
    };
}
