using namespace PSTransfer.TestServers
using namespace System.Security.Cryptography.X509Certificates

# An endpoint for every finding. Each script makes one, under $root and with $pki behind its URLs, in the current folder. It gives:
#   Chain, Server   what the server sends, and the rest of its spec; or Port, for a peer that is no TLS server
#   Trust           parameters for every cmdlet, besides -CaFile root.pem
#   Connection      parameters for the cmdlets that connect
#   Curl            the same for curl; or CurlDiffers, the reason why its verdict is another
#   Answers         what a user would fill in, where the remedy has commands to run

function Get-Day([int] $Offset) { [DateTimeOffset]::UtcNow.AddDays($Offset) }

function New-Extension([string] $Oid, [string] $Hex) { [X509Extension]::new($Oid, [Convert]::FromHexString($Hex), $true) }

function Get-ChainUnder([hashtable] $Authority) { $root.Issue($Authority + @{ Subject = 'Odd CA'; IsAuthority = $true }).Issue().ServedChain }

function Get-CaseTrustingLeaf([TestCertificate[]] $Chain) { @{ Chain = $Chain; Answers = @{ '<fingerprint>' = $Chain[0].Sha256 } } }

function Save-Client([TestCertificate] $Certificate, [string] $Name) {
    Set-Content $Name ($Certificate.Pem + $Certificate.KeyPem)
    $Name
}

# No transfer gives these. Their endpoints are in the tests of chain files, scans, policies, STARTTLS and fleets.
$AuditFindings = 'KeyMismatch', 'StartTlsRefused', 'PolicyNotMet', 'CertificateDiffers', 'PolicyAdvice' + [PSTransfer.FindingCode].GetEnumValues().Where({ $_ -ge 'WeakProtocol' })

