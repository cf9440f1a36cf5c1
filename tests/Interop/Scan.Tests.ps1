# Packages: gnutls-bin nginx-light openssl sslscan
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $folder = New-ServerFolder
    $processes = [Collections.Generic.List[Diagnostics.Process]]::new()
    $root = [TestCertificate]::Root('Scan Root')
    $ca = $root.Save("$folder/root.pem")
    $rsaLeaf = $root.Issue(@{ RsaBits = 2048 })
    $rsa, $ec, $expired = $rsaLeaf, $root.Issue(), $root.Issue(@{ RsaBits = 2048; NotAfter = [DateTimeOffset]::UtcNow.AddDays(-1) }) |
        ForEach-Object { Save-ServerCertificate $_ $folder }
    $staple = [TestOcspResponse]::new($rsaLeaf).Save("$folder/staple.der")

    function Start-OpenSsl([string] $Arguments, [hashtable] $Identity = $rsa) {
        $port = Get-FreePort
        $all = "s_server -www -accept 127.0.0.1:$port -cert $($Identity.Chain) -key $($Identity.Key) $Arguments".Trim() -split ' '
        $processes.Add((Start-Server openssl $all $folder $port))
        $port
    }

    function Start-GnuTls([string] $Priority) {
        $port = Get-FreePort
        $all = "--http --port $port --x509certfile $($rsa.Chain) --x509keyfile $($rsa.Key) --priority $Priority --disable-client-cert" -split ' '
        $processes.Add((Start-Server gnutls-serv $all $folder $port))
        $port
    }

    function Start-Site([string] $Settings, [hashtable[]] $Identity = $rsa) {
        $port = Get-FreePort
        $certificates = $Identity.ForEach({ "ssl_certificate $($_.Chain); ssl_certificate_key $($_.Key);" })
        $processes.Add((Start-Nginx "server { listen 127.0.0.1:$port ssl http2; $certificates $Settings return 200; }" $folder $port))
        $port
    }

    function Get-Report([int] $Port, [hashtable] $Options = @{}) {
        Test-TlsEndpoint "localhost:$Port" -CaFile $ca -Scan -ConnectionTimeoutSeconds 60 @Options -ErrorAction Stop
    }

    function Get-SslScan([int] $Port) {
        $null = sslscan --no-heartbleed --show-sigs --timeout=60 --sni-name=localhost --xml=$folder/$Port.xml "127.0.0.1:$Port"
        ([xml] (Get-Content $folder/$Port.xml -Raw)).document.ssltest
    }

    function ConvertTo-Version([string] $Name) { $Name -replace 'SSLv', 'Ssl' -replace 'TLSv', 'Tls' -replace '\.' }

    function Get-Suite([Xml.XmlElement[]] $Cipher) { $Cipher.ForEach({ "$(ConvertTo-Version $_.sslversion) $($_.id)" }) }

    $mozilla = 'ssl_protocols TLSv1.2 TLSv1.3; ssl_ciphers ECDHE+AESGCM:ECDHE+CHACHA20; ssl_ecdh_curve X25519:prime256v1:secp384r1;'
}

AfterAll {
    Stop-Server $processes
    Remove-Item $folder -Recurse -Force
}

Describe 'Beside sslscan' {
    It 'a scan of <Name> finds the same' -ForEach @(
        @{
            Name  = 'nginx with its usual suites'; HasOrder = $true
            Start = { Start-Site 'ssl_protocols TLSv1 TLSv1.1 TLSv1.2 TLSv1.3; ssl_prefer_server_ciphers on;' }
        }
        @{ Name = 'nginx with two certificates'; HasOrder = $false; Start = { Start-Site $mozilla $rsa, $ec } }
        @{
            Name  = 'nginx with old versions'; HasOrder = $true
            Start = { Start-Site 'ssl_protocols TLSv1 TLSv1.2; ssl_ciphers AES128-SHA:CAMELLIA:ECDHE+AES:@SECLEVEL=0; ssl_prefer_server_ciphers on;' }
        }
        @{
            Name  = 'OpenSSL with TLS 1.3 alone'; HasOrder = $false
            Start = { Start-OpenSsl '-tls1_3 -groups P-384:P-521 -ciphersuites TLS_AES_128_CCM_8_SHA256:TLS_AES_256_GCM_SHA384' $ec }
        }
        @{
            Name  = 'OpenSSL with anonymous and unencrypted suites'; HasOrder = $true
            Start = { Start-OpenSsl '-no_tls1_3 -serverpref -cipher eNULL:AECDH:ARIA128:!PSK:@SECLEVEL=0' }
        }
        @{ Name = 'GnuTLS as it comes'; HasOrder = $false; Start = { Start-GnuTls NORMAL } }
        @{
            Name  = 'GnuTLS with RC4 and 3DES'; HasOrder = $true
            Start = { Start-GnuTls 'NORMAL:-VERS-TLS1.3:+ARCFOUR-128:+3DES-CBC:+MD5:%SERVER_PRECEDENCE' }
        }
    ) {
        $port = & $Start

        $scan = (Get-Report $port).Scan
        $theirs = Get-SslScan $port

        $scan.Unknown | Should -BeNullOrEmpty
        $scan.Versions | Should -Be $theirs.protocol.Where({ $_.enabled -eq 1 }).ForEach({ ConvertTo-Version "$($_.type)v$($_.version)" })
        $ours = $scan.CipherSuites.ForEach({ '{0} 0x{1:X4}' -f $_.Version, $_.Code })
        $ours | Sort-Object | Should -Be (Get-Suite $theirs.cipher | Sort-Object)

        # sslscan knows the order only of the suites that its OpenSSL has, which go by OpenSSL's names.
        $ordered = Get-Suite $theirs.cipher.Where({ $_.sslversion -eq 'TLSv1.3' -or $_.cipher -notlike 'TLS_*' })
        $scan.HasServerOrder | Should -Be $HasOrder
        if ($HasOrder) {
            $ours.Where({ $_ -in $ordered }) | Should -Be $ordered
        }

        # It lists groups and signatures only for some servers and versions, so ours must hold all of its, and may hold more.
        $theirs.group.ForEach({ $_.name -replace ' .*' }).Where({ $_ -notin $scan.Groups }) | Should -BeNullOrEmpty
        $theirs.'connection-signature-algorithm'.name.Where({ $_ -notin $scan.SignatureAlgorithms + 'ANY' }) | Should -BeNullOrEmpty
    }
}

