using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    $root = [TestCertificate]::Root('Base Root')
    $ca, $otherCa, $twinCa = 'CA', 'Other CA', 'CA' | ForEach-Object { $root.Intermediate($_) }
    $leaf = $ca.Issue()
    $first = Start-TlsServer @{ Chain = $leaf.ServedChain }
    $second = Start-TlsServer @{ Chain = $ca.Issue(@{ Names = @('localhost', 'b.test') }).ServedChain }

    # One endpoint, whichever server stands behind it.
    function Test-Site([int] $Port) { Test-TlsEndpoint localhost -ConnectTo "::127.0.0.1:$Port" -CaCertificate $root.Certificate @args }

    function Copy-ByClixml($Item) {
        $Item | Export-Clixml $TestDrive/copy.xml
        Import-Clixml $TestDrive/copy.xml
    }

    $before = Test-Site $first.Port
}

AfterAll { Stop-TlsServer }

Describe '-Baseline' {
    It 'finds <Kinds> after <Name>' -ForEach @(
        @{ Name = 'a renewal'; Kinds = 'Certificate'; Spec = { @{ Chain = $ca.Issue(@{ KeyOf = $leaf }).ServedChain } } }
        @{ Name = 'a move to another CA'; Kinds = 'Certificate', 'Issuer', 'Key'; Spec = { @{ Chain = $otherCa.Issue().ServedChain } } }
        @{ Name = 'a move to a CA of the same name'; Kinds = 'Certificate', 'Issuer'; Spec = { @{ Chain = $twinCa.Issue(@{ KeyOf = $leaf }).ServedChain } } }
        @{ Name = 'the loss of an intermediate'; Kinds = 'Chain', 'Findings'; Spec = { @{ Chain = $leaf } } }
        @{ Name = 'a step back'; Kinds = 'Versions'; Spec = { @{ Chain = $leaf.ServedChain; MaximumVersion = 3 } } }
    ) {
        $port = (Start-TlsServer (& $Spec)).Port
        $before, (Copy-ByClixml $before) | ForEach-Object { (Test-Site $port -Baseline $_).Changes.Kind | Should -Be $Kinds }
    }

    It 'tells only the findings of an endpoint that went down, or came back' {
        $down = Test-Site ([LoopbackServer]::FreePort()) -Baseline $before
        "$($down.Changes)" | Should -Be 'Findings: none -> Unreachable'
        "$((Test-Site $first.Port -Baseline $down).Changes)" | Should -Be 'Findings: Unreachable -> none'
    }

    It 'makes nothing of days that pass, or of a scan on one side' {
        $port = (Start-TlsServer @{ Chain = $root.Issue(@{ NotAfter = [DateTimeOffset]::UtcNow.AddDays(9) }); MinimumVersion = 1 }).Port
        $old = Copy-ByClixml (Test-Site $port)
        $old.DaysRemaining, $old.Findings[0].Message = 20, 'It expires in 20 days.'
        $scanned = Test-Site $port -Baseline $old -Scan

        $scanned.Findings.Code | Should -Contain WeakProtocol
        $scanned.Changes | Should -BeNullOrEmpty
        (Test-Site $port -Baseline $scanned).Changes | Should -BeNullOrEmpty
        (Test-Site $first.Port -Baseline (Copy-ByClixml $scanned) -Scan).Changes.Where({ $_.Kind -eq 'Versions' }).After | Should -Be 'TLS 1.2, TLS 1.3'
    }

    It 'matches by host, port and server name, and takes the newest' {
        $named = Test-Site $second.Port -ServerName b.test
        (Test-Site $second.Port -ServerName B.test -Baseline $before, $named).Changes | Should -BeNullOrEmpty
        (Test-Site $second.Port -ServerName b.test -Baseline $before).Changes.Kind | Should -Be New
        (Test-TlsEndpoint $first.Url -Baseline $before).Changes.Kind | Should -Be New
        (Test-Site $first.Port -Baseline $null).Changes.Kind | Should -Be New

        $older = [PSTransfer.TlsEndpointReport]@{ Uri = 'https://LOCALHOST:443/app'; CheckedAt = '2020-01-01'; Findings = @{ Code = 'Unreachable' } }
        (Test-Site $first.Port -Baseline $older).Changes.Kind | Should -Be Findings
        (Test-Site $first.Port -Baseline $older, $before, $older).Changes | Should -BeNullOrEmpty
    }

    It 'matches the nodes behind a name by their addresses' {
        function Test-Node([hashtable] $Ports) {
            $TlsServers.Add(($proxy = [TunnelProxy]::new($Ports)))
            $addresses = ($Ports.Keys -replace ':443' | Sort-Object) -join ','
            Test-TlsEndpoint localhost -AllAddresses -Proxy $proxy.Url -Resolve "localhost:443:$addresses" -CaCertificate $root.Certificate @args
        }

        $nodes = Copy-ByClixml (Test-Node @{ '127.0.0.1:443' = $first.Port; '127.0.0.2:443' = $second.Port })
        $now = Test-Node @{ '127.0.0.1:443' = $second.Port; '127.0.0.2:443' = $second.Port; '127.0.0.3:443' = $second.Port } -Baseline $nodes

        $now.ForEach({ @($_.Changes.Kind) -ne 'Findings' -join ' ' }) | Should -Be 'Certificate Key', '', 'New'
        $first, $second | ForEach-Object { (Test-Site $_.Port -Baseline $nodes).Changes | Should -BeNullOrEmpty }
    }

    It 'takes reports that state no server name, as those of 0.1.0' {
        $old = Copy-ByClixml ($before, (Test-Site $second.Port -ServerName b.test)) | Select-Object * -ExcludeProperty ServerName, Changes, InputObject
        (Test-Site $first.Port -Baseline $old).Changes | Should -BeNullOrEmpty
        (Test-Site $second.Port -ServerName b.test -Baseline $old).Changes | Should -BeNullOrEmpty
        (Test-Site $second.Port -ServerName b.test -Baseline $old[0]).Changes.Kind | Should -Be New
    }

    It 'refuses what is no report' {
        (Get-Failure { Test-Site $first.Port -Baseline reports.xml }).Message | Should -BeLike '*not a report*'
    }

    It 'is shown in the list, the table, CSV and the page, also after Clixml' {
        $report = Test-Site $second.Port -Baseline $before
        foreach ($each in $report, (Copy-ByClixml $report)) {
            $each | Out-String -Width 120 | Should -Match "(?s)Changes +: Certificate:.*was EC 256 $([regex]::Escape($leaf.Pin))"
            $each | Format-Table | Out-String -Width 120 | Should -Match 'Changes: Certificate, Key'
            $each | Export-TlsReport $TestDrive/page.html -PassThru | Get-Content -Raw | Should -Match '(?s)<b>1</b> changed.*Key changed.*<del>EC 256'
        }

        ($report | ConvertTo-Csv | ConvertFrom-Csv).Changes | Should -BeLike 'Certificate: * -> *; Key: *'
    }
}
