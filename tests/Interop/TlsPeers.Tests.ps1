# Packages: curl gnutls-bin openssl
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/../Pester/TlsSupport.ps1
    $folder = New-ServerFolder
    $processes = [Collections.Generic.List[Diagnostics.Process]]::new()
    $root = [TestCertificate]::Root('OpenSSL Peer Root')
    $ca = $root.Save("$folder/root.pem")
    $ocspPort = Get-FreePort
    $leaf, $revoked = 1, 2 | ForEach-Object { $root.Issue(@{ RsaBits = 2048; OcspUrl = "http://127.0.0.1:$ocspPort" }) }

    function Save-Identity([TestCertificate] $Certificate) {
        $path = "$folder/$($Certificate.Sha256).pem"
        Set-Content $path (-join $Certificate.ServedChain.Pem + $Certificate.KeyPem)
        chmod 600 $path
        $path
    }

    function Start-OpenSsl([string[]] $Arguments = @(), [TestCertificate] $Certificate = $leaf) {
        $port = Get-FreePort
        $Arguments = 's_server', '-www', '-accept', "127.0.0.1:$port", '-cert', (Save-Identity $Certificate) + $Arguments
        $processes.Add((Start-Server openssl $Arguments $folder $port))
        "https://localhost:$port"
    }

    function Start-GnuTls([string] $Priority, [string[]] $Arguments = @()) {
        $port, $identity = (Get-FreePort), (Save-Identity $leaf)
        $Arguments += '--http', '--disable-client-cert', '--port', $port, '--x509certfile', $identity, '--x509keyfile', $identity
        $processes.Add((Start-Server gnutls-serv ($Arguments + '--priority', "NORMAL:-VERS-TLS1.3:$Priority") $folder $port))
        "https://localhost:$port"
    }

    function Test-Curl([string] $Url, [string[]] $Arguments) {
        $null = curl --silent --noproxy '*' --cacert $ca @Arguments $Url
        $LASTEXITCODE -eq 0
    }

    # The servers' status pages tell their side of the handshake.
    function Get-Page([string] $Url, [hashtable] $Options = @{}) {
        (Invoke-Transfer $Url -CaFile $ca @Options -ErrorAction Stop).Content
    }
}

AfterAll {
    Stop-Server $processes
    Remove-Item $folder -Recurse -Force
}

Describe 'Handshakes with openssl s_server' {
    It 'reaches a server with only <_> by default, as curl does' -ForEach 'ECDHE-RSA-CHACHA20-POLY1305', 'AES128-SHA' {
        $url = Start-OpenSsl '-tls1_2', '-cipher', $_
        Test-Curl $url | Should -BeTrue
        Get-Page $url | Should -Match "Cipher is $_"
    }

    It 'agrees on every RSA suite by the name that OpenSSL gives it' {
        $suites = openssl ciphers -stdname 'aRSA:!eNULL:!PSK:!SRP:!SEED:!IDEA:!RC4' | Where-Object { $_ -notmatch 'TLSv1.3' }
        $url = Start-OpenSsl '-cipher', 'ALL'
        $suites.Count | Should -BeGreaterThan 20

        foreach ($suite in $suites) {
            $iana, $null, $name, $null = -split $suite
            (Test-TlsEndpoint $url -CaFile $ca -CipherSuite $name).Tls.CipherSuite | Should -Be $iana
        }
    }

    It 'explains <Name>, and its remedy works' -ForEach @(
        @{ Name = 'TLS 1.0'; Code = 'NoCommonProtocol'; Arguments = '-tls1', '-cipher', 'DEFAULT@SECLEVEL=0' }
        @{ Name = 'TLS 1.1'; Code = 'NoCommonProtocol'; Arguments = '-tls1_1', '-cipher', 'DEFAULT@SECLEVEL=0' }
        @{ Name = 'a rare suite'; Code = 'NoCommonCipher'; Arguments = '-tls1_2', '-cipher', 'ECDHE-ARIA128-GCM-SHA256' }
        @{ Name = 'a rare TLS 1.3 suite'; Code = 'NoCommonCipher'; Arguments = '-tls1_3', '-ciphersuites', 'TLS_AES_128_CCM_SHA256' }
    ) {
        $url = Start-OpenSsl $Arguments

        $failure = Get-Failure { Invoke-Transfer $url -CaFile $ca }

        Test-Curl $url | Should -BeFalse
        $failure.Findings.Code | Should -Be $Code
        (Test-TlsEndpoint $url -CaFile $ca).Findings.Code | Should -Be $Code
        (Get-ServerCertificate $url).Pem | Should -Be $leaf.Pem
        (Invoke-Remedy $failure.Findings[0].Remedy -Again @{ Uri = $url; CaFile = $ca }).Tls.IsVerified | Should -BeTrue
    }

    It 'offers only the curves that are named, under <_>' -ForEach '-tls1_2', '-tls1_3' {
        $url = Start-OpenSsl $_, '-groups', 'P-384', '-cipher', 'ECDHE'

        Get-Page $url @{ TlsOption = @{ Curve = 'X25519:secp384r1' } } | Should -Match 'Shared groups: secp384r1\s'
        (Test-TlsEndpoint $url -CaFile $ca -TlsOption @{ Curve = 'X25519' }).Findings.Code | Should -Be NoCommonCipher
        Test-Curl $url '--curves', 'X25519' | Should -BeFalse
    }

    It 'explains a name that the server does not have' {
        $url = Start-OpenSsl '-servername', 'other.test', '-servername_fatal', '-cert2', (Save-Identity $leaf), '-key2', (Save-Identity $leaf)
        (Test-TlsEndpoint $url -CaFile $ca).Findings[0].Message | Should -Match 'has no site named localhost'
    }
}