Describe 'A scan' {
    It 'shows both certificates of a pair, and the fault of the one that the report has not' {
        $report = Get-Report (Start-Site "$mozilla ssl_conf_command SignatureAlgorithms ECDSA+SHA256:RSA-PSS+SHA256;" $ec, $expired)

        $report.Scan.Certificates.KeyAlgorithm | Should -Be EC, RSA
        $report.Scan.SignatureAlgorithms | Sort-Object | Should -Be ecdsa_secp256r1_sha256, rsa_pss_rsae_sha256
        $report.Findings.Code | Should -Be OtherCertificateInvalid
    }

    It 'resumes by <Expected> where nginx has <Settings>' -ForEach @(
        @{ Settings = 'ssl_session_cache shared:s:1m;'; Expected = 'SessionId', 'SessionTicket', 'Tls13Ticket' }
        @{ Settings = 'ssl_session_cache shared:s:1m; ssl_session_tickets off;'; Expected = 'SessionId', 'Tls13Ticket' }
        @{ Settings = 'ssl_session_cache none;'; Expected = 'SessionTicket', 'Tls13Ticket' }
        @{ Settings = 'ssl_session_cache none; ssl_session_tickets off;'; Expected = @() }
    ) {
        $scan = (Get-Report (Start-Site "$mozilla $Settings")).Scan

        "$($scan.Resumption)" | Should -Be "$Expected"
        $scan.IsComplete | Should -BeTrue
    }

    It 'reads ALPN, the staple, the client CAs and HSTS under <_>' -ForEach 'TLSv1.2', 'TLSv1.3' {
        $settings = "ssl_protocols $_; ssl_ciphers ECDHE+AESGCM; ssl_stapling on; ssl_stapling_file $staple; ssl_verify_client optional;" +
            " ssl_client_certificate $ca; add_header Strict-Transport-Security 'max-age=600; includeSubDomains';"

        $scan = (Get-Report (Start-Site $settings)).Scan

        $scan.Alpn | Should -Be 'h2', 'http/1.1', 'http/1.0', 'http/0.9'
        $scan.HasOcspStapling, $scan.IsClientCertificateRequested | Should -Be $true, $true
        $scan.ClientCertificateIssuers | Should -Be 'CN=Scan Root'
        $scan.Hsts.MaxAgeSeconds, $scan.Hsts.IncludesSubdomains | Should -Be 600, $true
    }

    It 'lists a server that demands a client certificate, and leaves resumption open' {
        $scan = (Get-Report (Start-OpenSsl "-Verify 1 -CAfile $ca -cipher ECDHE+AESGCM")).Scan

        $scan.Versions | Should -Be Tls12, Tls13
        $scan.Unknown | Should -Be Resumption
    }

    It 'lists a server whose certificate is signed by a scheme that TLS has no name for' {
        $sha3 = @{ Chain = "$folder/sha3.crt"; Key = $rsa.Key }
        openssl req -x509 -key $sha3.Key -sha3-256 -subj /CN=localhost -out $sha3.Chain

        $scan = (Get-Report (Start-OpenSsl '-cipher ECDHE+AESGCM' $sha3)).Scan

        $scan.Versions | Should -Be Tls12, Tls13
        $scan.SignatureAlgorithms | Should -Contain rsa_pss_rsae_sha256
    }

    It 'lists the suites of a server that lacks secure renegotiation' {
        $report = Get-Report (Start-GnuTls 'NORMAL:-VERS-ALL:+VERS-TLS1.2:%DISABLE_SAFE_RENEGOTIATION')

        $report.Scan.CipherSuites.Name | Should -Contain TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256
        $report.Findings.Code | Should -Contain InsecureRenegotiation
    }

    It 'passes nginx as Mozilla has it for Intermediate, and not for Modern' {
        $port = Start-Site "$mozilla add_header Strict-Transport-Security max-age=63072000;"

        (Get-Report $port @{ Policy = 'Intermediate' }).Findings | Should -BeNullOrEmpty
        (Get-Report $port @{ Policy = 'Modern' }).IsValid | Should -BeFalse
    }
}
