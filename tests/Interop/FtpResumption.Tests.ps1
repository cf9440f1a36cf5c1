# Packages: vsftpd
using namespace PSTransfer.TestServers

# SslStream cannot resume a session with these options, and every server here demands it.
BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    $folder = New-ServerFolder
    $root = [TestCertificate]::Root('Corp Root CA')
    $ca = $root.Save("$folder/root.pem")
    $site = Save-ServerCertificate $root.Intermediate('Corp Issuing CA').Issue() $folder
    $client = Save-ServerCertificate $root.Intermediate('Staff CA').Issue(@{ Subject = 'alice'; Purposes = [CertificateSpec]::ClientAuthentication }) $folder
    chmod 600 $client.Key

    function Start-WithOpenSsl([string] $OpenSsl, [string[]] $Setting) {
        Set-Content $folder/openssl.cnf 'openssl_conf = a', '[a]', 'ssl_conf = b', '[b]', 'system_default = c', '[c]', $OpenSsl
        Use-Environment @{ OPENSSL_CONF = "$folder/openssl.cnf" } { Start-Vsftpd $folder $site Explicit $Setting }
    }

    $servers = @{
        Explicit = Start-Vsftpd $folder $site Explicit
        Implicit = Start-Vsftpd $folder $site Implicit
        Mutual   = Start-Vsftpd $folder $site Explicit 'ssl_request_cert=YES', 'require_cert=YES', 'validate_cert=YES', "ca_certs_file=$ca"
        Tls13    = Start-WithOpenSsl 'MinProtocol = TLSv1.3'
        Lax13    = Start-WithOpenSsl 'MinProtocol = TLSv1.3' 'require_ssl_reuse=NO'
        Old      = Start-WithOpenSsl 'Options = -ExtendedMasterSecret'
    }
    $login = @{ Credential = [pscredential]::new('ftp', (ConvertTo-Secret $FileServerPassword)); CaFile = $ca }
    $pub = "$folder/ftp/pub"
    [IO.File]::WriteAllBytes("$pub/big.bin", [TestData]::Bytes(300000))

    function Get-Url([string] $Server) { "$($Server -eq 'Implicit' ? 'ftps' : 'ftp')://localhost:$($servers[$Server].Port)/pub" }
}

AfterAll {
    Stop-Server $servers.Values.Process
    Remove-Item $folder -Recurse -Force
}

Describe 'A session that BouncyCastle resumes' {
    It 'carries an upload, a listing and a download on one login: <Server>, <Options.Keys>' -ForEach @(
        @{ Server = 'Explicit'; Options = @{ CipherSuite = 'ECDHE-ECDSA-AES128-GCM-SHA256' } }
        @{ Server = 'Implicit'; Options = @{ CipherSuite = 'ECDHE+AESGCM'; FtpOption = @{ Active = $true } } }
        @{ Server = 'Implicit'; Options = @{ MinimumTlsVersion = 'Tls10' } }
        @{ Server = 'Mutual'; Options = @{ CipherSuite = 'ECDHE+AESGCM' } }
        @{ Server = 'Old'; Options = @{ CipherSuite = 'ECDHE+AESGCM' } }
    ) {
        $url, $name = (Get-Url $Server), "$(New-Guid)"
        $all = $login + $Options + @{ ErrorAction = 'Stop' } + ($Server -eq 'Mutual' ? @{ CertificateFile = $client.Chain; KeyFile = $client.Key } : @{})
        $up = Invoke-Transfer $url/$name -InFile $pub/big.bin @all
        (Invoke-Transfer $url/ @all).Name | Should -Contain $name
        $down = Invoke-Transfer $url/$name -Checksum ([TestData]::Sha256(300000)) @all
        $down.Tls.Version | Should -Be Tls12
        $down.Tls.IsVerified | Should -BeTrue
        $down.LocalEndPoint.Port | Should -Be $up.LocalEndPoint.Port
    }

    It 'is each login''s own' {
        1..9 | ForEach-Object { "$(Get-Url Explicit)/big.bin" } | Invoke-Transfer -ThrottleLimit 3 -CipherSuite ECDHE+AESGCM @login -ErrorAction Stop |
            Should -HaveCount 9
    }

    It 'serves curl''s --curves' {
        Invoke-Curl -s --curves X25519:P-256 --cacert $ca -u ftp:$FileServerPassword "$(Get-Url Implicit)/big.bin" -o $TestDrive/got
        (Get-FileHash $TestDrive/got).Hash | Should -Be ([TestData]::Sha256(300000))
    }

    It 'is not needed where the data is sent in the clear' {
        $result = Invoke-Transfer "$(Get-Url Explicit)/big.bin" -CipherSuite ECDHE+AESGCM -FtpOption @{ ProtectControlOnly = $true } @login
        $result.Tls.Version | Should -Be Tls13
    }
}

Describe 'Without TLS 1.2' {
    It 'a server that demands no resumption is served, under <Options.Keys>' -ForEach @(
        @{ Options = @{ CipherSuite = 'ECDHE+AESGCM' } }, @{ Options = @{ MinimumTlsVersion = 'Tls10' } }
    ) {
        (Invoke-Transfer "$(Get-Url Lax13)/big.bin" @Options @login -ErrorAction Stop).Tls.Version | Should -Be Tls13
    }

    It 'the refusal names its cause: <Cause>' -ForEach @(
        @{ Server = 'Tls13'; Options = @{ CipherSuite = 'ECDHE+AESGCM' }; Cause = 'With -CipherSuite,*the server took only TLS 1.3' }
        @{ Server = 'Tls13'; Options = @{ MinimumTlsVersion = 'Tls10' }; Cause = 'With versions below TLS 1.2,*the server took only TLS 1.3' }
        @{ Server = 'Explicit'; Options = @{ CipherSuite = 'TLS_AES_128_GCM_SHA256' }; Cause = 'With -CipherSuite,*the options allow only TLS 1.3' }
    ) {
        $message = (Get-Failure { Invoke-Transfer "$(Get-Url $Server)/big.bin" @Options @login }).Message
        $message | Should -BeLike "*522*$Cause*"
        $message | Should -Not -BeLike '*RequireStaple*'
    }
}
