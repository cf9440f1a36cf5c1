using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    Push-Location $TestDrive
    $root = [TestCertificate]::Root('Row Root')
    $null = $root.Save("$PWD/root, 2.pem"), $root.Save("$PWD/root.pem"), [TestCertificate]::Root('Other').Save("$PWD/other.pem")
    $printer = [TestCertificate]::SelfSigned(@{ Names = 'printer' })
    $leaf = $root.Issue(@{ Names = @('localhost', 'app.test') })
    $null = $leaf.Save("$PWD/site.pem")
    $site, $appliance = $leaf, $printer | ForEach-Object { "localhost:$((Start-TlsServer @{ Chain = $_ }).Port)" }

    function Copy-ByClixml($Item) {
        $Item | Export-Clixml copy.xml
        Import-Clixml copy.xml
    }
}

AfterAll {
    Pop-Location
    Stop-TlsServer
}

Describe "A report's InputObject" {
    It 'is the <Name> that named it, also after Clixml' -ForEach @(
        @{ Name = 'object'; Make = { [pscustomobject]@{ HostName = $site; Owner = [pscustomobject]@{ Mail = 'ann@corp.test' } } }; Read = { $_.Owner.Mail } }
        @{ Name = 'hashtable'; Make = { @{ HostName = $site; Owner = 'ann@corp.test', 'bob' } }; Read = { $_['Owner'][0] } }
        @{ Name = 'CSV row'; Make = { 'HostName,Owner', "$site,ann@corp.test" | ConvertFrom-Csv }; Read = { $_.Owner } }
        @{ Name = 'text'; Make = { "$site # Ann" }; Read = { $_ -eq "$site # Ann" ? 'ann@corp.test' : $_ } }
    ) {
        $item = & $Make
        $report = $item | Test-TlsEndpoint

        $report.InputObject | Should -Be $item
        ($report | Select-Object -ExpandProperty InputObject) | Should -Be $item
        $report, (Copy-ByClixml $report), (Copy-ByClixml (Copy-ByClixml $report)), ($report | Test-TlsEndpoint) |
            ForEach-Object { $_.InputObject | ForEach-Object $Read | Should -Be ann@corp.test }
    }

    It 'shows and stores no secret, and none of the objects behind it' {
        $row = [pscustomobject]@{
            Uri = "https://ann:hunter2@$site/?sig=hunter2"; Owner = "=Ann`e"; ApiToken = 'hunter2'; Login = [pscredential]::new('ann', (ConvertTo-Secret hunter2))
            More = @{ Password = 'hunter2' }; Folder = Get-Item .
        }
        $reports = $row, $row.Uri, @{ HostName = $site; Password = 'hunter2' } | Test-TlsEndpoint -CaFile root.pem -ThrottleLimit 1
        $shown = ($reports | Format-List * | Out-String), ($reports | ConvertTo-Csv | Out-String)
        $stored = foreach ($copy in $reports, ($reports | Select-Object *)) {
            $copy | Export-Clixml copy.xml
            (Get-Content copy.xml -Raw), ($copy | ConvertTo-Json -Depth 4 -WarningAction Ignore)
        }

        $shown + $stored -match 'hunter2|680075006e00|CreationTime' | Should -BeNullOrEmpty
        $shown -match "`e\W" | Should -BeNullOrEmpty
        ($stored[1] | ConvertFrom-Json)[0].InputObject.Owner | Should -BeExactly $row.Owner
        $reports[0].InputObject.ApiToken | Should -Be hunter2
        $reports | Out-String | Should -Not -Match 'Ann'
    }
}

