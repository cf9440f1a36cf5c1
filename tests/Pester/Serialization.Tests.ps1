using namespace PSTransfer.TestServers

BeforeDiscovery {
    $serializers = @(
        @{ Name = 'JSON'; Write = { $args[0] | ConvertTo-Json -Depth 6 -WarningAction Ignore }; Read = { $args[0] | ConvertFrom-Json } }
        @{ Name = 'CSV'; Write = { $args[0] | ConvertTo-Csv | Out-String }; Read = { $args[0] | ConvertFrom-Csv } }
        @{
            Name  = 'Clixml'
            Write = { $args[0] | Export-Clixml TestDrive:/kept.xml; Get-Content TestDrive:/kept.xml -Raw }
            Read  = { [Management.Automation.PSSerializer]::Deserialize($args[0]) }
        }
    )
    $writers = $serializers + @(
        @{ Name = 'the view'; Write = { $args[0] | Out-String -Width 500 } }
        @{ Name = 'Format-List *'; Write = { $args[0] | Format-List * | Out-String -Width 500 } }
    )
}

BeforeAll {
    . $PSScriptRoot/WebSupport.ps1
    $session = New-TransferSession @trust -Headers @{ 'X-Api-Key' = 'hunter2' }
    $target = "/headers?Set-Cookie=sid%3Dhunter2&X-Auth-Token=hunter2&X-Node=seven"
    $start = "$($https.Replace('//', '//ann:hunter2@'))/redirect/302?sig=hunter2&to=$([uri]::EscapeDataString('/?token=hunter2') -replace 'hunter2', '%68unter2')"
    $result = Invoke-Transfer "$https$target" -Session $session -Token (ConvertTo-Secret hunter2)
    $redirected = Invoke-Transfer $start @trust
    $failure = Get-Failure { Invoke-Transfer "$https/status/403?access_token=hunter2" @trust }
    $report = Test-TlsEndpoint "$https/?token=hunter2"
    $certificate = Get-ServerCertificate $https
    $request = ConvertFrom-CurlCommand ("curl $($https.Replace('//', '//ann:hunter2@')) -H 'Authorization: Bearer hunter2' -H 'Accept: text/csv' " +
        '-b sid=hunter2 --ftp-account hunter2 -x http://bob:hunter2@proxy.corp.test --proxy-header Cookie:hunter2')
}

AfterAll { $server.Dispose() }

Describe '<Name>' -ForEach $writers {
    It 'shows no secret of <Kind>' -ForEach @(
        @{ Kind = 'a result'; Get = { $result } }
        @{ Kind = 'its headers'; Get = { $result.Headers } }
        @{ Kind = 'a redirected result'; Get = { $redirected } }
        @{ Kind = 'its redirects'; Get = { $redirected.Redirects } }
        @{ Kind = "a failure's result"; Get = { $failure.Result } }
        @{ Kind = 'a session'; Get = { $session } }
        @{ Kind = 'its cookies'; Get = { $session.Cookies } }
        @{ Kind = 'a report'; Get = { $report } }
        @{ Kind = 'a request'; Get = { $request } }
        @{ Kind = 'its headers'; Get = { $request.Headers } }
        @{ Kind = 'its HTTP options'; Get = { $request.Http } }
        @{ Kind = 'its FTP options'; Get = { $request.Ftp } }
        @{ Kind = 'its route'; Get = { $request.Route } }
    ) {
        $text = & $Write (& $Get)
        $text.Length | Should -BeGreaterThan 20
        $text | Should -Not -Match hunter2
    }
}

