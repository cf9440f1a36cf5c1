BeforeAll {
    . $PSScriptRoot/Support.ps1
    function Get-Completion([string] $Line) { (TabExpansion2 $Line $Line.Length).CompletionMatches.CompletionText }
}

Describe 'Tab' {
    It 'completes <Line>' -ForEach @(
        @{ Line = 'Invoke-Transfer x -Method p'; First = 'POST' }
        @{ Line = 'Invoke-Transfer x -Method "del'; First = 'DELETE' }
        @{ Line = 'Invoke-Transfer x -Headers if-n'; First = "@{ 'If-None-Match' = '' }" }
        @{ Line = 'New-TransferSession -Headers '; First = "@{ 'Accept' = '' }" }
        @{ Line = 'Invoke-Transfer x -CipherSuite TLS_AES_1'; First = 'TLS_AES_128_GCM_SHA256' }
        @{ Line = 'Test-TlsEndpoint x -CipherSuite TLS_AES_128_GCM_SHA256, ecdhe-rsa-aes2'; First = 'ECDHE-RSA-AES256-GCM-SHA384' }
        @{ Line = 'Get-ServerCertificate x -CipherSuite chacha'; First = 'TLS_CHACHA20_POLY1305_SHA256' }
        @{ Line = 'Invoke-Transfer x -AllowFinding Expired, NameM'; First = 'NameMismatch' }
        @{ Line = 'Test-CertificateChain x -AllowFinding WeakK'; First = 'WeakKey' }
        @{ Line = 'Test-TlsEndpoint x -Policy mod'; First = 'Modern' }
        @{ Line = '(Invoke-Transfer x).StatusC'; First = 'StatusCode' }
    ) {
        @(Get-Completion $Line)[0] | Should -BeExactly $First
    }

    It 'offers only cipher suites that the parameter takes' {
        $suites = Get-Completion 'Test-TlsEndpoint x -CipherSuite '
        $suites.Count | Should -BeGreaterThan 60

        $report = Test-TlsEndpoint "127.0.0.1:$([PSTransfer.TestServers.LoopbackServer]::FreePort())" -CipherSuite $suites -WarningVariable warnings
        $report.Findings.Code | Should -Be 'Unreachable'
        $warnings | Should -BeNullOrEmpty
    }
}
