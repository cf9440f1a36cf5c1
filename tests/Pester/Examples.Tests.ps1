using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    $root = [TestCertificate]::Root('Example Root')
    $option = @{ CaFile = $root.Save("$TestDrive/corp.pem") }
    $good, $due = 90, 10 | ForEach-Object { Start-TlsServer @{ Chain = $root.Issue(@{ NotAfter = [DateTimeOffset]::UtcNow.AddDays($_ + 0.5) }) } }
    Set-Content $TestDrive/good.csv 'HostName,Port', "localhost,$($good.Port)"
    Set-Content $TestDrive/all.csv 'HostName,Port', "localhost,$($good.Port)", ',', "localhost,$($due.Port)"

    # Pester cannot run inside itself, so it gets a runspace of its own.
    function Invoke-Suite([string] $Name, [hashtable] $Data = @{}) {
        $shell = [powershell]::Create().AddScript({
                param($Modules, $Suite, $Data)
                Import-Module $Modules
                Invoke-Pester -Container (New-PesterContainer -Path $Suite -Data $Data) -PassThru -Output None
            })
        $shell.AddParameters(@{
                Modules = @("$RepositoryRoot/artifacts/modules/Pester/Pester.psd1", "$RepositoryRoot/PSTransfer.psd1")
                Suite   = "$RepositoryRoot/examples/$Name"
                Data    = $Data
            }).Invoke()[0]
        $shell.Dispose()
    }
}

AfterAll { Stop-TlsServer }

Describe 'The example' {
    It 'suite fails for the endpoint that expires soon, and for nothing else' {
        $run = Invoke-Suite Endpoints.Tests.ps1 @{ Path = "$TestDrive/all.csv"; Option = $option }

        $run.PassedCount | Should -Be 3
        $run.Failed.ExpandedPath | Should -Be "$($due.Url)/.has at least 21 days left"
    }

    It 'suite with mocks passes' {
        $run = Invoke-Suite mocking/Update-Tool.Tests.ps1

        $run.Failed.ErrorRecord | Should -BeNullOrEmpty
        $run.PassedCount | Should -Be 4
    }

    It 'runbook writes its page, lists what is due and sets the exit code' {
        $runbook = "$RepositoryRoot/examples/Watch-CertificateExpiry.ps1"

        & $runbook $TestDrive/good.csv -ReportPath $TestDrive/page.html -Option $option | Should -BeNullOrEmpty
        $LASTEXITCODE | Should -Be 0
        $listed = & $runbook $TestDrive/all.csv -ReportPath $TestDrive/page.html -Option $option
        $LASTEXITCODE | Should -Be 1

        $listed.Uri, $listed.DaysRemaining | Should -Be "$($due.Url)/", 10
        Get-Content $TestDrive/page.html -Raw | Should -Match '2 endpoints'
    }

    It 'list names the endpoints that it seems to' {
        $reports = Import-Csv $RepositoryRoot/examples/endpoints.csv | Test-TlsEndpoint -ConnectTo "::127.0.0.1:$([LoopbackServer]::FreePort())" -ThrottleLimit 1
        $reports.Uri | Should -Be 'https://intranet.corp.test/', 'smtp://mail.corp.test:587/', 'https://dc1.corp.test:636/', 'postgresql://db1.corp.test:5432/'
    }
}
