using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    $root = [TestCertificate]::Root('Page Root')
    $servers = 100, -3, 10 | ForEach-Object { Start-TlsServer @{ Chain = $root.Issue(@{ NotAfter = [DateTimeOffset]::UtcNow.AddDays($_ + 0.5) }) } }
    $reports = $servers.Url | Test-TlsEndpoint -CaCertificate $root.Certificate -ThrottleLimit 1
    $reports += Test-TlsEndpoint $servers[0].Url -Scan

    function Get-Page([object[]] $Report) { $Report | Export-TlsReport $TestDrive/page.html -PassThru -ErrorAction Stop | Get-Content -Raw }
}

AfterAll { Stop-TlsServer }

Describe 'Export-TlsReport' {
    It 'puts the worst first, with chains, remedies and scans' {
        $page = Get-Page $reports

        [regex]::Matches($page, 'data-key="(.*?)"').ForEach({ $_.Groups[1].Value }) | Should -Be -3, 100, 10, 100
        $page | Should -Match '(?s)Page Root.*<li class="Error".*localhost.*Its owner must renew it.*<pre>-PinnedPublicKey.*TLS 1.2, TLS 1.3'
    }

    It 'makes the same page of reports that came through <Name>' -ForEach @(
        @{ Name = 'Clixml'; Copy = { $reports | Export-Clixml $TestDrive/reports.xml; Import-Clixml $TestDrive/reports.xml } }
        @{ Name = 'remoting'; Copy = { $reports | ForEach-Object { [Management.Automation.PSSerializer]::Deserialize([Management.Automation.PSSerializer]::Serialize($_)) } } }
        @{ Name = 'Select-Object'; Copy = { $reports | Select-Object *, @{ Name = 'Owner'; Expression = { 'Ann' } } } }
    ) {
        Get-Page (& $Copy) | Should -BeExactly (Get-Page $reports)
    }

    It 'takes reports that came through JSON' {
        Get-Page ($reports | ConvertTo-Json -Depth 4 -WarningAction Ignore | ConvertFrom-Json) | Should -Match '<li class="Error"'
    }

    It 'escapes every text' {
        $text = '"><img src=x>'
        $leaf = [TestCertificate]::SelfSigned(@{ Subject = 'CN="<img src=x>"' })
        $report = [PSTransfer.TlsEndpointReport]@{
            Uri = $text; IPAddress = $text; Chain = $leaf.Certificate; Findings = @{ Code = 'SelfSigned'; Message = $text; Remedy = "$text`nGet-Item $text" }
        }

        $report | Export-TlsReport $TestDrive/page.html -Title $text
        Get-Content $TestDrive/page.html -Raw | Should -Not -Match '<img'
    }

    It 'writes nothing under -WhatIf, and takes its path literally' {
        $reports | Export-TlsReport "$TestDrive/[a].html" -WhatIf
        Test-Path -LiteralPath "$TestDrive/[a].html" | Should -BeFalse
        Export-TlsReport "$TestDrive/[a].html" -InputObject $reports
        Test-Path -LiteralPath "$TestDrive/[a].html" | Should -BeTrue
    }

    It 'leaves the old page where it gets <Name>' -ForEach @(
        @{ Name = 'a Boolean'; Item = { $true }; Message = 'not a report' }
        @{ Name = 'a CSV row'; Item = { $reports[1] | ConvertTo-Csv | ConvertFrom-Csv }; Message = 'Export-Clixml' }
    ) {
        Set-Content $TestDrive/old.html old
        (Get-Failure { & $Item | Export-TlsReport $TestDrive/old.html }).Message | Should -Match $Message
        Get-Content $TestDrive/old.html | Should -Be old
    }

    It 'says on the page that an input is missing from it' {
        $reports[0], 'no report' | Export-TlsReport $TestDrive/partial.html -ErrorAction SilentlyContinue
        "$TestDrive/partial.html" | Should -FileContentMatch 'Incomplete</span> 1 of the inputs'
    }

    It 'names a folder that is missing' {
        (Get-Failure { $reports | Export-TlsReport $TestDrive/absent/page.html }).Code | Should -Be WriteError
    }
}
