BeforeAll {
    . $PSScriptRoot/Support.ps1
    Push-Location $TestDrive
    $root = [PSTransfer.TestServers.TestCertificate]::Root('Corp Root CA')
    $ca = $root.Intermediate('Corp Issuing CA')
    $leaf = $ca.Issue()
    Set-Content root.pem $root.Pem
    Set-Content ca.pem $ca.Pem
    Set-Content leaf.pem $leaf.Pem
    Set-Content chain.pem $leaf.Pem, $ca.Pem
    Set-Content other.pem ([PSTransfer.TestServers.TestCertificate]::Root('Other Root').Pem)
}

AfterAll { Pop-Location }

Describe 'Test-CertificateChain' {
    It 'reports the path of a good chain' {
        $report = Test-CertificateChain chain.pem -CaFile root.pem -HostName localhost
        $report.IsValid | Should -BeTrue
        $report.Findings | Should -BeNullOrEmpty
        $report.Chain.Name | Should -Be 'localhost', 'Corp Issuing CA', 'Corp Root CA'
        $report.DaysRemaining | Should -Be 199
        $report.TrustSource | Should -BeLike '*root.pem*'
    }

    It 'finds <Code> with <Name>' -ForEach @(
        @{ Name = '-HostName'; Code = 'NameMismatch'; Arguments = @{ HostName = 'other.test' } }
        @{ Name = '-At'; Code = 'Expired'; Arguments = @{ At = (Get-Date).AddYears(1) } }
        @{ Name = '-At as text'; Code = 'NotYetValid'; Arguments = @{ At = '2001-02-03' } }
        @{ Name = '-PinnedPublicKey'; Code = 'PinMismatch'; Arguments = @{ PinnedPublicKey = 'other.pem' } }
        @{ Name = '-Revocation'; Code = 'RevocationUnknown'; Arguments = @{ Revocation = 'Required' } }
    ) {
        (Test-CertificateChain chain.pem -CaFile root.pem @Arguments).Findings[0].Code | Should -Be $Code
        Test-CertificateChain chain.pem -CaFile root.pem @Arguments -Quiet | Should -BeExactly $false
    }

    It 'checks for a server unless told otherwise' {
        Set-Content client.pem $root.Issue(@{ Purposes = '1.3.6.1.5.5.7.3.2' }).Pem
        (Test-CertificateChain client.pem -CaFile root.pem).Findings.Code | Should -Be WrongPurpose
        Test-CertificateChain client.pem -CaFile root.pem -Purpose Client -Quiet | Should -BeTrue
    }

    It 'builds from intermediates, and trusts none of them' {
        Test-CertificateChain leaf.pem -CaFile root.pem -Quiet | Should -BeFalse
        (Test-CertificateChain leaf.pem -CaFile root.pem -IntermediateFile other.pem, c?.pem).Findings | Should -BeNullOrEmpty
        (Test-CertificateChain leaf.pem -CaFile other.pem -IntermediateFile ca.pem, root.pem).Findings.Code | Should -Be UntrustedRoot
    }

    It 'finds the leaf wherever it stands' {
        Set-Content backwards.pem (Get-Content other.pem), $ca.Pem, $leaf.Pem
        $report = Test-CertificateChain backwards.pem -CaFile root.pem, other.pem
        $report.Chain[0].Name | Should -Be localhost
        $report.Findings.Code | Should -Be ChainOutOfOrder, UnusedCertificate

        $null = Invoke-Expression ($report.Findings[0].Remedy -split "`n")[-1] 3>$null
        (Test-CertificateChain backwards.pem -CaFile root.pem, other.pem).Findings.Code | Should -Be UnusedCertificate
    }

    It 'takes each piped file as a chain, and piped certificates as one' {
        Get-Item chain.pem, leaf.pem | Test-CertificateChain -CaFile root.pem -Quiet | Should -Be $true, $false
        Get-CaBundle chain.pem | Test-CertificateChain -CaFile root.pem -Quiet | Should -Be $true
        $leaf.Certificate, $ca.Certificate | Test-CertificateChain -CaCertificate $root.Certificate -Quiet | Should -Be $true
    }

    It "checks that -KeyFile is the leaf's key" {
        Set-Content leaf.key $leaf.KeyPem
        Set-Content ca.key $ca.KeyPem
        Test-CertificateChain chain.pem -CaFile root.pem -KeyFile leaf.key -Quiet | Should -BeTrue
        $report = Test-CertificateChain chain.pem -CaFile root.pem -KeyFile ca.key
        $report.IsValid, $report.Findings.Code | Should -Be $false, KeyMismatch
        $report.Findings[0].Message | Should -BeLike '*that of "Corp Issuing CA"*'
        (Get-Failure { Test-CertificateChain chain.pem -KeyFile leaf.pem }).Message | Should -BeLike '*no private key*'
    }

    It 'goes on after a file that cannot be read' {
        Set-Content key.pem $leaf.KeyPem
        $results = Test-CertificateChain absent.pem, key.pem, chain.pem -CaFile root.pem -Quiet -ErrorVariable failures -ErrorAction SilentlyContinue
        $results | Should -Be $true
        $failures[0].Exception.Message | Should -BeLike '*no such file*'
        $failures[1].Exception.Message | Should -BeLike '*private key*'
    }

    It 'gives commands that mend the verdict' {
        $expired = $root.Issue(@{ NotAfter = [DateTimeOffset]::UtcNow.AddDays(-1) })
        Set-Content "Bob's chain.pem" $expired.Chain.Pem
        $remedy = (Test-CertificateChain "Bob's chain.pem" -CaFile other.pem -HostName localhost).Findings[-1].Remedy
        $commands = $remedy.Replace('<fingerprint>', $expired.Sha256) -split "`n" -match '^\w+-\w+ '
        $results = & ([scriptblock]::Create($commands -join "`n")) 3>$null
        $results[-1].IsValid | Should -BeTrue
        $results[-1].Findings.Code | Should -Be UntrustedRoot, Expired
    }

    It 'stays offline unless asked, and then fetches issuers and status' {
        $server = [PSTransfer.TestServers.PkiServer]::new()
        try {
            $online = $server.Issue($server.Issue($root, @{ Subject = 'Online CA'; IsAuthority = $true }), @{})
            Set-Content online.pem $online.Pem
            (Test-CertificateChain online.pem -CaFile root.pem).Findings.Code | Should -Be UnknownIssuer
            $server.Requests | Should -BeNullOrEmpty

            Test-CertificateChain online.pem -CaFile root.pem -FetchIntermediate -Revocation Required -Quiet | Should -BeTrue
            $server.Revoke($online)
            (Test-CertificateChain online.pem -CaFile root.pem -FetchIntermediate -Revocation Required).Findings[0].Code | Should -Be Revoked
        }
        finally { $server.Dispose() }
    }

    It 'reads well, and survives serializing' {
        $report = Test-CertificateChain chain.pem -CaFile other.pem
        $report | Out-String -Width 80 | Should -Match 'UnknownIssuer: The intermediate'
        $report.Findings | Out-String -Width 80 | Should -Match 'Remedy +: Give'
        ($report | ConvertTo-Json -Depth 3 -WarningAction Ignore | ConvertFrom-Json).Findings[0].Message | Should -Be $report.Findings[0].Message
    }
}

