using namespace PSTransfer.TestServers

BeforeDiscovery {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FindingCases.ps1

    # The faults of a certificate. The others are of a handshake, or are warnings.
    $codes = [PSTransfer.FindingCode].GetEnumValues().Where({ $_ -le 'PinMismatch' -or $_ -eq 'Malformed' }).ForEach({ "$_" })
}

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    . $PSScriptRoot/FindingCases.ps1
    Push-Location $TestDrive

    # Whoever is not the server can bring about these two only with a certificate that is not good either.
    $FindingCases.MissingIntermediate = {
        $stranger = $pki.Issue([TestCertificate]::Root('Stranger'), @{ Subject = 'Absent Issuer'; IsAuthority = $true })
        @{ Chain = $pki.Issue($stranger, @{}) }
    }
    $FindingCases.StapleMissing = {
        $stolen = $pki.Issue($root, @{})
        $pki.Revoke($stolen)
        @{ Chain = $stolen; Connection = @{ RequireStaple = $true } }
    }
}

AfterAll {
    Pop-Location
    Stop-TlsServer
}

Describe 'An impostor' {
    It 'is not let in by the remedy for <_>, pasted as it is or with the true fingerprint' -ForEach $codes {
        $case = Start-FindingCase $_
        $trueFingerprint = (Get-CaBundle root.pem).Sha256Fingerprint
        $call = $case.Connection + @{ Uri = $case.Url }
        $plainCall = $call.Clone()
        $plainCall.Remove('CaFile')

        Use-TrustFile -Others @{ CURL_CA_BUNDLE = "$PWD/root.pem" } {
            foreach ($each in $call, $plainCall) {
                $failure = Get-Failure { Invoke-Transfer @each }
                foreach ($answers in @{}, @{ '<fingerprint>' = $trueFingerprint }) {
                    Invoke-Remedy $failure.Message $answers $each -PastErrors | Where-Object { $_ -is [PSTransfer.TransferResult] } |
                        Should -BeNullOrEmpty
                }
            }
        }
    }
}

Describe 'A certificate from an unverified server' {
    BeforeAll {
        $leaf = [TestCertificate]::SelfSigned(@{})
        $url = (Start-TlsServer @{ Chain = $leaf }).Url
        $seen = Get-ServerCertificate $url
    }

    It 'stays unverified as <Form>' -ForEach @(
        @{ Form = 'it is'; Make = { $seen } }
        @{ Form = 'its Certificate'; Make = { $seen.Certificate } }
        @{ Form = "a finding's"; Make = { (Test-TlsEndpoint $url).Findings[0].Certificate } }
        @{ Form = "a chain report's"; Make = { ($seen | Test-CertificateChain -CaCertificate $seen 3>$null).Chain } }
        @{ Form = 'its own witness'; Make = { Get-ServerCertificate $url -CaCertificate $seen 3>$null } }
        @{ Form = 'JSON'; Make = { $seen | ConvertTo-Json -WarningAction Ignore | ConvertFrom-Json } }
        @{ Form = 'CSV'; Make = { $seen | ConvertTo-Csv | ConvertFrom-Csv } }
        @{ Form = 'Clixml'; Make = { $seen | Export-Clixml seen.xml; Import-Clixml seen.xml } }
    ) {
        $anchor = & $Make
        (Invoke-Transfer $url -CaCertificate $anchor -WarningVariable warnings 3>$null).Tls.IsVerified | Should -BeExactly $false
        "$warnings" | Should -BeLike '*not verified*'
    }

    It 'is refused under PSTRANSFER_REQUIRE_VERIFICATION wherever it is trusted, unless a pin vouches' {
        $uses = { Invoke-Transfer $url -CaCertificate $seen },
            { Invoke-Transfer $url -TlsOption @{ CaCertificate = $seen } },
            { Invoke-Transfer $url -Session (New-TransferSession -CaCertificate $seen) },
            { Invoke-Transfer http://localhost:1/ -Proxy $url -ProxyTls @{ CaCertificate = $seen } },
            { Test-TlsEndpoint $url -CaCertificate $seen },
            { $seen | Test-CertificateChain -CaCertificate $seen }
        Use-Environment @{ PSTRANSFER_REQUIRE_VERIFICATION = '1' } {
            $uses | ForEach-Object { (Get-Failure $_).Message | Should -BeLike '*PSTRANSFER_REQUIRE_VERIFICATION*not verified*' }
            (Invoke-Transfer $url -CaCertificate $seen -PinnedPublicKey $leaf.Pin).Content | Should -Be ([TlsServer]::Greeting)
            (Invoke-Transfer $url -CaCertificate $leaf.Certificate).Tls.IsVerified | Should -BeTrue
        }
    }
}
