BeforeAll { . $PSScriptRoot/Support.ps1 }

Describe 'The module' {
    It 'lets scripts name its model types' {
        ([PSTransfer.TransferResult]@{ StatusCode = 200; Content = '{ "mocked": [1, 2] }' }).Json.mocked | Should -Be 1, 2
    }

    It 'keeps its engine out of the default load context' {
        $null = Invoke-Transfer ([uri]::new($PSCommandPath, 'Absolute'))
        $engine = [AppDomain]::CurrentDomain.GetAssemblies() | Where-Object { $_.GetName().Name -eq 'PSTransfer.Engine' }
        [Runtime.Loader.AssemblyLoadContext]::GetLoadContext($engine).Name | Should -Be PSTransfer
    }

    It 'exports what its manifest lists' {
        $manifest = Import-PowerShellDataFile $RepositoryRoot/PSTransfer.psd1
        (Get-Command -Module PSTransfer).Name | Sort-Object | Should -Be ($manifest.CmdletsToExport + $manifest.FunctionsToExport | Sort-Object)
    }
}
