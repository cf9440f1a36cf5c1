using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    $root = [TestCertificate]::Root('Endpoint Root')
    $leaf = $root.Intermediate('Endpoint Issuer').Issue(@{ NotAfter = [DateTimeOffset]::UtcNow.AddDays(90.5) })
    $ca = $root.Save("$TestDrive/root.pem")
    $good = Start-TlsServer @{ Chain = $leaf.ServedChain; Alpn = 'h2' }
}

AfterAll { Stop-TlsServer }

Describe 'Test-TlsEndpoint' {
    It 'reports a good server, and sends it no request' {
        $report = Test-TlsEndpoint "$($good.Url)/path" -CaFile $ca

        $report.IsValid | Should -BeTrue
        $report.Findings | Should -BeNullOrEmpty
        $report.Chain.Name | Should -Be 'localhost', 'Endpoint Issuer'
        $report.DaysRemaining | Should -Be 90
        "$($report.Tls) $($report.Tls.Alpn)" | Should -Be 'Tls13 TLS_AES_256_GCM_SHA384 h2'
        "$($report.RemoteEndPoint)" | Should -Be "127.0.0.1:$($good.Port)"
        -join $good.Visits.Request | Should -Be ''
    }

    It 'counts the days to an intermediate that expires first' {
        $issuer = $root.Issue(@{ Subject = 'Short'; IsAuthority = $true; NotAfter = [DateTimeOffset]::UtcNow.AddDays(40.5) })
        (Test-TlsEndpoint (Start-TlsServer @{ Chain = $issuer.Issue().ServedChain }).Url -CaFile $ca).DaysRemaining | Should -Be 40
    }

    It 'takes URLs, hosts with ports and objects from the pipeline, and passes over blank lines' {
        $port = $good.Port
        "localhost:$port", '', " 127.0.0.1:$port ", [uri] $good.Url, [pscustomobject]@{ Url = "imaps://localhost:$port" } |
            Test-TlsEndpoint -CaFile $ca -Quiet | Should -Be $true, $true, $true, $true
    }

    It 'takes <Target> for port <Port>' -ForEach @(
        @{ Target = 'localhost'; Port = 443 }
        @{ Target = '::1'; Port = 443 }
        @{ Target = '[::1]:8443'; Port = 8443 }
        @{ Target = 'ldaps://localhost'; Port = 636 }
    ) {
        $report = Test-TlsEndpoint $Target -CaFile $ca -ConnectTo "::127.0.0.1:$($good.Port)"
        $report.IsValid, $report.Port | Should -Be $true, $Port
    }

    It 'gives false for an untrusted server with -Quiet' {
        Test-TlsEndpoint $good.Url -Quiet | Should -BeExactly $false
    }

    It 'reports a dead, a silent and a plain peer without an error' {
        $silent, $plain = '', "HTTP/1.1 400 Bad Request`r`n" | ForEach-Object { Start-BannerServer $_ }

        $reports = @(
            Test-TlsEndpoint "localhost:$([LoopbackServer]::FreePort())", "localhost:$($plain.Port)" -ThrottleLimit 1 -ErrorAction Stop
            Test-TlsEndpoint "localhost:$($silent.Port)" -ConnectionTimeoutSeconds 1 -ErrorAction Stop
        )

        $reports.Findings.Code | Should -Be Unreachable, NotTls, Unreachable
        $reports.IsValid | Should -Be $false, $false, $false
        $reports | Where-Object { $_.Tls -or $_.Chain -or $null -ne $_.DaysRemaining } | Should -BeNullOrEmpty
    }

    It 'tells a demand for a client certificate from a request under TLS 1.<Minor>' -ForEach @{ Minor = 2 }, @{ Minor = 3 } {
        $asks = @{ Chain = $leaf.ServedChain; ClientIssuer = $root; MaximumVersion = $Minor + 1 }

        $request, $demand = $asks, ($asks + @{ RequiresClientCertificate = $true }) | ForEach-Object { Test-TlsEndpoint (Start-TlsServer $_).Url -CaFile $ca }

        $request.IsValid, $request.Tls.IsClientCertificateRequested | Should -Be $true, $true
        $request.Tls.ClientCertificateIssuers | Should -Be 'CN=Endpoint Root'
        $demand.Findings.Code | Should -Be ClientCertificateRequired
    }

    It 'reports the faults of the certificate beside those of the handshake' {
        $expired = $root.Issue(@{ NotAfter = [DateTimeOffset]::UtcNow.AddDays(-1) })
        $demanding = Start-TlsServer @{ Chain = $expired; ClientIssuer = $root; RequiresClientCertificate = $true }
        $old = Start-TlsServer @{ Chain = $expired; MinimumVersion = 1; MaximumVersion = 1 }

        (Test-TlsEndpoint $demanding.Url -CaFile $ca).Findings.Code | Should -Be Expired, ClientCertificateRequired
        (Test-TlsEndpoint $old.Url -CaFile $ca).Findings.Code | Should -Be NoCommonProtocol, Expired
    }

    It 'tests a server that refuses the protocols of the web' {
        Test-TlsEndpoint "localhost:$((Start-TlsServer @{ Chain = $leaf.ServedChain; Alpn = 'imap' }).Port)" -CaFile $ca -Quiet | Should -BeTrue
    }

    It 'writes an error for a mistake of the caller, and goes on with the other endpoints' {
        Test-TlsEndpoint 'localhost:99999', $good.Url -CaFile $ca -Quiet -ErrorVariable errors -ErrorAction SilentlyContinue | Should -Be $false, $true
        $errors[0].Exception.Code | Should -Be MalformedUrl
        (Get-Failure { Test-TlsEndpoint $good.Url, $good.Url -CaFile $TestDrive/absent.pem }).Code | Should -Be BadCaFile
        (Get-Failure { Test-TlsEndpoint $good.Url -ServerName 'localhost:443' }).Code | Should -Be InvalidUsage
    }

    It 'tells the story with -Verbose' {
        $story = Test-TlsEndpoint $good.Url -CaFile $ca -Quiet -Verbose 4>&1 | Out-String
        $story | Should -Match '(?s)server name localhost.*Server certificate: CN=localhost.*verified against.*TLS 1.3, TLS_AES.*accepted h2'
    }

    It 'gives a report that fits 80 columns, and keeps a login out of it' {
        $report = Test-TlsEndpoint "https://me:hunter2@localhost:$($good.Port)/?token=hunter2"

        $lines = $report, ($report | Format-Table), $report.Tls | ForEach-Object { $_ | Out-String -Width 80 -Stream }
        $lines -match '^Findings +: UnknownIssuer: ' | Should -HaveCount 1
        $lines -match 'False +90 Tls13 UnknownIssuer' | Should -HaveCount 1
        $lines + ($report | ConvertTo-Json -Depth 3 -WarningAction Ignore) -match 'hunter2' | Should -BeNullOrEmpty
    }

    It 'draws the chain as a tree, with the faulty link marked and coloured unless the style is plain' {
        $expired = $root.Issue(@{ Subject = 'Old Issuer'; IsAuthority = $true; NotAfter = [DateTimeOffset]::UtcNow.AddDays(-1) })
        $report = Test-TlsEndpoint (Start-TlsServer @{ Chain = $expired.Issue().ServedChain }).Url -CaFile $ca

        $before = $PSStyle.OutputRendering
        try { $ansi, $plain = 'Ansi', 'PlainText' | ForEach-Object { $PSStyle.OutputRendering = $_; $report | Out-String -Width 80 } }
        finally { $PSStyle.OutputRendering = $before }

        $plain | Should -Match ': Endpoint Root\s+└─ Old Issuer \(until [\d-]+\) <- Expired\s+└─ localhost \(until [\d-]+\)\s'
        $plain.Contains([char] 27) | Should -BeFalse
        $ansi.Contains("└─ $($PSStyle.Formatting.Error)Old Issuer") | Should -BeTrue
    }

    It 'gives a report that keeps its findings and its chain in CSV, JSON and remoting' {
        $report = Test-TlsEndpoint $good.Url -ServerName other.test

        $row = $report | ConvertTo-Csv | ConvertFrom-Csv
        $json = $report | ConvertTo-Json -WarningAction Ignore | ConvertFrom-Json
        $copy = [Management.Automation.PSSerializer]::Deserialize([Management.Automation.PSSerializer]::Serialize($report))

        $row.Findings, $row.Chain | Should -Be 'UnknownIssuer; NameMismatch', 'CN=localhost; CN=Endpoint Issuer'
        $json.Findings.Message | Should -Be $report.Findings.Message
        $json.Chain.Pem | Should -Be $report.Chain.Pem
        $copy.Findings[1].Certificate.Pem | Should -Be $leaf.Pem
        $copy | Out-String | Should -Be ($report | Out-String)
    }

    It 'lets a test build a report of its own' {
        ([PSTransfer.TlsEndpointReport]@{ Findings = @{ Code = 'Expired' }, @{ Code = 'Revoked' } }).Findings.Code | Should -Be Expired, Revoked
    }
}

