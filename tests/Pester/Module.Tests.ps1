BeforeAll { . $PSScriptRoot/Support.ps1 }

Describe 'The module' {
    It 'lets scripts name its model types' {
        [PSTransfer.TransferResult]@{ StatusCode = 200; Content = 'mocked' } | ForEach-Object Content | Should -Be mocked
    }
}
