BeforeDiscovery {
    $manifest = Import-PowerShellDataFile -LiteralPath $PSScriptRoot/../../PSTransfer.psd1
    $commands = $manifest.CmdletsToExport + $manifest.FunctionsToExport
    $topics = (Get-ChildItem -LiteralPath $PSScriptRoot/../../docs/help -Filter about_*).BaseName
}

BeforeAll { . $PSScriptRoot/Support.ps1 }

Describe 'Help' {
    It 'has pages that agree with the commands' {
        & $RepositoryRoot/build/help/Update-HelpPage.ps1 -Check |
            Should -BeNullOrEmpty -Because 'build/help/Update-HelpPage.ps1 brings a page up to date'
    }

    It 'reaches Get-Help for <_>' -ForEach $commands {
        $help = Get-Help $_ -Full
        $help.description.Text | Should -Not -BeNullOrEmpty
        @($help.examples.example).Count | Should -BeGreaterOrEqual 2
        $described = @($help.parameters.parameter | Where-Object { $_.description.Text } | ForEach-Object name)
        (Get-Command $_).Parameters.Keys | Where-Object { $_ -notin $described + [Management.Automation.Cmdlet]::CommonParameters } |
            Should -BeNullOrEmpty
    }

    It 'puts the common parameters first, and opens a long description with them all by job' {
        $help = Get-Help Invoke-Transfer
        $help.syntax.syntaxItem[0].parameter.name[0..3] | Should -Be Uri, OutFile, Method, Headers
        $grouped = [regex]::Matches($help.description[1].Text, ' -(\w+)').ForEach({ $_.Groups[1].Value })
        $grouped | Sort-Object | Should -Be ($help.parameters.parameter.name | Sort-Object)
        ($help.syntax | Out-String -Width 120 -Stream).Count | Should -BeLessThan 50
    }

    It 'reaches Get-Help for the topic <_>' -ForEach $topics {
        $help = Get-Help $_
        $help | Should -Match "^TOPIC\s+$_\s+SHORT DESCRIPTION"

        # Code must come through untouched, backticks and comments too.
        $page = Get-Content -LiteralPath $RepositoryRoot/docs/help/$_.md -Raw
        $code = [regex]::Matches($page, '(?s)```powershell\n(.*?)\n```').ForEach({ $_.Groups[1].Value -split '\n' })
        $code | Where-Object { -not $help.Contains($_) } | Should -BeNullOrEmpty
    }

    It 'names every command and every other topic in about_PSTransfer' -ForEach @{ Names = $commands + $topics } {
        $words = (Get-Help about_PSTransfer) -split '[^\w-]+'
        $Names | Where-Object { $_ -notin $words } | Should -BeNullOrEmpty
    }
}
