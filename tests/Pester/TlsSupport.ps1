using namespace PSTransfer.TestServers

# Dot-sourced by the TLS test files, after Support.ps1.

$TlsServers = [Collections.Generic.List[IDisposable]]::new()

function Start-TlsServer([TlsServerSpec] $Spec) {
    $TlsServers.Add([TlsServer]::new($Spec))
    $TlsServers[-1]
}

function Start-BannerServer([string] $Banner) {
    $TlsServers.Add([BannerServer]::new($Banner))
    $TlsServers[-1]
}

function Stop-TlsServer {
    $TlsServers | ForEach-Object Dispose
}

# Follows a remedy as a user who pastes it would, and gives what the last command writes.
# $Again holds the parameters of the user's own $Command, which is run again, changed as the remedy says.
function Invoke-Remedy([string] $Remedy, [hashtable] $Answers = @{}, [hashtable] $Again, [string] $Command = 'Invoke-Transfer', [switch] $PastErrors) {
    $Answers.Keys | ForEach-Object { $Remedy = $Remedy.Replace($_, $Answers[$_]) }
    $lines = $Remedy -split '\n *'
    $steps = @($lines -cmatch '^(\$\w+ = )?\(?[A-Z][a-z]+-[A-Z]\w+ ')
    if ($Again -and $Remedy -match 'your command again(?<Dropped>.*)') {
        $kept = $Again.Clone()
        [regex]::Matches($Matches.Dropped, '(?<= -)\w+').Value | Where-Object { $_ } | ForEach-Object { $kept.Remove($_) }
        $steps += "$Command @kept $($lines -cmatch '^-[A-Z]')"
    }

    # A terminal takes a paste line by line, whether or not the one before has failed.
    if ($PastErrors) {
        return $steps | ForEach-Object { try { Invoke-Expression $_ 2>$null 3>$null } catch { Write-Verbose "$_" } }
    }

    $steps | Should -Not -BeNullOrEmpty -Because "the remedy should have a command: $Remedy"
    $ErrorActionPreference = 'Stop'
    Invoke-Expression ($steps -join "`n") 3>$null | Select-Object -Last 1
}

# Runs a script with a trust file of its own.
function Use-TrustFile([scriptblock] $WithTrust, [hashtable] $Others = @{}) {
    Use-Environment ($Others + @{ PSTRANSFER_TRUST_FILE = Join-Path $TestDrive (New-Guid) trust.json }) $WithTrust
}
