# Runs xUnit and Pester against the embedded servers.

Invoke-Task Build
Clear-TestResult Unit, Pester

$report = 'artifacts/results/Unit.xml'
Remove-Item $report -ErrorAction Ignore
$tests = 'artifacts/bin/PSTransfer.Tests/release/PSTransfer.Tests.dll'
if ($Filter) {
    dotnet $tests -noLogo -failSkips -xml $report -class "*$Filter*"
}
else {
    dotnet $tests -noLogo -failSkips -xml $report
}

$unit = ([xml] (Get-Content $report -Raw)).SelectSingleNode('//assembly')
if ($unit) {
    @{ Passed = [int] $unit.passed; Failed = $unit.total - $unit.passed + $unit.GetAttribute('errors') } |
        ConvertTo-Json | Set-Content artifacts/results/Unit.json
}
elseif (-not $Filter) {
    throw 'xUnit ran no test.'
}

Invoke-PesterSuite Pester (Get-TestFile tests/Pester)
Assert-TestResult Unit, Pester
