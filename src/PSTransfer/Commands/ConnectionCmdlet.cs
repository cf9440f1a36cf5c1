using System.Management.Automation;
using System.Security;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Completers;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

/// <summary>The handshake and route parameters, declared once for every cmdlet that connects.</summary>
public abstract class ConnectionCmdlet : TrustCmdlet
{
    [Parameter]
    public SwitchParameter RequireStaple { get; set; }

    [Parameter]
    public SwitchParameter SkipCertificateCheck { get; set; }

    [Parameter]
    [ValidateNotNull]
    [ToCertificate]
    public X509Certificate2? Certificate { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? CertificateFile { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? CertificateThumbprint { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? KeyFile { get; set; }

    [Parameter]
    public SecureString? CertificatePassword { get; set; }

    [Parameter]
    public TlsVersion? MinimumTlsVersion { get; set; }

    [Parameter]
    public TlsVersion? MaximumTlsVersion { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    [ArgumentCompleter(typeof(CipherSuiteCompleter))]
    public string[]? CipherSuite { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? ServerName { get; set; }

    [Parameter]
    [ValidateNotNull]
    [ToOptions<TlsOptions>]
    public TlsOptions? TlsOption { get; set; }

    [Parameter]
    public string[]? Resolve { get; set; }

    [Parameter]
    public string[]? ConnectTo { get; set; }

    [Parameter]
    public string? Proxy { get; set; }

    [Parameter]
    [Credential]
    public PSCredential? ProxyCredential { get; set; }

    [Parameter]
    public SwitchParameter ProxyUseDefaultCredentials { get; set; }

    [Parameter]
    [ValidateNotNull]
    [ToOptions<TlsOptions>]
    public TlsOptions? ProxyTls { get; set; }

    [Parameter]
    public SwitchParameter NoProxy { get; set; }

    [Parameter]
    [ValidateRange(0, 2_000_000)]
    public int ConnectionTimeoutSeconds { get; set; }

    [Parameter]
    [ValidateRange(0, 2_000_000)]
    public int? TimeoutSec { get; set; }

    [Parameter]
    [ValidateNotNull]
    [ToOptions<RouteOptions>]
    public RouteOptions? RouteOption { get; set; }

    private protected override TlsOptions Overlay(TlsOptions options)
    {
        options = base.Overlay(OptionObjects.Merge(options, TlsOption));
        return options with
        {
            RequireStaple = Given(nameof(RequireStaple)) ? RequireStaple : options.RequireStaple,
            SkipCertificateCheck = Given(nameof(SkipCertificateCheck)) ? SkipCertificateCheck : options.SkipCertificateCheck,
            Certificate = Certificate ?? options.Certificate,
            CertificateFile = CertificateFile ?? options.CertificateFile,
            CertificateThumbprint = CertificateThumbprint ?? options.CertificateThumbprint,
            KeyFile = KeyFile ?? options.KeyFile,
            CertificatePassword = CertificatePassword ?? options.CertificatePassword,
            MinimumTlsVersion = MinimumTlsVersion ?? options.MinimumTlsVersion,
            MaximumTlsVersion = MaximumTlsVersion ?? options.MaximumTlsVersion,
            CipherSuite = CipherSuite ?? options.CipherSuite,
            ServerName = ServerName ?? options.ServerName,
        };
    }

    private protected RouteOptions Overlay(RouteOptions options)
    {
        if (NoProxy && !string.IsNullOrEmpty(Proxy))
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, "-Proxy and -NoProxy contradict each other. Give one of them.");
        }

        if (ProxyUseDefaultCredentials && ProxyCredential?.UserName is not null)
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage, "-ProxyCredential and -ProxyUseDefaultCredentials contradict each other. Give one of them.");
        }

        options = OptionObjects.Merge(options, RouteOption);
        options = ProxyUseDefaultCredentials ? options with { ProxyUserName = null, ProxyPassword = null } : options;
        return options with
        {
            Resolve = Resolve ?? options.Resolve,
            ConnectTo = ConnectTo ?? options.ConnectTo,
            Proxy = NoProxy ? "" : Proxy ?? options.Proxy,
            ProxyUserName = ProxyCredential?.UserName ?? options.ProxyUserName,
            ProxyPassword = ProxyCredential?.Password ?? options.ProxyPassword,
            ProxyUseDefaultCredentials = Given(nameof(ProxyUseDefaultCredentials)) ? ProxyUseDefaultCredentials : options.ProxyUseDefaultCredentials,
            ProxyTls = OptionObjects.Merge(options.ProxyTls, ProxyTls),
            ConnectionTimeoutSeconds = Given(nameof(ConnectionTimeoutSeconds))
                ? ConnectionTimeoutSeconds
                : TimeoutSec ?? options.ConnectionTimeoutSeconds,
        };
    }
}
