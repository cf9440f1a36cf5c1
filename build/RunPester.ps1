# Runs Pester files and writes the counts as JSON. A skipped test or a broken file counts as a failure.
param(
    [Parameter(Mandatory, Position = 0)] [string] $ResultFile,
    [Parameter(Mandatory, ValueFromRemainingArguments)] [string[]] $Path,
    [string[]] $ExcludeLine = @()
)

Import-Module $PSScriptRoot/../artifacts/modules/Pester/Pester.psd1 -ErrorAction Stop

# Loaded before any test file is read, so that "using namespace" finds its types.
Add-Type -LiteralPath $PSScriptRoot/../artifacts/bin/PSTransfer.TestServers/release/PSTransfer.TestServers.dll
$ResultFile = Join-Path $PWD $ResultFile
$ProgressPreference = 'SilentlyContinue'

# Tests talk to loopback alone, and each states the trust that it needs.
Get-ChildItem env: |
    Where-Object Name -Match '_proxy$|^CURL_CA_BUNDLE$|^SSL_CERT_(FILE|DIR)$|^PSTRANSFER_REQUIRE_VERIFICATION$' |
    Remove-Item

# Stored trust is read from a file that does not exist, never from the user's own. A test that stores some names its own file.
$env:PSTRANSFER_TRUST_FILE = Join-Path ([IO.Path]::GetTempPath()) "pstransfer-$(New-Guid)" trust.json

Write-Host "PowerShell $($PSVersionTable.PSVersion) on .NET $([Environment]::Version)"
$run = Invoke-Pester -Configuration @{ Run = @{ Path = $Path; PassThru = $true }; Filter = @{ ExcludeLine = $ExcludeLine } }
$excluded = $ExcludeLine ? @($run.Tests | Where-Object { -not $_.ShouldRun }).Count : 0
@{
    Passed = $run.PassedCount
    Failed = $run.TotalCount - $excluded - $run.PassedCount + $run.FailedBlocksCount + $run.FailedContainersCount
} | ConvertTo-Json | Set-Content -LiteralPath $ResultFile
