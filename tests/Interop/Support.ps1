# Dot-sourced by each Interop file. A file names the Debian packages that it needs in a first line of "# Packages: ...".

. $PSScriptRoot/../Pester/Support.ps1

# A folder that a server can still enter after it has given up root.
function New-ServerFolder {
    $folder = New-Item (Join-Path ([IO.Path]::GetTempPath()) "pstransfer-$(New-Guid)") -ItemType Directory
    chmod 755 $folder.FullName
    $folder.FullName
}

function Get-FreePort {
    [PSTransfer.TestServers.LoopbackServer]::FreePort()
}

# Starts a server in the foreground, and waits until it listens. Its output goes to a log in its folder.
function Start-Server([string] $Program, [string[]] $Arguments, [string] $Folder, [int[]] $Port) {
    $log = Join-Path $Folder "$(Split-Path $Program -Leaf)-$($Port[0]).log"
    $start = [Diagnostics.ProcessStartInfo]::new('sh', [string[]] (@('-c', 'exec "$@" >"$0" 2>&1', $log, $Program) + $Arguments))
    $start.WorkingDirectory = $Folder
    $start.RedirectStandardInput = $true
    $start.Environment['PATH'] += ':/usr/sbin:/sbin'
    $process = [Diagnostics.Process]::Start($start)

    $deadline = [datetime]::UtcNow.AddSeconds(60)
    do {
        $network = [Net.NetworkInformation.IPGlobalProperties]::GetIPGlobalProperties()
        $listening = @($network.GetActiveTcpListeners(); $network.GetActiveUdpListeners()).Port
        if (-not ($Port | Where-Object { $_ -notin $listening })) {
            return $process
        }

        Start-Sleep -Milliseconds 50
    } until ($process.HasExited -or [datetime]::UtcNow -gt $deadline)

    Stop-Server $process
    throw "$Program did not start: $(Get-Content -LiteralPath $log -Raw)"
}

function Stop-Server([Diagnostics.Process[]] $Process) {
    foreach ($each in $Process | Where-Object { $_ }) {
        $each.Kill($true)
        $each.WaitForExit()
    }
}

# Starts nginx with the given contents of its http block.
function Start-Nginx([string] $Http, [string] $Folder, [int[]] $Port) {
    $temporaryPaths = 'client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi' | ForEach-Object { "${_}_temp_path $Folder/nginx-$_;" }
    $configuration = Join-Path $Folder "nginx-$($Port[0]).conf"
    Set-Content -LiteralPath $configuration @"
daemon off; master_process off; pid $Folder/nginx-$($Port[0]).pid; error_log stderr;
events { worker_connections 4096; }
http { access_log off; $temporaryPaths
$Http
}
"@
    Start-Server nginx '-e', 'stderr', '-p', $Folder, '-c', $configuration $Folder $Port
}

# Writes a leaf's chain and key as a server wants them.
function Save-ServerCertificate([PSTransfer.TestServers.TestCertificate] $Leaf, [string] $Folder) {
    $files = @{ Chain = "$Folder/$($Leaf.Sha256).crt"; Key = "$Folder/$($Leaf.Sha256).key" }
    Set-Content -LiteralPath $files.Chain $Leaf.ServedChain.Pem -NoNewline
    Set-Content -LiteralPath $files.Key $Leaf.KeyPem -NoNewline
    $files
}

# What to give this process's program so that it starts another PowerShell, and runs the command that follows.
function Get-PowerShellArgument {
    @(if ((Split-Path ([Environment]::ProcessPath) -LeafBase) -eq 'dotnet') { Join-Path $PSHOME pwsh.dll }) + '-NoProfile', '-NonInteractive', '-Command'
}

# Starts another PowerShell that imports the module and runs a command.
function Start-PowerShell([string] $Command) {
    $arguments = (Get-PowerShellArgument) + "Import-Module '$RepositoryRoot/PSTransfer.psd1'; $Command"
    [Diagnostics.Process]::Start([Environment]::ProcessPath, [string[]] $arguments)
}

# Starts stunnel with a TLS port in front of each plain one.
function Start-Stunnel([hashtable] $PlainByTlsPort, [hashtable] $Site, [string] $Folder) {
    Set-Content -LiteralPath $Folder/stunnel.conf @(
        'foreground = yes', 'pid =', "cert = $($Site.Chain)", "key = $($Site.Key)"
        $PlainByTlsPort.Keys | ForEach-Object { "[$_]", "accept = 127.0.0.1:$_", "connect = 127.0.0.1:$($PlainByTlsPort[$_])" }
    )
    Start-Server stunnel4 $Folder/stunnel.conf $Folder @($PlainByTlsPort.Keys)
}
