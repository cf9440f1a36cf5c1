using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    $root = [TestCertificate]::Root('Fleet Root')
    $leaf = $root.Issue()
    $ca = $root.Save("$TestDrive/root.pem")
    $good = Start-TlsServer @{ Chain = $leaf }
    $toGood = @{ CaFile = $ca; ConnectTo = "::127.0.0.1:$($good.Port)"; ThrottleLimit = 1 }

    function Start-HoldingServer {
        $TlsServers.Add([HoldingServer]::new())
        $TlsServers[-1]
    }
}

AfterAll { Stop-TlsServer }

Describe 'A target' {
    It 'is found in <Name>' -ForEach @(
        @{ Name = 'HostName and Port'; Item = [pscustomobject]@{ HostName = 'a.test'; Port = 8443 }; Uri = 'https://a.test:8443/' }
        @{ Name = 'the first column with a host'; Item = [pscustomobject]@{ ComputerName = 'A'; DNSHostName = 'a.test'; HostName = '' }; Uri = 'https://a.test/' }
        @{ Name = 'a hashtable'; Item = @{ ComputerName = 'a.test'; StartTls = 'no' }; Uri = 'https://a.test/' }
        @{ Name = 'odd spacing'; Item = [pscustomobject]@{ ' Host Name' = " a.test`u{A0}"; 'PORT ' = ' 0636 ' }; Uri = 'https://a.test:636/' }
        @{ Name = 'a row with a blank port'; Item = [pscustomobject]@{ HostName = 'a.test:8443'; Port = ' ' }; Uri = 'https://a.test:8443/' }
        @{ Name = 'a row with a bare IPv6 address'; Item = [pscustomobject]@{ HostName = '::1'; Port = '8443.0' }; Uri = 'https://[::1]:8443/' }
        @{ Name = 'an IPEndPoint'; Item = [ipendpoint]::Parse('[::1]:8443'); Uri = 'https://[::1]:8443/' }
        @{ Name = 'an earlier report'; Item = @{ Uri = 'imaps://a.test/'; HostName = 'a.test'; Port = 993 }; Uri = 'imaps://a.test:993/' }
    ) {
        ($Item | Test-TlsEndpoint @toGood).Uri, (Test-TlsEndpoint $Item @toGood).Uri | Should -Be $Uri, $Uri
    }

    It 'is found in a CSV file with <Name>' -ForEach @(
        @{ Name = 'blank rows'; Lines = 'HostName,Port', ',', 'a.test,8443', '', ' , ', 'b.test,' }
        @{ Name = 'a title row'; Lines = 'Our servers,Head office,2026', ',,', 'HostName,Port,Owner', 'a.test,8443,Ann', 'b.test,,' }
        @{ Name = 'its header repeated'; Lines = 'HostName,Port', 'a.test,8443', 'HostName,Port', 'b.test' }
        @{ Name = 'other names for its columns'; Lines = 'FQDN,TCP Port', 'a.test,8443', '#c.test,1', 'b.test,' }
        @{ Name = 'no header'; Lines = 'a.test,8443', 'b.test,' }
        @{ Name = 'semicolons'; Lines = 'sep=;', 'HostName;Port', 'a.test;8443', 'b.test;' }
    ) {
        ($Lines | ConvertFrom-Csv 3>$null | Test-TlsEndpoint @toGood -ErrorAction Stop 3>$null).Uri | Should -Be 'https://a.test:8443/', 'https://b.test/'
    }

    It 'takes -Port only where it has none' {
        ('a.test', '# A comment', $null, 'b.test:1' | Test-TlsEndpoint @toGood -Port 2).Port | Should -Be 2, 1
    }

    It 'is refused for <Name>' -ForEach @(
        @{ Name = 'a port that is no number'; Item = @{ HostName = 'a.test'; Port = 'web' }; Message = "a.test is 'web'" }
        @{ Name = 'two ports'; Item = @{ HostName = 'a.test:1'; Port = 2 }; Message = 'gives another, 2' }
        @{ Name = 'an unknown protocol'; Item = @{ HostName = 'a.test'; StartTls = 'yes' }; Message = 'none of Smtp' }
        @{ Name = 'a title that cost the other columns'; Item = [pscustomobject]@{ 'Our servers' = 'HostName' }; Message = "only 'Our servers'.*-Skip 1" }
    ) {
        (Get-Failure { $Item | Test-TlsEndpoint @toGood }).Message | Should -Match $Message
    }

    It 'whose row was cut at a comma is not tested on another port' {
        (Get-Failure { 'HostName;Owner;Port', 'a.test;Smith, Ann;8449' | ConvertFrom-Csv | Test-TlsEndpoint @toGood }).Message | Should -Match "-Delimiter ';'"
    }

    It 'whose row declines STARTTLS does without it' {
        (@{ HostName = 'a.test'; StartTls = 'no' } | Test-TlsEndpoint @toGood -StartTls Smtp 3>$null).Uri | Should -Be 'https://a.test/'
    }

    It 'that leaves <Name> without effect gives a warning' -ForEach @(
        @{ Name = '-Port'; More = @{ Port = 2 } }
        @{ Name = '-TimeoutSec'; More = @{ TimeoutSec = 50; ConnectionTimeoutSeconds = 60 } }
    ) {
        $null = Test-TlsEndpoint a.test:1 @toGood @More -WarningVariable warnings 3>$null
        $warnings | Should -BeLike "$Name *"
    }

    It 'that fails a check of Get-ServerCertificate gives its certificate with a warning' {
        (Get-ServerCertificate a.test @toGood -WarningVariable warnings 3>$null).Pem | Should -Be $leaf.Pem
        $warnings | Should -BeLike '*is not verified (NameMismatch)*'
    }

    It 'that has a port and no host is passed over with a warning' {
        @{ HostName = ''; Port = 443 } | Test-TlsEndpoint @toGood 3>&1 | Should -BeLike '*names no host*'
    }
}

