# One lane of the Windows task, in a network namespace of its own: starts Debian's servers, and runs test files under Wine.
param(
    [Parameter(Mandatory, Position = 0)] [string] $Launcher,
    [Parameter(Mandatory, Position = 1)] [string] $WineRoot,
    [Parameter(Mandatory, Position = 2)] [string] $Scratch,
    [Parameter(Mandatory, Position = 3)] [string] $ResultFile,
    [Parameter(Mandatory, ValueFromRemainingArguments)] [string[]] $Name
)

$ErrorActionPreference = 'Stop'
Set-Location -LiteralPath (Split-Path $PSScriptRoot)

# Each lane starts with Windows' stores and settings as they were set up. Wine writes the registry in place, so that is no link.
sh -ec 'mkdir -p "$1" && cp -al "$0" "$1" && cp --remove-destination "$0"/*.reg "$1/prefix" && rm -f "$1/prefix/wineserver"' $WineRoot/prefix $Scratch
if ($LASTEXITCODE) {
    throw 'Could not copy the Wine prefix.'
}

$servers, $start = $null, @($Launcher)
try {
    if ($Name -contains 'Windows/Servers') {
        $servers = & ./tests/Windows/Servers.ps1
        $env:PSTRANSFER_TEST_SERVERS = ConvertTo-Json $servers -Compress
        $mount = 'mount --bind "$0" /etc/ssl/certs/ca-certificates.crt && exec "$@"'
        $start = 'unshare', '--mount', 'sh', '-c', $mount, $servers.SystemRoots, $Launcher
    }

    $env:WINPWSH_ROOT, $env:WINEPREFIX, $env:TMPDIR = $WineRoot, "$Scratch/prefix", $Scratch
    $env:PSTRANSFER_TEST_THROWAWAY = 1
    $paths = $Name.ForEach({ "'tests/$_.Tests.ps1'" }) -join ', '
    $leftOut = '@(Get-Content left-out.txt | ForEach-Object { "$PWD/tests/$_" })'
    & $start[0] @($start | Select-Object -Skip 1) -NoProfile -NonInteractive -Command "./build/RunPester.ps1 -ResultFile $ResultFile -Path $paths -ExcludeLine $leftOut"
}
finally {
    if ($servers) {
        Remove-Item -LiteralPath $servers.Folder -Recurse -Force
    }
}