Describe 'Handshakes with gnutls-serv' {
    It 'explains a server without secure renegotiation, and the remedy works' {
        $url = Start-GnuTls '%DISABLE_SAFE_RENEGOTIATION'

        $failure = Get-Failure { Invoke-Transfer $url -CaFile $ca }

        Test-Curl $url | Should -BeFalse
        $failure.Message | Should -Match 'outdated settings.*renegotiation'
        (Invoke-Remedy $failure.Findings[0].Remedy -Again @{ Uri = $url; CaFile = $ca }).Tls.IsVerified | Should -BeTrue
    }

    It 'logs in with TLS-SRP, and takes a server without a certificate only unchecked' {
        $null = srptool --create-conf $folder/srp.conf

        # Without a terminal, srptool reads the password from its input.
        $null = 'sesame' | setsid --wait srptool --passwd $folder/srp.txt --passwd-conf $folder/srp.conf --username alice 2>&1
        $certified, $bare = 'SRP-RSA', 'SRP' | ForEach-Object { Start-GnuTls "-KX-ALL:+$_" '--srppasswd', 'srp.txt', '--srppasswdconf', 'srp.conf' }
        $right, $wrong = 'sesame', 'wrong' | ForEach-Object { @{ SrpUserName = 'alice'; SrpPassword = ConvertTo-Secret $_ } }

        Get-Page $certified @{ TlsOption = $right } | Should -Match '>SRP-RSA<'
        Get-Failure { Invoke-Transfer $certified -CaFile $ca -TlsOption $wrong } | Should -Match 'refused the TLS-SRP login'
        Get-Failure { Invoke-Transfer $bare -CaFile $ca -TlsOption $right } | Should -Match 'sent no certificate'
        Get-Page $bare @{ TlsOption = $right; SkipCertificateCheck = $true; WarningAction = 'Ignore' } | Should -Match '>SRP<'
    }
}

Describe 'Client certificates with openssl s_server <_>' -ForEach '-tls1_2', '-tls1_3' {
    BeforeAll {
        $demanding = Start-OpenSsl $_, '-Verify', '3', '-verify_return_error', '-CAfile', $ca
        $asking = Start-OpenSsl $_, '-verify', '3', '-CAfile', $ca
        $client = Save-Identity $root.Intermediate('Client Issuer').Issue(@{ Subject = 'runbook' })
        $stranger = Save-Identity ([TestCertificate]::Root('Other Root').Issue())
    }

    It 'sends the intermediates, by either library' {
        Get-Page $demanding @{ CertificateFile = $client } | Should -Match 'Subject: CN=runbook'
        Get-Page $demanding @{ CertificateFile = $client; TlsOption = @{ Curve = 'P-256' } } | Should -Match 'Subject: CN=runbook'
    }

    It 'tells a demand, a rejection and a request apart' {
        (Get-Failure { Invoke-Transfer $demanding -CaFile $ca }).Findings.Code | Should -Be ClientCertificateRequired
        (Get-Failure { Invoke-Transfer $demanding -CaFile $ca -CertificateFile $stranger }).Findings.Code | Should -Be ClientCertificateRejected
        (Test-TlsEndpoint $demanding -CaFile $ca).Findings.Code | Should -Be ClientCertificateRequired
        (Test-TlsEndpoint $demanding -CaFile $ca -CertificateFile $stranger).Findings[0].Message | Should -Match 'rejected.*alert UnknownCa'
        Test-TlsEndpoint $asking -CaFile $ca -Quiet | Should -BeTrue
        (Test-Curl $demanding), (Test-Curl $demanding '--cert', $stranger), (Test-Curl $asking) | Should -Be $false, $false, $true
    }
}

Describe 'Revocation with openssl ocsp' {
    BeforeAll {
        Set-Content $folder/index.txt @(
            "V`t491231000000Z`t`t$($leaf.Certificate.SerialNumber)`tunknown`t/CN=good"
            "R`t491231000000Z`t250101000000Z`t$($revoked.Certificate.SerialNumber)`tunknown`t/CN=revoked"
        )
        $responder = 'ocsp', '-index', 'index.txt', '-CA', $ca, '-rsigner', (Save-Identity $root), '-ndays', '2', '-port', $ocspPort
        $processes.Add((Start-Server openssl $responder $folder $ocspPort))
    }

    It 'asks the responder' {
        Test-TlsEndpoint (Start-OpenSsl) -CaFile $ca -Revocation Required -Quiet | Should -BeTrue
        (Test-TlsEndpoint (Start-OpenSsl -Certificate $revoked) -CaFile $ca -Revocation Required).Findings.Code | Should -Be Revoked
    }

    It 'reads staples under <_> as curl does' -ForEach '-tls1_2', '-tls1_3' {
        $stapling = $_, '-status', '-CAfile', $ca
        $urls = (Start-OpenSsl $stapling), (Start-OpenSsl $stapling $revoked), (Start-OpenSsl $_)

        $urls | Test-TlsEndpoint -CaFile $ca -RequireStaple | ForEach-Object { "$($_.Findings)" } | Should -Be '', Revoked, StapleMissing
        $urls | ForEach-Object { Test-Curl $_ '--cert-status' } | Should -Be $true, $false, $false
    }
}