Describe 'A fleet' {
    It 'writes the other results while a host is still silent' {
        $silent = Start-HoldingServer
        $ports = "localhost:$($silent.Port)", $good.Url | Test-TlsEndpoint -CaFile $ca -ConnectionTimeoutSeconds 0 | ForEach-Object { $silent.Release(); $_.Port }
        $ports | Should -Be $good.Port, $silent.Port
    }

    It 'gives one host 16 connections, and the rest to others' {
        $silent = Start-HoldingServer
        $targets = @("127.0.0.1:$($silent.Port)") * 40 + $good.Url
        $counts = $targets | Test-TlsEndpoint -CaFile $ca -ThrottleLimit 17 -ConnectionTimeoutSeconds 0 | ForEach-Object {
            while ($silent.ConnectionCount -lt 16) { Start-Sleep -Milliseconds 10 }
            $silent.ConnectionCount
            $silent.Release()
        }

        $counts[0], $counts.Count | Should -Be 16, 41
    }

    It 'keeps the order of its targets under -Quiet' {
        $silent = Start-HoldingServer
        "localhost:$($silent.Port)", $good.Url | Test-TlsEndpoint -CaFile $ca -Quiet -ConnectionTimeoutSeconds 2 -ThrottleLimit 2 |
            Select-Object -First 1 | Should -BeFalse
    }

    It 'stops when the pipeline has enough' {
        $silent = Start-HoldingServer
        ($good.Url, "localhost:$($silent.Port)" | Get-ServerCertificate -ConnectionTimeoutSeconds 0 | Select-Object -First 1).Pem | Should -Be $leaf.Pem
    }

    It 'shows its progress, and is a table where one endpoint is a list' {
        $shell = [powershell]::Create().AddScript({ param($Module, $Url) Import-Module $Module; $Url, $Url | Test-TlsEndpoint | Out-String -Width 80 })
        $text = $shell.AddArgument("$RepositoryRoot/PSTransfer.psd1").AddArgument($good.Url).Invoke()
        $progress = $shell.Streams.Progress | Where-Object Activity -EQ Test-TlsEndpoint
        $shell.Dispose()

        $text | Should -Match 'Endpoint +IsValid +Days'
        $progress[0].StatusDescription | Should -Match '^\d of 2 or more endpoints'
        $progress[-1].RecordType | Should -Be Completed
        $good.Url | Test-TlsEndpoint | Out-String | Should -Match 'IsValid +: False'
    }

    It 'keeps the routes of the other endpoints out of a remedy' {
        $routes = @{ ConnectTo = 1..9 | ForEach-Object { "h$_.test:443:n$_.test:$($good.Port)" }; Resolve = 1..9 | ForEach-Object { "n$_.test:$($good.Port):127.0.0.1" } }
        $remedy = (Test-TlsEndpoint h3.test @routes -CaFile $ca).Findings[0].Remedy

        $remedy | Should -Not -Match '[hn][^3]\.test'
        Push-Location $TestDrive
        try { (Invoke-Remedy $remedy @{ '<fingerprint>' = $leaf.Sha256 } ($routes + @{ Uri = 'h3.test'; CaFile = $ca })).Content | Should -Be ([TlsServer]::Greeting) }
        finally { Pop-Location }
    }

    It 'scans through a single connection at a time' {
        (Test-TlsEndpoint $good.Url -CaFile $ca -Scan -ThrottleLimit 1).Scan.Versions | Should -Be Tls12, Tls13
    }

    It 'reaches a server at an IPv6 address' {
        $server = Start-TlsServer @{ Chain = $leaf; Address = [ipaddress]::IPv6Loopback }
        @{ HostName = '::1'; Port = $server.Port } | Test-TlsEndpoint -CaFile $ca -Quiet | Should -BeTrue
    }
}

