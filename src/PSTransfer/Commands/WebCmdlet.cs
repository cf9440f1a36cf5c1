using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Management.Automation;
using System.Net.Sockets;
using System.Security;
using System.Security.Cryptography.X509Certificates;
using Microsoft.PowerShell.Commands;
using PSTransfer.Completers;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

/// <summary>
/// The parameters of Invoke-WebRequest and Invoke-RestMethod, with their types, sets and aliases. They hide ours of the same name.
/// Aliases that only begin a name keep it from becoming ambiguous beside the parameters that we add.
/// </summary>
public abstract class WebCmdlet : ConnectionCmdlet
{
    private protected const string Standard = "StandardMethod";
    private const string StandardDirect = "StandardMethodNoProxy";
    private const string Custom = "CustomMethod";
    private const string CustomDirect = "CustomMethodNoProxy";

    // Fields of the enums' own types would need their assembly before UtilityAssembly can step in.
    private int _method;
    private int _authentication;
    private int _sslProtocol;

    [Parameter(Mandatory = true, Position = 0)]
    [ValidateNotNullOrEmpty]
    public Uri Uri { get; set; } = null!;

    [Parameter(ParameterSetName = Standard)]
    [Parameter(ParameterSetName = StandardDirect)]
    public WebRequestMethod Method { get => (WebRequestMethod)_method; set => _method = (int)value; }

    [Parameter(Mandatory = true, ParameterSetName = Custom)]
    [Parameter(Mandatory = true, ParameterSetName = CustomDirect)]
    [Alias("CM")]
    [ValidateNotNullOrEmpty]
    public string? CustomMethod { get; set; }

    [Parameter]
    [ArgumentCompleter(typeof(HeaderCompleter))]
    public IDictionary? Headers { get; set; }

    [Parameter(ValueFromPipeline = true)]
    public object? Body { get; set; }

    [Parameter]
    public virtual IDictionary? Form { get; set; }

    [Parameter]
    public string? ContentType { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? InFile { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? OutFile { get; set; }

    [Parameter]
    public SwitchParameter PassThru { get; set; }

    [Parameter]
    [SuppressMessage("Naming", "CA1716", Justification = "It is the originals' name.")]
    public virtual SwitchParameter Resume { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? Checksum { get; set; }

    [Parameter]
    public WebRequestSession? WebSession { get; set; }

    [Parameter]
    [Alias("SV", "Se")]
    public string? SessionVariable { get; set; }

    [Parameter]
    public WebAuthenticationType Authentication { get => (WebAuthenticationType)_authentication; set => _authentication = (int)value; }

    [Parameter]
    [Alias("Cr")]
    [Credential]
    public PSCredential? Credential { get; set; }

    [Parameter]
    public SecureString? Token { get; set; }

    [Parameter]
    public SwitchParameter UseDefaultCredentials { get; set; }

    [Parameter]
    public SwitchParameter AllowUnencryptedAuthentication { get; set; }

    [Parameter]
    [ValidateNotNull]
    [ToCertificate]
    [SuppressMessage("Design", "CA1061", Justification = "The originals take the wider type.")]
    public new X509Certificate? Certificate { get; set; }

    [Parameter]
    public WebSslProtocol SslProtocol { get => (WebSslProtocol)_sslProtocol; set => _sslProtocol = (int)value; }

    [Parameter]
    public string? UserAgent { get; set; }

    [Parameter]
    [ToHttpVersion]
    public Version? HttpVersion { get; set; }

    [Parameter]
    [ValidateSet("chunked", "compress", "deflate", "gzip", "identity")]
    public string? TransferEncoding { get; set; }

    [Parameter]
    public SwitchParameter DisableKeepAlive { get; set; }

    [Parameter]
    public SwitchParameter SkipHeaderValidation { get; set; }

    [Parameter]
    public SwitchParameter SkipHttpErrorCheck { get; set; }

    [Parameter]
    [Alias(nameof(TimeoutSec), "Conn", "Conne", "Connec", "Connect")]
    [ValidateRange(0, int.MaxValue)]
    public new int ConnectionTimeoutSeconds { get; set; }

    /// <summary>Here it is an alias, not a parameter.</summary>
    public new int? TimeoutSec => ConnectionTimeoutSeconds;

    [Parameter]
    [ValidateRange(0, int.MaxValue)]
    public int OperationTimeoutSeconds { get; set; }

    [Parameter]
    [ValidateRange(0, int.MaxValue)]
    public int MaximumRetryCount { get; set; }

    [Parameter]
    [ValidateRange(1, int.MaxValue)]
    public int RetryIntervalSec { get; set; } = 5;

    [Parameter]
    [ValidateRange(0, int.MaxValue)]
    public int MaximumRedirection { get; set; } = -1;

    [Parameter]
    public SwitchParameter AllowInsecureRedirect { get; set; }

    [Parameter]
    public SwitchParameter PreserveAuthorizationOnRedirect { get; set; }

    [Parameter]
    public SwitchParameter PreserveHttpMethodOnRedirect { get; set; }

    [Parameter(ParameterSetName = Standard)]
    [Parameter(ParameterSetName = Custom)]
    public new Uri? Proxy { get; set; }

    [Parameter(ParameterSetName = Standard)]
    [Parameter(ParameterSetName = Custom)]
    [Credential]
    public new PSCredential? ProxyCredential { get; set; }

    [Parameter(ParameterSetName = Standard)]
    [Parameter(ParameterSetName = Custom)]
    public new SwitchParameter ProxyUseDefaultCredentials { get; set; }

    [Parameter(Mandatory = true, ParameterSetName = StandardDirect)]
    [Parameter(Mandatory = true, ParameterSetName = CustomDirect)]
    public new SwitchParameter NoProxy { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public UnixDomainSocketEndPoint? UnixSocket { get; set; }

    [Parameter(DontShow = true)]
    public SwitchParameter UseBasicParsing { get; set; }
}
