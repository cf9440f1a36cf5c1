using namespace PSTransfer.TestServers

BeforeDiscovery {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FindingCases.ps1
    $codes = [PSTransfer.FindingCode].GetEnumNames() | Where-Object { $_ -notin $AuditFindings }
}

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    . $PSScriptRoot/FindingCases.ps1
    Push-Location $TestDrive
}

AfterAll {
    Pop-Location
    Stop-TlsServer
}

Describe 'The finding' {
    It '<_> is the same from every cmdlet, has a remedy that works, and is in the manual' -ForEach $codes {
        $case = Start-FindingCase $_
        $connection, $trust = $case.Connection, $case.Trust

        $report = Test-TlsEndpoint $case.Url @connection -WarningAction Ignore
        $result = Invoke-Transfer $case.Url @connection -WarningAction Ignore -ErrorAction SilentlyContinue -ErrorVariable errors

        $report.Findings.Code | Should -Be $_
        $report.Findings[0].Remedy | Should -Not -BeNullOrEmpty
        $report.IsValid | Should -Be ($report.Findings[0].Severity -eq 'Warning')
        [bool] $result | Should -Be $report.IsValid
        ($result ? $result.Tls : $errors[0].Exception).Findings.Code | Should -Be $_
        Get-Content $RepositoryRoot/docs/tls-troubleshooting.md -Raw | Should -Match "(?m)^\| ``$_`` \|"

        # Only faults of the certificates themselves can be seen in a file.
        if ($case.Chain -and -not $case.Server -and $connection.Count -eq $trust.Count) {
            Set-Content chain.pem (-join $case.Chain.Pem)
            $offline = Test-CertificateChain chain.pem -HostName localhost -Purpose Server @trust
            $offline.IsValid | Should -Be $report.IsValid
            $offline.Findings.Code | Should -Be $_
        }

        if ($case.Answers) {
            (Invoke-Remedy $errors[0].Exception.Findings[0].Remedy $case.Answers ($connection + @{ Uri = $case.Url })).Content | Should -Be ([TlsServer]::Greeting)
        }
        else {
            $report.Findings[0].Remedy | Should -Not -Match 'your command'
        }
    }
}

Describe 'A call that gives no CA' {
    It 'is mended by Add-TransferTrust alone for <_>' -ForEach SelfSigned, UntrustedRoot, UnknownIssuer, Expired, NotACertificateAuthority, WeakSignature {
        $case = Start-FindingCase $_
        Use-TrustFile -Others @{ CURL_CA_BUNDLE = "$PWD/root.pem" } {
            $failure = Get-Failure { Invoke-Transfer $case.Url }
            $failure.Message | Should -Match 'run this once, and your command again:\n  Add-TransferTrust [^\n]+$'
            (Invoke-Remedy $failure.Message $case.Answers @{ Uri = $case.Url }).Content | Should -Be ([TlsServer]::Greeting)
        }
    }
}

Describe 'The findings of an audit' {
    It 'are in the manual' {
        $manual = Get-Content $RepositoryRoot/docs/tls-troubleshooting.md -Raw
        $AuditFindings | ForEach-Object { $manual | Should -Match "(?m)^\| ``$_`` \|" }
    }
}

Describe 'An appliance with an old protocol and a self-signed certificate for another name' {
    It 'is reached by the commands in one error' {
        $leaf = [TestCertificate]::SelfSigned(@{ Subject = 'printer'; Names = 'printer' })
        $server = Start-TlsServer @{ Chain = $leaf; MinimumVersion = 1; MaximumVersion = 1 }

        $failure = Get-Failure { Invoke-Transfer $server.Url }

        $failure.Findings.Code | Should -Be NoCommonProtocol, SelfSigned, NameMismatch
        Use-TrustFile { (Invoke-Remedy $failure.Message @{ '<fingerprint>' = $leaf.Sha256 } @{ Uri = $server.Url }).Content } |
            Should -Be ([TlsServer]::Greeting)
    }
}

Describe 'A server with only TLS 1.3' {
    It 'is reached, also where the system has none' {
        $root = [TestCertificate]::Root('Modern Root')
        $server = Start-TlsServer @{ Chain = $root.Issue(); MinimumVersion = 4 }

        (Invoke-Transfer $server.Url -CaCertificate $root.Certificate).Tls.Version | Should -Be Tls13
    }
}

Describe 'A server with only a post-quantum key exchange' {
    It 'is reached, by the remedy where the system has no such curve' {
        $root = [TestCertificate]::Root('Future Root')
        $server = Start-TlsServer @{ Chain = $root.Issue(); Group = 0x11EC }
        $call = @{ Uri = $server.Url; CaFile = $root.Save("$PWD/future.pem") }

        $result = Invoke-Transfer @call -ErrorAction SilentlyContinue -ErrorVariable errors

        ($result ?? (Invoke-Remedy $errors[0].Exception.Findings[0].Remedy -Again $call)).Content | Should -Be ([TlsServer]::Greeting)
    }
}

Describe 'A demand for a client certificate' {
    It 'is explained under HTTP/2 too' {
        $root = [TestCertificate]::Root('Demanding Root')
        $server = Start-TlsServer @{ Chain = $root.Issue(); Alpn = 'h2'; ClientIssuer = $root; RequiresClientCertificate = $true }

        (Get-Failure { Invoke-Transfer $server.Url -CaCertificate $root.Certificate }).Findings.Code | Should -Be ClientCertificateRequired
    }
}
