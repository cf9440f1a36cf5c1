BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/ProcessSupport.ps1
    $manifestFile = Join-Path $RepositoryRoot PSTransfer.psd1
    $manifest = Import-PowerShellDataFile -LiteralPath $manifestFile
}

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
        (Get-Command -Module PSTransfer).Name | Sort-Object | Should -Be ($manifest.CmdletsToExport + $manifest.FunctionsToExport | Sort-Object)
    }

    It 'has the version of its manifest in each of its assemblies' {
        $assemblies = Get-ChildItem -LiteralPath $RepositoryRoot/bin -Recurse -Filter PSTransfer*.dll
        $assemblies.ForEach({ [Reflection.AssemblyName]::GetAssemblyName($_.FullName).Version.ToString(3) }) |
            Sort-Object -Unique | Should -Be $manifest.ModuleVersion
    }

    It 'has a notice for each file of others that it ships, and for no other' {
        $shipped = @((Get-ChildItem -LiteralPath $RepositoryRoot/bin/private).Name -notmatch '^PSTransfer|-net\d+\.dll$') + 'public_suffix_list.dat'
        $notices = Get-Content -LiteralPath $RepositoryRoot/THIRD-PARTY-NOTICES.md -Raw
        $named = [regex]::Matches($notices, '`([\w.]+\.(?:dll|dat))`').ForEach({ $_.Groups[1].Value })
        $named | Sort-Object -Unique | Should -Be ($shipped | Sort-Object -Unique)
    }

    It 'is refused by Windows PowerShell 5.1, which names the version that it needs' {
        # 5.1 reads a file without a byte order mark in the system's code page, and refuses a key that it does not know.
        $text = Get-Content -LiteralPath $manifestFile -Raw
        $text | Should -Not -Match '[^\x00-\x7F]'
        $known = -split 'RootModule RequiredAssemblies FormatsToProcess TypesToProcess ModuleVersion GUID Author CompanyName Copyright Description
            PowerShellVersion CompatiblePSEditions CmdletsToExport FunctionsToExport AliasesToExport VariablesToExport PrivateData'
        $manifest.Keys | Where-Object { $_ -notin $known } | Should -BeNullOrEmpty

        if ($IsWindows) {
            $import = "try { Import-Module '$($manifestFile.Replace("'", "''"))' -ErrorAction Stop } catch { `$_.FullyQualifiedErrorId }"
            (Invoke-Program powershell.exe '-NoProfile', '-Command', $import @{ PSModulePath = '' }).Lines |
                Should -BeLike 'Modules_InsufficientPowerShellVersion*'
        }
        else {
            # The same check, which comes before any of the module's files is looked for.
            $manifest.PowerShellVersion | Should -Be 7.4
            Set-Content $TestDrive/Later.psd1 $text.Replace("'7.4'", "'99.0'")
            { Import-Module $TestDrive/Later.psd1 -ErrorAction Stop } | Should -Throw -ErrorId 'Modules_InsufficientPowerShellVersion*'
        }
    }
}
