# Runs the module against real servers and tools from Debian's packages, and the Pester suite on the oldest PowerShell that we support.

# The two suites run side by side. These files mind no load, so they go first, and the other suite ends about when they do.
$unhurried = 'Shipping.Tests.ps1', 'Neighbour.Tests.ps1'
$interopFiles = @(Get-TestFile tests/Interop | Sort-Object -Stable { $_.Name -notin $unhurried })
$pesterFiles = @(Get-TestFile tests/Pester) + $interopFiles.Where({ $_.Name -eq 'Neighbour.Tests.ps1' })
Install-NamedPackage $interopFiles
Invoke-Task Build
Clear-TestResult Interop, PowerShell74

$results, $log, $older = 'artifacts/results/PowerShell74.json', 'artifacts/results/PowerShell74.log', $null
if ($pesterFiles) {
    # That PowerShell is a bare one. It finds Start-ThreadJob through the PSModulePath that it inherits from this one.
    Build-Project tests/PowerShell74
    $program = Join-Path $PWD artifacts/bin/PowerShell74/release ($IsWindows ? 'pwsh.exe' : 'pwsh')
    $arguments = '-NoProfile', '-NonInteractive', '-File', 'build/RunPester.ps1', $results + $pesterFiles.ForEach({ [IO.Path]::GetRelativePath($PWD, $_) })
    $older = Start-Process $program $arguments -RedirectStandardOutput $log -NoNewWindow -PassThru
}

try {
    Invoke-PesterSuite Interop $interopFiles
    if ($older) {
        $older.WaitForExit()
        Get-Content $log | Out-Host
        if (-not (Test-Path $results)) {
            throw "Pester ended without results on PowerShell 7.4, with exit code $($older.ExitCode)."
        }
    }
}
finally {
    ${older}?.Kill($true)
}

Assert-TestResult Interop, PowerShell74
