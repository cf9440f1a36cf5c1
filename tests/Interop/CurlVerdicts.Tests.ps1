# Packages: curl

BeforeDiscovery {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/../Pester/FindingCases.ps1
    $codes = [PSTransfer.FindingCode].GetEnumNames() | Where-Object { $_ -notin $AuditFindings }
}

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/../Pester/TlsSupport.ps1
    . $PSScriptRoot/../Pester/FindingCases.ps1
    Push-Location $TestDrive
}

AfterAll {
    Pop-Location
    Stop-TlsServer
}

Describe 'Beside curl' {
    It 'the verdict on <_> is the same, or differs for a known reason' -ForEach $codes {
        $case = Start-FindingCase $_
        $connection = $case.Connection

        $null = curl --silent --noproxy '*' --cacert root.pem @($case.Curl) $case.Url
        $null = Invoke-Transfer $case.Url @connection -WarningAction Ignore -ErrorAction SilentlyContinue -ErrorVariable errors

        $ours = [int] $errors[0].Exception.Code
        if ($case.CurlDiffers) {
            $ours, $LASTEXITCODE | Should -Be 60, 0 -Because $case.CurlDiffers
        }
        elseif ($_ -in 'BadSignature', 'ClientCertificateRequired', 'ClientCertificateRejected') {
            # curl's number for these is whatever OpenSSL tripped over last: a failed handshake, check, write or read.
            $LASTEXITCODE | Should -BeIn 35, 55, 56, 60
            $errors | Should -HaveCount 1
        }
        else {
            $ours | Should -Be $LASTEXITCODE
        }
    }
}