Describe 'Test-TlsEndpoint with a scan or a policy' {
    It 'asks for HSTS only once the server is verified' {
        $web = Start-TlsServer @{ Chain = $leaf.ServedChain; MinimumVersion = 4 }

        $stranger = Test-TlsEndpoint $web.Url -Scan -SkipCertificateCheck -WarningAction Ignore
        -join $web.Visits.Request | Should -Be ''
        $verified = Test-TlsEndpoint "https://me:hunter2@localhost:$($web.Port)/secret" -Scan -CaFile $ca

        $stranger.Scan.Versions, $stranger.Scan.Hsts | Should -Be @('Tls13'), $null
        $verified.Scan.Hsts | Should -Not -BeNullOrEmpty
        -join $web.Visits.Request | Should -Match '^GET / HTTP/1.1\r\nHost: localhost:\d+\r\n(?!(?s).*Authorization)'
        $verified | Out-String -Width 80 | Should -Match 'Scan +: Tls13'
    }

    It 'scans for a policy that needs it, and not for days alone' {
        $modern = Test-TlsEndpoint $good.Url -CaFile $ca -Policy Modern
        $days = 90, 91 | ForEach-Object { Test-TlsEndpoint $good.Url -CaFile $ca -MinimumDaysRemaining $_ }

        $modern.IsValid, $modern.Scan.Versions.Count | Should -Be $false, 2
        $days.IsValid | Should -Be $true, $false
        $days.Scan | Should -Be $null, $null
    }

    It 'says that -Quiet hides a scan, and passes no rule about HSTS that it could not read' {
        $web = Start-TlsServer @{ Chain = $leaf.ServedChain; MinimumVersion = 4 }
        Test-TlsEndpoint "localhost:$([LoopbackServer]::FreePort())" -Scan -Quiet 3>&1 | Select-Object -First 1 | Should -BeLike '*add -Policy*'
        Test-TlsEndpoint $web.Url -SkipCertificateCheck -Policy @{ MinimumHstsDays = 1 } -Quiet 3>$null | Should -BeFalse
    }

    It 'refuses an unknown policy before it connects' {
        $unused = Start-BannerServer ''
        (Get-Failure { Test-TlsEndpoint "localhost:$($unused.Port)" -Policy Strict }).Code | Should -Be InvalidUsage
        $unused.ConnectionCount | Should -Be 0
    }

    It 'does not scan what is not there' {
        $report = Test-TlsEndpoint "localhost:$([LoopbackServer]::FreePort())" -Scan
        $report.Findings.Code, $report.Scan | Should -Be Unreachable, $null
    }
}
