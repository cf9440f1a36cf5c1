# Checks layout, style and the .NET analyzers' rules on all C#, and that every script parses.

Invoke-Dotnet format, whitespace, ., --folder, --include, src/, tests/, --verify-no-changes
Build-Project PSTransfer.slnx '--artifacts-path', artifacts/lint, '-property:RunAnalyzersDuringBuild=true', '-property:EnforceCodeStyleInBuild=true'

$scripts = @(Get-Item build.ps1, PSTransfer.psd1) + (Get-ChildItem bench, build, examples, src, tests -Recurse -Include *.ps1, *.psm1)
$problems = @(foreach ($script in $scripts) {
        $errors = $null
        $null = [Management.Automation.Language.Parser]::ParseFile($script.FullName, [ref] $null, [ref] $errors)
        $errors
    })

if (Get-Module PSScriptAnalyzer -ListAvailable) {
    $problems += @($scripts | ForEach-Object { Invoke-ScriptAnalyzer $_.FullName -Severity Error })
}
else {
    Write-Host 'PSScriptAnalyzer is not installed, so scripts were only parsed.'
}

if ($problems) {
    $problems | Out-Host
    throw 'Scripts have errors.'
}