Describe 'Sources of trust' {
    BeforeAll {
        $null = New-Item folder, empty -ItemType Directory
        Copy-Item root.pem 'folder/any name.crt'
    }

    It 'gives <Trusted> for <Name>' -ForEach @(
        @{ Name = 'the system store'; Trusted = $false; Variables = @{}; Arguments = @{} }
        @{ Name = 'a folder that is not hashed'; Trusted = $true; Variables = @{}; Arguments = @{ CaPath = 'folder' } }
        @{ Name = 'CURL_CA_BUNDLE'; Trusted = $true; Variables = @{ CURL_CA_BUNDLE = 'root.pem' }; Arguments = @{} }
        @{ Name = 'SSL_CERT_FILE'; Trusted = $true; Variables = @{ SSL_CERT_FILE = 'root.pem'; SSL_CERT_DIR = 'empty' }; Arguments = @{} }
        @{ Name = 'SSL_CERT_DIR'; Trusted = $true; Variables = @{ SSL_CERT_FILE = 'other.pem'; SSL_CERT_DIR = 'folder' }; Arguments = @{} }
        @{ Name = "curl's variable over OpenSSL's"; Trusted = $false; Variables = @{ CURL_CA_BUNDLE = 'other.pem'; SSL_CERT_FILE = 'root.pem' }; Arguments = @{} }
        @{ Name = 'a parameter over a variable'; Trusted = $false; Variables = @{ CURL_CA_BUNDLE = 'root.pem' }; Arguments = @{ CaFile = 'other.pem' } }
        @{ Name = 'a file beside the system store'; Trusted = $true; Variables = @{}; Arguments = @{ CaFile = 'root.pem'; UseSystemStore = $true } }
    ) {
        $paths = @{}
        $Variables.Keys | ForEach-Object { $paths[$_] = Convert-Path $Variables[$_] }
        Use-Environment $paths { Test-CertificateChain chain.pem @Arguments -Quiet } | Should -Be $Trusted
    }

    It 'trusts the system store beside a given CA only with -UseSystemStore' {
        $systemRoot = Get-CaBundle | Where-Object { $_.IsSelfSigned -and $_.DaysRemaining -gt 1 -and $_.KeySize -eq 4096 } | Select-Object -First 1
        $systemRoot | Test-CertificateChain -Purpose Any -Quiet | Should -BeTrue
        $systemRoot | Test-CertificateChain -Purpose Any -CaFile root.pem -Quiet | Should -BeFalse
        $systemRoot | Test-CertificateChain -Purpose Any -CaFile root.pem -UseSystemStore -Quiet | Should -BeTrue
    }

    It 'names the variable that points nowhere' {
        $failure = Use-Environment @{ CURL_CA_BUNDLE = "$TestDrive/absent.pem" } { Get-Failure { Test-CertificateChain chain.pem } }
        $failure.Code | Should -Be 77
        $failure.Message | Should -BeLike '*absent.pem*CURL_CA_BUNDLE*'
    }

    It 'allows a waiver only with a pin under PSTRANSFER_REQUIRE_VERIFICATION' {
        Use-Environment @{ PSTRANSFER_REQUIRE_VERIFICATION = '1' } {
            (Get-Failure { Test-CertificateChain leaf.pem -CaFile root.pem -AllowFinding UnknownIssuer }).Message | Should -BeLike '*-PinnedPublicKey*'
            Test-CertificateChain leaf.pem -CaFile root.pem -AllowFinding UnknownIssuer -PinnedPublicKey $leaf.Pin -Quiet | Should -BeTrue
            (Test-CertificateChain chain.pem -CaFile root.pem -At (Get-Date).AddYears(1)).Findings[0].Remedy | Should -BeLike '*-PinnedPublicKey*'
        }
    }
}