$FindingCases = [ordered]@{
    Expired                   = { Get-CaseTrustingLeaf $root.Issue(@{ NotAfter = Get-Day -3 }) }
    NotYetValid               = { Get-CaseTrustingLeaf $root.Issue(@{ NotBefore = Get-Day 3 }) }
    NameMismatch              = { Get-CaseTrustingLeaf $root.Issue(@{ Subject = 'www.corp.test'; Names = 'www.corp.test' }) }
    SelfSigned                = { Get-CaseTrustingLeaf ([TestCertificate]::SelfSigned(@{})) }
    UntrustedRoot             = {
        $other = [TestCertificate]::Root('Other Root')
        @{ Chain = $other.Intermediate('Other Issuer').Issue().Chain; Answers = @{ '<fingerprint>' = $other.Sha256 } }
    }
    UnknownIssuer             = {
        $leaf = [TestCertificate]::Root('Other Root').Intermediate('Other Issuer').Issue()
        @{ Chain = $leaf.ServedChain; Answers = @{ '<fingerprint>' = $leaf.Issuer.Sha256 } }
    }
    MissingIntermediate       = {
        @{ Chain = $pki.Issue($pki.Issue($root, @{ Subject = 'Absent Issuer'; IsAuthority = $true }), @{}); Trust = @{ Revocation = 'BestEffort' }; Answers = @{} }
    }
    BadSignature              = {
        $rootKey = [X509AuthorityKeyIdentifierExtension]::CreateFromCertificate($root.Certificate, $true, $false)
        @{ Chain = [TestCertificate]::Root('Case Root').Issue(@{ Extensions = $rootKey }) }
    }
    Malformed                 = { @{ Chain = $root.Issue(@{ Extensions = New-Extension 2.5.29.19 0500 }) } }
    NotACertificateAuthority  = { Get-CaseTrustingLeaf $root.Issue(@{ Subject = 'Mere Leaf' }).Issue().ServedChain }
    PathTooLong               = {
        $last = $root.Issue(@{ Subject = 'Last CA'; IsAuthority = $true; PathLength = 0 })
        Get-CaseTrustingLeaf $last.Intermediate('One Too Many').Issue().ServedChain
    }

    # Permits only names under corp.test.
    NameConstraintViolation   = { Get-CaseTrustingLeaf (Get-ChainUnder @{ Extensions = New-Extension 2.5.29.30 300FA00D300B8209636F72702E74657374 }) }

    # Requires an explicit policy, and there is none.
    PolicyViolation           = { (Get-CaseTrustingLeaf (Get-ChainUnder @{ Extensions = New-Extension 2.5.29.36 3003800100 })) + @{ CurlDiffers = 'it checks no policies' } }
    WrongPurpose              = { Get-CaseTrustingLeaf $root.Issue(@{ Purposes = [CertificateSpec]::ClientAuthentication }) }
    UnknownCriticalExtension  = { Get-CaseTrustingLeaf $root.Issue(@{ Extensions = New-Extension 1.3.6.1.4.1.32473.1 0500 }) }
    WeakKey                   = { Get-CaseTrustingLeaf $root.Issue(@{ RsaBits = 1024 }) }
    WeakSignature             = { Get-CaseTrustingLeaf $root.Issue(@{ Hash = 'SHA1' }) }
    Revoked                   = {
        $leaf = $root.Issue()
        $list = [TestCrl]::new($root)
        $list.Revoked = $leaf
        @{ Chain = $leaf; Trust = @{ CrlFile = $list.Save("$PWD/root.crl") }; Curl = '--crlfile', 'root.crl' }
    }
    RevocationUnknown         = {
        $list = [TestCrl]::new([TestCertificate]::Root('Other Root'))
        (Get-CaseTrustingLeaf $root.Issue()) + @{ Trust = @{ CrlFile = $list.Save("$PWD/other.crl") }; Curl = '--crlfile', 'other.crl' }
    }
    StapleMissing             = { @{ Chain = $pki.Issue($root, @{}); Connection = @{ RequireStaple = $true }; Curl = '--cert-status'; Answers = @{} } }
    PinMismatch               = {
        $pin = $root.Issue().Pin
        @{ Chain = $root.Issue(); Trust = @{ PinnedPublicKey = $pin }; Curl = '--pinnedpubkey', $pin }
    }
    ClientCertificateRequired = {
        @{ Chain = $root.Issue(); Server = @{ ClientIssuer = $root; RequiresClientCertificate = $true }; Answers = @{ '<file>' = Save-Client $root.Issue() client.pem } }
    }
    ClientCertificateRejected = {
        @{
            Chain = $root.Issue(); Server = @{ ClientIssuer = $root }; Answers = @{ '<file>' = Save-Client $root.Issue() client.pem }
            Connection = @{ CertificateFile = Save-Client ([TestCertificate]::SelfSigned(@{})) stranger.pem }; Curl = '--cert', 'stranger.pem'
        }
    }
    NotTls                    = { @{ Port = (Start-BannerServer ([ScriptedServer]::Reply(200, [TlsServer]::Greeting, 'Connection: close'))).Port } }
    NoCommonProtocol          = { @{ Chain = $root.Issue(); Server = @{ MinimumVersion = 1; MaximumVersion = 1 }; Answers = @{} } }
    NoCommonCipher            = { @{ Chain = $root.Issue(); Server = @{ MaximumVersion = 3; CipherSuites = 'TLS_ECDHE_ECDSA_WITH_3DES_EDE_CBC_SHA' }; Answers = @{} } }
    Unreachable               = { @{ Port = [LoopbackServer]::FreePort() } }

    ExpiresSoon               = { @{ Chain = $root.Issue(@{ NotAfter = Get-Day 3 }) } }

    # Under TLS 1.3, Windows does not tell a transfer the order.
    ChainOutOfOrder           = {
        @{ Chain = $root.Intermediate('Upper').Intermediate('Lower').Issue().Chain[0, 2, 1]; Server = $IsWindows ? @{ MaximumVersion = 3 } : $null }
    }
    UnusedCertificate         = { @{ Chain = $root.Issue(), [TestCertificate]::Root('Stranger') } }
    CommonNameOnly            = { @{ Chain = $root.Issue(@{ Names = @() }) } }
}

# Makes the endpoint for a finding, and adds its Url to what the case gives.
function Start-FindingCase([string] $Code) {
    $root = [TestCertificate]::Root('Case Root')
    $null = $root.Save("$PWD/root.pem")
    $pki = [PkiServer]::new()
    $TlsServers.Add($pki)
    $case = & $FindingCases[$Code]
    $case.Trust = @{ CaFile = 'root.pem' } + ($case.Trust ?? @{})
    $case.Connection = $case.Trust + ($case.Connection ?? @{})
    $case.Url = "https://localhost:$($case.Port ?? (Start-TlsServer (@{ Chain = $case.Chain } + ($case.Server ?? @{}))).Port)"
    $case
}
