namespace PSTransfer.Engine.Scripts;

/// <summary>A setting, variable or option that switches verification off wherever it is written.</summary>
/// <param name="Names">Its spellings, between spaces. Case does not count, and a dotted name is also known by its last part.</param>
/// <param name="Values">Those that switch off, between spaces; or <see cref="Any"/> or <see cref="None"/>.</param>
/// <param name="Text">What a hit shows. Null for the name and the value as written.</param>
/// <param name="Clues">For a name that could mean anything: the file must hold one of these.</param>
internal sealed record InsecureSetting(string Names, string Values, string Remedy, string? Text = null, string? Clues = null)
{
    /// <summary>Any value that is not empty.</summary>
    public const string Any = "*";

    /// <summary>The name is enough, unless a value says no.</summary>
    public const string None = "";
}

internal static class InsecureSettings
{
    public const string Off = "false no off 0 n 0L !1", On = "true yes on 1 y";

    private const string Any = InsecureSetting.Any, None = InsecureSetting.None;

    private const string KnownHosts =
        "Put the host's key, confirmed by its owner, into known_hosts. For sftp:// and scp:// URLs, Add-TransferTrust stores it.";

    private static readonly string Git = Use("http.sslCAInfo=ca.pem"), Node = Use("NODE_EXTRA_CA_CERTS=ca.pem");
    private static readonly string Context = Use("ssl.create_default_context(cafile='ca.pem')"), OwnCaSetting = Use("its setting for a CA file");

    /// <summary>Of the rows for one name, the first whose clues are there counts.</summary>
    public static readonly InsecureSetting[] All =
    [
        // git, and the package managers of Linux
        new("GIT_SSL_NO_VERIFY", Any, Use("GIT_SSL_CAINFO=ca.pem"), "GIT_SSL_NO_VERIFY"),
        new("http.sslVerify .sslVerify", Off, Git, "git http.sslVerify false"),
        new("sslVerify", Off, Git, "git http.sslVerify false", Clues: "[http"),
        new("sslverify", Off, Use("sslcacert=ca.pem"), Clues: "yum dnf baseurl [main]"),
        new("Verify-Peer Verify-Host", Off, Use("Acquire::https::CaInfo"), Clues: "Acquire"),

        // curl's library, wget and lftp
        new("CURLOPT_SSL_VERIFYPEER CURLOPT_SSL_VERIFYHOST CURLOPT_PROXY_SSL_VERIFYPEER CURLOPT_PROXY_SSL_VERIFYHOST", Off, Use("CURLOPT_CAINFO")),
        new("SSL_VERIFYPEER SSL_VERIFYHOST", Off, Use("CAINFO")),
        new("check_certificate check-certificate checkcertificate", Off + " quiet", Use("ca_certificate=ca.pem"), "wget check_certificate=off"),
        new("verify-certificate", Off, Use("ssl:ca-file")),

        // Node, npm and Yarn
        new("NODE_TLS_REJECT_UNAUTHORIZED", "0", Node, "NODE_TLS_REJECT_UNAUTHORIZED=0"),
        new("rejectUnauthorized strictSSL", Off, Node),
        new("strict-ssl strict_ssl npm_config_strict_ssl npm_config_strict-ssl yarn_strict_ssl", Off, Use("cafile=ca.pem")),
        new("--no-strict-ssl", None, Use("--cafile=ca.pem")),
        new("enableStrictSsl YARN_ENABLE_STRICT_SSL", Off, Use("httpsCaFilePath: ca.pem")),

        // Python, pip and conda
        new("verify", "false 0", Use("verify='ca.pem'"), Clues: "requests. httpx boto3 hvac guzzle session.verify .get( .post( .put( .request("),
        new("ssl", "false", Context, Clues: "aiohttp"),
        new("verify_mode cert_reqs ssl_cert_reqs", "CERT_NONE ssl.CERT_NONE OpenSSL::SSL::VERIFY_NONE", OwnCaSetting),
        new("check_hostname assert_hostname", "false", Context),
        new("_create_unverified_context", None, Context),
        new("PYTHONHTTPSVERIFY", "0", Use("SSL_CERT_FILE=ca.pem")),
        new("--trusted-host --allow-insecure-host", None, Use("--cert ca.pem, or SSL_CERT_FILE=ca.pem")),
        new("trusted-host PIP_TRUSTED_HOST allow-insecure-host UV_INSECURE_HOST", Any, Use("cert = ca.pem, or SSL_CERT_FILE=ca.pem")),
        new("ssl_verify CONDA_SSL_VERIFY MAMBA_SSL_VERIFY", Off, Use("ssl_verify: ca.pem")),
        new("verify_ssl verify_certs verify_peer verify_peer_name tls_verify tls-verify sslVerify", Off, OwnCaSetting),

        // Ansible
        new("validate_certs ansible_httpapi_validate_certs VMWARE_VALIDATE_CERTS", Off, Use("ca_path: ca.pem, or the system's store")),
        new(
            "ansible_winrm_server_cert_validation ansible_psrp_cert_validation", "ignore",
            Use("ansible_winrm_ca_trust_path or ansible_psrp_ca_cert")),
        new("ignore_certs ANSIBLE_GALAXY_IGNORE", On, Use("SSL_CERT_FILE=ca.pem")),
        new("--ignore-certs", None, Use("SSL_CERT_FILE=ca.pem")),
        new("host_key_checking ansible_host_key_checking ansible_ssh_host_key_checking ansible_paramiko_host_key_checking", Off, KnownHosts),

        // SSH
        new("StrictHostKeyChecking", "no off false", KnownHosts),
        new("AutoAddPolicy", None, KnownHosts),

        // Go, Java and the tools of containers and clouds
        new("InsecureSkipVerify insecure_skip_verify insecure-skip-tls-verify insecureSkipTLSVerify", On, OwnCaSetting),
        new("tls_skip_verify VAULT_SKIP_VERIFY", On, OwnCaSetting),
        new("--insecure-skip-tls-verify --no-verify-ssl --skip-tls-verify", None, OwnCaSetting),
        new("maven.wagon.http.ssl.insecure maven.wagon.http.ssl.allowall", On, "Import the CA into Java's trust store with keytool."),
    ];

    private static string Use(string alternative) => Hit.UseCaFile(alternative);
}
