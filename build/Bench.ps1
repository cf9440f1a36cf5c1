# Measures the module beside its peers. docs/performance.md has the method and the figures.

$files = @(Get-ChildItem bench -Filter *.Bench.ps1 | Where-Object Name -Like "*$Filter*")
Install-NamedPackage $files
Invoke-Task Build, Package
foreach ($file in $files) {
    Invoke-FreshPowerShell $file.FullName
    if ($LASTEXITCODE) {
        throw "$($file.Name) failed."
    }
}
