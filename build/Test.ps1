# Runs xUnit and Pester against the embedded servers.

Invoke-Task Build
Clear-TestResult Unit, Pester

$report = 'artifacts/results/Unit.xml'
Remove-Item $report -ErrorAction Ignore
$tests = 'artifacts/bin/PSTransfer.Tests/release/PSTransfer.Tests.dll'
$arguments = @($tests, '-noLogo', '-failSkips', '-xml', $report) + @(if ($Filter) { '-class', "*$Filter*" })

# Side by side, because Pester uses one core.
$log = 'artifacts/results/Unit.log'
$xunit = Start-Process dotnet $arguments -RedirectStandardOutput $log -NoNewWindow -PassThru
try {
    Invoke-PesterSuite Pester (Get-TestFile tests/Pester)
    $xunit.WaitForExit()
}
finally {
    $xunit.Kill($true)
}

Get-Content $log | Out-Host
$unit = ([xml] (Get-Content $report -Raw)).SelectSingleNode('//assembly')
if ($unit) {
    @{ Passed = [int] $unit.passed; Failed = $unit.total - $unit.passed + $unit.GetAttribute('errors') } |
        ConvertTo-Json | Set-Content artifacts/results/Unit.json
}
elseif (-not $Filter) {
    throw 'xUnit ran no test.'
}

Assert-TestResult Unit, Pester