Describe "A row's trust" {
    It 'applies to that row alone, and an empty cell leaves the parameter' {
        $reports = @(
            'HostName,CaFile,PinnedPublicKey,AllowFinding,Server Name'
            "$site,root.pem,,,"
            "$site,,,,"
            "$site,`"other.pem; root.pem`",,,app.test"
            "$site,`"root, 2.pem`",,,wrong.test"
            "$appliance,,`"$($root.Pin);$($printer.Pin)`",`"selfsigned, NameMismatch`","
            "$appliance,,root.pem,SelfSigned NameMismatch,"
        ) | ConvertFrom-Csv | Test-TlsEndpoint -CaFile other.pem -ThrottleLimit 1 -ErrorAction Stop

        $reports.IsValid | Should -Be $true, $false, $true, $false, $true, $false
        $reports[1, 3, 5].ForEach({ $_.Findings[0].Code }) | Should -Be UnknownIssuer, NameMismatch, PinMismatch
        $reports.ForEach({ "$($_.ServerName)" }) | Should -Be '', '', app.test, wrong.test, '', ''
        (Copy-ByClixml $reports | Test-TlsEndpoint -ThrottleLimit 1).IsValid | Should -Be $reports.IsValid
    }

    It 'may be lists, or cells of plain lines' {
        @{ HostName = $appliance; PinnedPublicKey = $root.Pin, $printer.Pin; AllowFinding = [PSTransfer.FindingCode[]] ('SelfSigned', 'NameMismatch') },
            [pscustomobject]@{ HostName = $site; CaFile = Get-Item other.pem, root.pem }, 'HostName;CaFile', "$site;root.pem" |
            Test-TlsEndpoint -Quiet | Should -Be $true, $true, $true
    }

    It 'fails only its own row for <Cell>' -ForEach @(
        @{ Cell = 'CaFile'; Value = 'absent.pem' }, @{ Cell = 'CaFile'; Value = ';' }, @{ Cell = 'PinnedPublicKey'; Value = 'sha256//short' }
        @{ Cell = 'AllowFinding'; Value = 'Expird' }, @{ Cell = 'AllowFinding'; Value = '4' }, @{ Cell = 'ServerName'; Value = 'a b' }
    ) {
        @{ HostName = $site; $Cell = $Value }, $site | Test-TlsEndpoint -CaFile root.pem -Quiet -ErrorAction SilentlyContinue -ErrorVariable errors |
            Should -Be $false, $true
        "$errors" | Should -BeLike "The row of $site *$Value*"
    }

    It 'leaves a lone ServerName to be the host' {
        $report = @{ ServerName = $site } | Test-TlsEndpoint -CaFile root.pem
        $report.IsValid, $report.ServerName | Should -Be $true, $null
    }
}

Describe 'An earlier report' {
    It 'yields to a <Given.Keys> of the call' -ForEach @(
        @{ Given = @{ CaFile = 'other.pem' }; Code = 'UnknownIssuer' }
        @{ Given = @{ PinnedPublicKey = 'other.pem' }; Code = 'PinMismatch' }
        @{ Given = @{ ServerName = 'wrong.test' }; Code = 'NameMismatch' }
        @{ Given = @{ Revocation = 'Required' }; Code = 'RevocationUnknown' }
    ) {
        $row = @{
            HostName = $site; CaFile = 'root.pem'; PinnedPublicKey = 'site.pem'; ServerName = 'app.test'
            AllowFinding = 'UnknownIssuer NameMismatch RevocationUnknown'
        }
        $call = $Given.Revocation ? $Given + @{ CaFile = 'root.pem' } : $Given
        $again = $row | Test-TlsEndpoint | Test-TlsEndpoint @call -WarningVariable warnings 3>$null

        $again.Findings.Where({ $_.Severity -eq 'Error' }).Code | Should -Contain $Code
        "$warnings" | Should -BeLike '*pipe*InputObject*'
    }

    It "is held to its row's pin beside the call's CA" {
        $again = @{ HostName = $site; PinnedPublicKey = 'other.pem' } | Test-TlsEndpoint | Test-TlsEndpoint -CaFile root.pem
        $again.Findings.Code | Should -Be PinMismatch
    }

    It 'does not pass on the -ServerName of its call, in any copy' {
        $report = Test-TlsEndpoint $site -ServerName wrong.test
        $report, (Copy-ByClixml $report), ($report | Select-Object *), ($report | ConvertTo-Csv | ConvertFrom-Csv) |
            Test-TlsEndpoint -CaFile root.pem -Quiet | Should -Be $true, $true, $true, $true
    }
}
