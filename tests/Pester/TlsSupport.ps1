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

# Runs the commands in a remedy as a user who pastes them would, and gives what the last one writes.
function Invoke-Remedy([string] $Remedy, [hashtable] $Answers = @{}) {
    $commands = @($Remedy -split "`n" -cmatch '^(\$\w+ = )?\(?[A-Z][a-z]+-[A-Z]\w+ ')
    $commands | Should -Not -BeNullOrEmpty -Because "the remedy should have a command: $Remedy"
    $script = $commands -join "`n"
    $Answers.Keys | ForEach-Object { $script = $script.Replace($_, $Answers[$_]) }
    $ErrorActionPreference = 'Stop'
    Invoke-Expression $script 3>$null | Select-Object -Last 1
}
