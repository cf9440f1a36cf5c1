BeforeDiscovery {
    $manifest = Import-PowerShellDataFile $PSScriptRoot/../../PSTransfer.psd1
    $commands = $manifest.CmdletsToExport + $manifest.FunctionsToExport
    $topics = (Get-ChildItem $PSScriptRoot/../../docs/help -Filter about_*).BaseName
}

BeforeAll { . $PSScriptRoot/Support.ps1 }

Describe 'Help' {
    It 'has pages that agree with the commands' {
        & $RepositoryRoot/build/help/Update-HelpPage.ps1 -Check | Should -BeNullOrEmpty -Because 'build/help/Update-HelpPage.ps1 brings a page up to date'
    }

    It 'reaches Get-Help for <_>' -ForEach $commands {
        $help = Get-Help $_ -Full
        $help.description.Text | Should -Not -BeNullOrEmpty
        @($help.examples.example).Count | Should -BeGreaterOrEqual 2
        $described = @($help.parameters.parameter | Where-Object { $_.description.Text } | ForEach-Object name)
        (Get-Command $_).Parameters.Keys | Where-Object { $_ -notin $described + [Management.Automation.Cmdlet]::CommonParameters } | Should -BeNullOrEmpty
    }

    It 'reaches Get-Help for the topic <_>' -ForEach $topics {
        Get-Help $_ | Should -Match 'SHORT DESCRIPTION'
    }
}
