BeforeDiscovery {
    Import-Module $PSScriptRoot/../../PSTransfer.psd1
    $commands = (Get-Command -Module PSTransfer).Name
    $outputs = (Get-Command -Module PSTransfer).OutputType.Type.Where({ $_.Namespace -eq 'PSTransfer' -and $_.Name -ne 'TransferSession' }) | Sort-Object -Unique
}

BeforeAll { . $PSScriptRoot/Support.ps1 }

Describe 'Mock' {
    It 'replaces <_>' -ForEach $commands {
        $mandatory = @{}
        (Get-Command $_).ParameterSets[0].Parameters.Where({ $_.IsMandatory }).ForEach({ $mandatory[$_.Name] = $_.Name -eq 'Request' ? @{} : 'x' })
        Mock $_ { 'mocked' }

        & $_ @mandatory | Should -Be 'mocked'
        Should -Invoke $_ -Times 1 -Exactly
    }

    It 'sees option tables and certificate objects as the command would' {
        $certificate = [PSTransfer.CertificateInfo]::new([PSTransfer.TestServers.TestCertificate]::Root('Mock Root').Certificate)
        Mock Invoke-Transfer { $HttpOption.Cookie, $CaCertificate.Subject, "$AllowFinding" }

        Invoke-Transfer x -HttpOption @{ Cookie = 'a=1' } -CaCertificate $certificate -AllowFinding Expired | Should -Be 'a=1', 'CN=Mock Root', 'Expired'
    }
}

Describe 'A result built from a hashtable' {
    It 'of <_> can be shown and serialized with nothing set' -ForEach $outputs {
        $empty = @{} -as $_
        $empty | Should -BeOfType $_
        $empty | Format-List * -ErrorAction Stop | Out-String | Should -Not -BeNullOrEmpty
        $empty | Format-Table -DisplayError | Out-String | Should -Not -Match '#ERR'
        $empty | ConvertTo-Json -WarningAction Ignore | ConvertFrom-Json | Should -Not -BeNullOrEmpty
    }

    It 'takes plain values for what is nested in it' {
        $result = [PSTransfer.TransferResult] @{
            Uri = 'https://a.test/'; Content = '{"a":[1]}'; Headers = @{ 'content-type' = 'application/json'; Vary = 'a', 'b' }
            RemoteEndPoint = '192.0.2.1:443'; Tls = @{ Version = 'Tls13'; Chain = @{ Subject = 'CN=a'; NotAfter = (Get-Date).AddDays(10.5) } }
            Redirects = @{ StatusCode = 301 }; Timing = @{ Wait = '0:0:2' }
        }

        $result.Uri.Host, $result.Json.a[0], $result.ContentType, $result.Headers.vary[1] | Should -Be 'a.test', 1, 'application/json', 'b'
        $result.RemoteEndPoint.Port, $result.Tls.Chain[0].DaysRemaining, $result.Redirects.Count, $result.Timing.Total.Seconds | Should -Be 443, 10, 1, 2
    }

    It 'refuses <Name>' -ForEach @(
        @{ Name = 'a misspelt property'; Table = @{ Findigs = @() }; Message = '*Findigs*' }
        @{ Name = 'a misspelt nested one'; Table = @{ Findings = @{ Cod = 'Expired' } }; Message = '*Cod*' }
        @{ Name = 'an unknown code'; Table = @{ Findings = @{ Code = 'Stale' } }; Message = '*Stale*' }
        @{ Name = 'text for a number'; Table = @{ Port = 'many' }; Message = '*many*' }
    ) {
        { [PSTransfer.TlsEndpointReport] $Table } | Should -Throw $Message
    }

    It 'makes a page, and never passes for a certificate' {
        $certificate = [PSTransfer.CertificateInfo] @{ Name = 'made-up.test'; IsCertificateAuthority = $true; NotAfter = (Get-Date).AddDays(9) }
        [PSTransfer.TlsEndpointReport] @{ Uri = 'https://made-up.test/'; Chain = $certificate } | Export-TlsReport TestDrive:/page.html -ErrorAction Stop

        Get-Content TestDrive:/page.html -Raw | Should -Match 'made-up\.test'
        (Get-Failure { $certificate | New-CaBundle -OutFile TestDrive:/ca.pem }).Message | Should -Match 'holds no certificate'
        (Get-Failure { $certificate | Test-CertificateChain }).Message | Should -Match 'holds no certificate'
    }

    It 'cannot change the facts of a real certificate' {
        $real = [PSTransfer.CertificateInfo]::new([PSTransfer.TestServers.TestCertificate]::Root('Real Root').Certificate)
        { $real.Subject = 'CN=Other' } | Should -Throw '*cannot be changed*'
    }
}