Describe '-AllAddresses' {
    BeforeAll {
        $stale = Start-TlsServer @{ Chain = $root.Issue(@{ NotAfter = [DateTimeOffset]::UtcNow.AddDays(-1) }) }
        $TlsServers.Add(($proxy = [TunnelProxy]::new(@{ '127.0.0.1:443' = $stale.Port; '127.0.0.2:443' = $good.Port; '[::1]:443' = $good.Port })))
        $nodes = @{ Uri = 'localhost'; AllAddresses = $true; Proxy = $proxy.Url; CaFile = $ca }
    }

    It 'flags the node whose certificate differs, among <_>' -ForEach '127.0.0.1,127.0.0.2', '127.0.0.1,127.0.0.2,[::1]' {
        $reports = Test-TlsEndpoint @nodes -Resolve "localhost:443:$_"

        $reports.IPAddress | Should -Be ($_ -split ',').Trim('[]'.ToCharArray())
        $reports[0].Findings.Code | Should -Be Expired, CertificateDiffers
        $reports[0].Findings[0].Remedy | Should -Match "-ConnectTo '::127.0.0.1:443'"
        $reports[1].Findings | Should -BeNullOrEmpty
    }

    It 'gives one Boolean for all the nodes' {
        '127.0.0.1,127.0.0.2', '127.0.0.2,[::1]' | ForEach-Object { Test-TlsEndpoint @nodes -Resolve "localhost:443:$_" -Quiet } | Should -Be $false, $true
    }

    It 'gets the certificate of each node, and warns of the odd one' {
        $certificates = Get-ServerCertificate @nodes -Resolve 'localhost:443:127.0.0.1,127.0.0.2' -WarningVariable warnings -WarningAction SilentlyContinue
        $certificates.Source | Should -Be 'https://localhost/ at 127.0.0.1', 'https://localhost/ at 127.0.0.2'
        $warnings | Should -BeLike '*another certificate at 127.0.0.1*'
    }

    It 'reports a dead node, and a name without addresses' {
        (Test-TlsEndpoint $good.Url -AllAddresses -CaFile $ca -Resolve "localhost:$($good.Port):127.0.0.1,[::1]").Findings.Code | Should -Be Unreachable
        (Test-TlsEndpoint 127.0.0.1 -AllAddresses -RouteOption @{ AddressFamily = 'InterNetworkV6' }).Findings.Message | Should -BeLike '*no IPv6 address*'
    }
}