Describe '<Name>' -ForEach $serializers {
    BeforeAll { function Copy-Object($Item) { & $Read (& $Write $Item) } }

    It 'keeps what is useful of a result' {
        $copy = Copy-Object $result

        $copy.StatusCode, $copy.Content, $copy.RemoteAddress | Should -Be 200, $result.Content, '127.0.0.1'
        "$($copy.Uri)" | Should -Be "$https/headers?Set-Cookie=***&X-Auth-Token=***&X-Node=seven"
        "$($copy.Headers.'X-Node' ?? $copy.Headers)" | Should -Match 'seven'
        "$($copy.Tls.CipherSuite ?? $copy.Tls)" | Should -Match $result.Tls.CipherSuite
    }

    It 'keeps what is useful of a certificate, which the commands take back' {
        $copy = Copy-Object $certificate

        $copy.Subject, $copy.Sha256Fingerprint, "$($copy.IPAddresses)" | Should -Be 'CN=localhost', $certificate.Sha256Fingerprint, '127.0.0.1 ::1'
        $copy | Test-CertificateChain @trust -Quiet | Should -BeTrue
        (Invoke-Transfer $https -CaCertificate $copy -WarningAction Ignore).StatusCode | Should -Be 200
    }

    It 'keeps what is useful of a report' {
        $copy = Copy-Object $report

        "$($copy.IsValid)", $copy.DaysRemaining, "$($copy.Chain.Subject ?? $copy.Chain)" | Should -Be 'False', $report.DaysRemaining, 'CN=localhost'
        "$($copy.Findings.Message ?? $copy.Findings)" | Should -BeIn $report.Findings[0].Message, "$($report.Findings[0].Code)"
    }
}

Describe 'A script' {
    It 'gets each secret by asking for it' {
        $result.Headers['set-cookie'], $result.Headers.'X-Auth-Token' | ForEach-Object { $_ } | Should -Be 'sid=hunter2', 'hunter2'
        $redirected.EffectiveUri.AbsoluteUri | Should -Be "$https/?token=hunter2"
        $session.Cookies.Value, $request.Headers[0].Value, $request.Http.Cookie | Should -Be 'hunter2', 'Bearer hunter2', 'sid=hunter2'
    }

    It 'is shown no part of an Authorization header but its scheme' {
        $pasted = ConvertFrom-CurlCommand "curl $https -H 'Authorization: key=hunter2, id=7' -H 'Proxy-Authorization: AWS4-HMAC-SHA256 hunter2'"

        $pasted.Headers.Line | Should -BeExactly 'Authorization: ***', 'Proxy-Authorization: AWS4-HMAC-SHA256 ***'
        $pasted | ConvertTo-CurlCommand | Should -Not -Match hunter2
    }

    It 'passes a masked URL on whole' {
        $echoed = Invoke-Transfer "$https/echo?token=hunter2" @trust
        $echoed | Invoke-Transfer @trust | Should -Match 'token=hunter2'
        Invoke-Transfer $echoed.EffectiveUri @trust | Should -Match 'token=hunter2'
    }

    It 'sends the login that was taken out of a pasted URL' {
        $sent = ConvertFrom-CurlCommand "curl $($https.Replace('//', '//ann:p%40ss@'))/echo -b a=1" | Invoke-Transfer @trust
        $sent.Content | Should -Match ([Convert]::ToBase64String([byte[]] [char[]] 'ann:p@ss'))
        $sent.Content | Should -Match 'a=1'
    }

    It 'sees a copy from a job as it sees the original' {
        foreach ($original in $result, $report, $certificate, $session.Cookies[0], [PSTransfer.LdapEntry] @{ DistinguishedName = 'cn=a'; Attributes = @{ mail = 'a@b' } }) {
            $copy = [Management.Automation.PSSerializer]::Deserialize([Management.Automation.PSSerializer]::Serialize($original))
            $copy | Out-String -Width 200 | Should -BeExactly ($original | Out-String -Width 200)
        }
    }

    It 'finds no list written to CSV as the name of its type' {
        $lists = [PSTransfer.Finding].Assembly.ExportedTypes.Where({ $_.Name -notmatch 'Options$|Request|FormPart' -and $_.GetConstructor(@()) }).Where({
                $_.GetProperties().Where({ $_.PropertyType.IsArray -and $_.Name -ne 'Bytes' })
            })
        $lists.Count | Should -BeGreaterThan 8
        $lists | ForEach-Object { $_::new() | ConvertTo-Csv } | Select-String '(?<!Byte)\[\]' | Should -BeNullOrEmpty
    }
}
