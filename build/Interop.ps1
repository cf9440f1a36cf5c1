# Runs the module against real servers and tools from Debian's packages, and the Pester suite on the oldest PowerShell that we support.

$interopFiles = @(Get-TestFile tests/Interop)
$pesterFiles = @(Get-TestFile tests/Pester)
Install-NamedPackage $interopFiles
Invoke-Task Build
Clear-TestResult Interop, PowerShell74
Invoke-PesterSuite Interop $interopFiles

# That PowerShell is a bare one. It finds Start-ThreadJob through the PSModulePath that it inherits from this one.
if ($pesterFiles) {
    Build-Project tests/PowerShell74
    Invoke-PesterSuite PowerShell74 $pesterFiles (Join-Path $PWD artifacts/bin/PowerShell74/release ($IsWindows ? 'pwsh.exe' : 'pwsh'))
}

Assert-TestResult Interop, PowerShell74
