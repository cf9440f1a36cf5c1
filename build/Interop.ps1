# Runs the module against real servers and tools from Debian's packages.

Install-NamedPackage (Get-ChildItem tests/Interop -Filter *.Tests.ps1 | Where-Object Name -Like "*$Filter*")
Invoke-Task Build
Clear-TestResult Interop
Invoke-PesterFolder tests/Interop
Assert-TestResult Interop
