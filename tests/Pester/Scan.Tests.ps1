using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    $root = [TestCertificate]::Root('Scan Root')
    $trust = @{ CaCertificate = $root.Certificate; ConnectionTimeoutSeconds = 60 }
    $modern = Start-TlsServer @{ Chain = $root.Issue(); MinimumVersion = 4 }
    $old = Start-TlsServer @{ Chain = $root.Issue(); MinimumVersion = 1 }
    $report = Test-TlsEndpoint $old.Url -Scan @trust
}

AfterAll {
    Stop-TlsServer
}

Describe 'Test-TlsEndpoint -Scan' {
    It 'lists what a server accepts, in words that an assertion can use' {
        $report.Scan.Versions | Should -Be Tls10, Tls11, Tls12, Tls13
        $report.Scan.Versions | Should -Not -Contain 'Ssl3'
        $report.Scan.CipherSuites.Where({ $_.Version -eq 'Tls10' }).Name | Should -Be 'TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA'
        $report.Scan.Groups | Should -Contain 'x25519'
        $report.Scan.IsComplete | Should -BeTrue
    }

    It 'warns of weak settings, and leaves the endpoint valid' {
        $report.Findings.Code | Should -Be WeakProtocol, WeakKeyExchange, CbcCipher
        $report.Findings[0].Remedy | Should -Match 'ssl_protocols TLSv1.2 TLSv1.3;'
        $report.IsValid | Should -BeTrue
    }

    It 'finds a post-quantum hybrid, and reads the handshake behind it' {
        $scan = (Test-TlsEndpoint (Start-TlsServer @{ Chain = $root.Issue(); MinimumVersion = 4; Group = 0x11EC }).Url -Scan @trust).Scan

        $scan.Groups | Should -Be 'X25519MLKEM768'
        $scan.SignatureAlgorithms | Should -Be 'ecdsa_secp256r1_sha256'
    }

    It 'lists a server with which no handshake can be made' {
        $spec = @{ Certificate = $root.Issue(); Versions = 2, 0x0300; Suites = 0x0003, 0x010080 }
        $relic = [HelloServer]::new($spec)
        $TlsServers.Add($relic)

        $scan = (Test-TlsEndpoint "localhost:$($relic.Port)" -Scan @trust).Scan

        $scan.Versions | Should -Be Ssl2, Ssl3
        $scan.CipherSuites.Name | Should -Be TLS_RSA_EXPORT_WITH_RC4_40_MD5, SSL_CK_RC4_128_WITH_MD5
    }

    It 'sends no request to a server that it does not trust' {
        $stranger = Start-TlsServer @{ Chain = [TestCertificate]::SelfSigned(@{}) }

        (Test-TlsEndpoint $stranger.Url -Scan @trust).Scan.Hsts | Should -BeNullOrEmpty
        -join $stranger.Visits.Request | Should -BeNullOrEmpty
    }

    It 'survives JSON and CLIXML' {
        ($report.Scan | ConvertTo-Json -Depth 3 -EnumsAsStrings | ConvertFrom-Json).CipherSuites[0].Version | Should -Be 'Tls13'
        [Management.Automation.PSSerializer]::Deserialize([Management.Automation.PSSerializer]::Serialize($report.Scan, 2)).Groups | Should -Contain 'x25519'
    }

    It 'shows what is unknown apart from what does not apply' {
        $text = [PSTransfer.TlsScan] @{ UnknownVersions = 'Ssl3'; Unknown = 'Versions', 'HasCompression' } | Out-String -Width 80

        $text | Should -Match 'HasCompression +unknown'
        $text | Should -Match 'HasSecureRenegotiation +does not apply'
        $text | Should -Match 'Ssl3, HasCompression'
    }
}

Describe 'Test-TlsEndpoint -Policy' {
    It 'implies a scan, and fails with the reasons' {
        $failed = Test-TlsEndpoint $old.Url -Policy Intermediate @trust

        $failed.IsValid | Should -BeFalse
        $failed.Findings[0].Code | Should -Be PolicyNotMet
        $failed.Findings[0].Message | Should -BeLike '*Intermediate policy: it accepts TLS 1.0 and TLS 1.1.'
    }

    It 'passes a server that only departs from advice' {
        $passed = Test-TlsEndpoint $modern.Url -Policy Modern @trust

        $passed.IsValid | Should -BeTrue
        $passed.Findings.Code | Should -Contain PolicyAdvice
    }

    It 'takes a hashtable, with lists as a pipeline gives them' {
        $forbidden = Write-Output -InputObject ('*_RC4_*', '*_CBC_*') -NoEnumerate

        Test-TlsEndpoint $old.Url -Policy @{ ForbiddenCipherSuites = $forbidden } -Quiet @trust | Should -BeFalse
        Test-TlsEndpoint $modern.Url -Policy ([ordered] @{ ForbiddenCipherSuites = $forbidden }) -Quiet @trust | Should -BeTrue
    }

    It 'refuses an unknown key before it connects' {
        $unused = Start-TlsServer @{ Chain = $root.Issue() }

        { Test-TlsEndpoint $unused.Url -Policy @{ MinimumTls = 'Tls12' } -ErrorAction Stop } | Should -Throw "*'MinimumTls' is no key*MinimumTlsVersion*"
        $unused.ConnectionCount | Should -Be 0
    }

    It 'has every key in its manual' {
        $keys = (Get-Failure { Test-TlsEndpoint $modern.Url -Policy @{ Nothing = 1 } }).Message -replace '.*The keys are |\.$' -split ', '

        $keys.Count | Should -BeGreaterThan 10
        $keys | ForEach-Object { Get-Content $RepositoryRoot/docs/help/about_PSTransfer_Scan.md -Raw | Should -Match "``$_``" }
    }
}

Describe 'Test-TlsEndpoint -MinimumDaysRemaining' {
    It 'fails a certificate with fewer days, without a scan' {
        $failed = Test-TlsEndpoint $modern.Url -MinimumDaysRemaining ($report.DaysRemaining + 2) @trust

        $failed.IsValid | Should -BeFalse
        $failed.Findings.Code | Should -Be ExpiresSoon
        $failed.Scan | Should -BeNullOrEmpty
        Test-TlsEndpoint $modern.Url -MinimumDaysRemaining 100 -Quiet @trust | Should -BeTrue
    }
}
