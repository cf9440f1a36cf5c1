# Dot-sourced by each benchmark, which names its Debian packages in a first line of "# Packages: ...".

$ErrorActionPreference = 'Stop'
$ProgressPreference = 'SilentlyContinue'
. $PSScriptRoot/../tests/Interop/Support.ps1
Get-ChildItem env: | Where-Object Name -Match '_proxy$' | Remove-Item
$env:PSTRANSFER_TRUST_FILE = Join-Path ([IO.Path]::GetTempPath()) "pstransfer-$(New-Guid)" trust.json

# Runs both sides in turn, after one round that is not counted, and prints their medians and the ratio.
# A side's time is the number that it gives, or else how long it takes.
function Compare-Speed([string] $Work, [string] $Peer, [scriptblock] $Ours, [scriptblock] $Theirs, [int] $Rounds = 7, [scriptblock] $Before = {}) {
    if ($Work -notmatch "$env:PSTRANSFER_BENCH") {
        return
    }

    $times = @{ Ours = @(); Theirs = @() }
    foreach ($round in 0..$Rounds) {
        foreach ($side in 'Ours', 'Theirs') {
            & $Before
            $global:LASTEXITCODE = 0
            $watch = [Diagnostics.Stopwatch]::StartNew()
            $given = & $PSBoundParameters[$side]
            $seconds = $given -is [double] ? $given : $watch.Elapsed.TotalSeconds
            if ($LASTEXITCODE) {
                throw "$Work failed with exit code $LASTEXITCODE."
            }

            $times[$side] += @(if ($round) { $seconds })
        }
    }

    $ourMedian, $theirMedian = 'Ours', 'Theirs' | ForEach-Object { ($times[$_] | Sort-Object)[[Math]::Floor($Rounds / 2)] }
    Write-Comparison $Work $ourMedian $Peer $theirMedian
}

function Write-Comparison([string] $Work, [double] $Ours, [string] $Peer, [double] $Theirs) {
    Write-Host ('| {0} | {1:0.000} s | {2} {3:0.000} s | {4:0.00} |' -f $Work, $Ours, $Peer, $Theirs, ($Ours / $Theirs))
}

# The number that a command gives in a new PowerShell, which has not imported the module.
function Measure-InNewProcess([string] $Command) {
    [double] (& ([Environment]::ProcessPath) @(Get-PowerShellArgument) "`$ErrorActionPreference = 'Stop'; `$ProgressPreference = 'SilentlyContinue'; $Command")
}

# Prints the peak memory of new processes that do a tenth of some work, and all of it.
function Compare-Memory([string] $Work, [long] $Amount, [scriptblock] $CommandFor) {
    if ($Work -match "$env:PSTRANSFER_BENCH") {
        $tenth, $whole = ($Amount / 10), $Amount | ForEach-Object {
            Measure-InNewProcess "Import-Module '$RepositoryRoot/PSTransfer.psd1'; $(& $CommandFor $_); (Get-Process -Id `$PID).PeakWorkingSet64 / 1MB"
        }
        Write-Host ('| {0} | {1:0} MiB | a tenth of it {2:0} MiB | {3:+0;-0;0} MiB |' -f $Work, $whole, $tenth, [int] ($whole - $tenth))
    }
}
