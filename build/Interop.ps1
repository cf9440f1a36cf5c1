# Runs the module against real servers and tools from Debian's packages, which it installs where they are missing.

$wanted = Get-ChildItem tests/Interop -Filter *.Tests.ps1 | Where-Object Name -Like "*$Filter*" |
    Select-String '^# Packages: (.+)' | ForEach-Object { -split $_.Matches[0].Groups[1].Value } | Sort-Object -Unique

if (-not (Get-Command dpkg-query -ErrorAction Ignore)) {
    throw 'Interop needs Debian or a system derived from it.'
}

$missing = @($wanted | Where-Object { (dpkg-query --show '--showformat=${db:Status-Status}' $_ 2>$null) -ne 'installed' })
if ($missing) {
    $command = @(if ((id -u) -ne '0') { 'sudo' }) + 'sh', 'build/install-packages.sh' + $missing
    & $command[0] @($command | Select-Object -Skip 1)
    if ($LASTEXITCODE) {
        throw "Could not install $($missing -join ', ')."
    }
}

Invoke-Task Build
Clear-TestResult Interop
Invoke-PesterFolder tests/Interop
Assert-TestResult Interop
