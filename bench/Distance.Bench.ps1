# Packages: vsftpd openssh-server openssh-client samba smbclient nginx-light lftp rsync curl iproute2 util-linux
# Makes two hosts, each a network namespace, with a long line between them. This one has the servers, and Distance/Client.ps1 runs on the other.
param([switch] $IsInNamespace)

. $PSScriptRoot/Support.ps1
. $PSScriptRoot/../tests/Interop/FileServers.ps1

$powerShell = @([Environment]::ProcessPath) + (Get-PowerShellArgument)
if (-not $IsInNamespace) {
    unshare --net @powerShell "& '$PSCommandPath' -IsInNamespace"
    exit $LASTEXITCODE
}

$PSNativeCommandUseErrorActionPreference = $true
$FileServerAddress, $clientAddress = '192.0.2.1', '192.0.2.2'
$folder = New-ServerFolder
$processes = [Collections.Generic.List[Diagnostics.Process]]::new()

# The line's process holds the client's namespace, and hands one of its ends to ours.
function Start-Link {
    $command = "Add-Type -Path '$PSScriptRoot/Distance/Link.cs'; [Link]::new(0.060, 320e6).Start('near', 'far'); ip link set far netns $PID; " +
        "'ready'; [Console]::In.ReadLine()"
    $start = [Diagnostics.ProcessStartInfo]::new('unshare', [string[]] (@('--net') + $powerShell + $command))
    $start.RedirectStandardInput = $start.RedirectStandardOutput = $true
    $link = [Diagnostics.Process]::Start($start)
    $processes.Add($link)
    if ($link.StandardOutput.ReadLine() -ne 'ready') {
        throw 'The link did not start. It needs root and /dev/net/tun.'
    }

    # No connection may profit from what TCP learnt on an earlier one.
    $configure = 'ip link set lo up && ip address add "$1" peer "$2" dev "$0" && ip link set "$0" txqueuelen 10000 up && ' +
        'echo 1 >/proc/sys/net/ipv4/tcp_no_metrics_save'
    sh -c $configure far $FileServerAddress $clientAddress
    nsenter --net --target $link.Id sh -c $configure near $clientAddress $FileServerAddress
    $link
}

function Start-Samba {
    $port = Get-FreePort
    $null = New-Item $folder/share, $folder/samba -ItemType Directory
    Set-Content $folder/smb.conf @(
        '[global]', "smb ports = $port", 'disable netbios = yes', 'server role = standalone', 'load printers = no'
        "log file = $folder/samba/log", "passdb backend = smbpasswd:$folder/samba/passwords"
        'private dir', 'lock directory', 'state directory', 'cache directory', 'pid directory', 'ncalrpc dir' | ForEach-Object { "$_ = $folder/samba" }
        '[files]', "path = $folder/share", 'read only = no'
    )
    $null = New-Item $folder/samba/passwords
    $null = $FileServerPassword, $FileServerPassword | smbpasswd -c $folder/smb.conf -s -a root
    @{ Process = Start-Server setsid 'smbd', '--foreground', '--no-process-group', '--configfile', $folder/smb.conf $folder $port; Port = $port }
}

try {
    $link = Start-Link
    $root = [PSTransfer.TestServers.TestCertificate]::Root('Bench Root')
    $site = Save-ServerCertificate $root.Issue(@{ Subject = $FileServerAddress; Names = $FileServerAddress }) $folder
    $processes.Add(($vsftpd = Start-Vsftpd $folder $site Explicit).Process)
    $processes.Add(($sshd = Start-Sshd $folder).Process)
    $processes.Add(($samba = Start-Samba).Process)

    # With its usual buffers, nginx's own window would hold every HTTP/2 upload to 1 MB/s.
    $webPort = Get-FreePort
    $null = New-Item $folder/www -ItemType Directory
    $processes.Add((Start-Nginx -Folder $folder -Port $webPort @"
server {
    listen ${FileServerAddress}:$webPort ssl http2; ssl_certificate $($site.Chain); ssl_certificate_key $($site.Key); ssl_protocols TLSv1.3;
    root $folder/www; dav_methods PUT; client_max_body_size 0; http2_body_preread_size 8m; client_body_buffer_size 8m;
}
"@))

    Set-Content $folder/known_hosts "[$FileServerAddress]:$($sshd.Port) $($sshd.HostKeys.Ed25519.Public)"
    @{
        Folder = $folder; Address = $FileServerAddress; Password = $FileServerPassword; CaFile = $root.Save("$folder/root.pem")
        KeyFile = $sshd.UserKey.Path; KnownHosts = "$folder/known_hosts"
        Ftp = @{ Port = $vsftpd.Port; Served = "$($vsftpd.Root)/pub" }
        Ssh = @{ Port = $sshd.Port; Served = $sshd.Home }
        Smb = @{ Port = $samba.Port; Served = "$folder/share" }
        Web = @{ Port = $webPort; Served = "$folder/www" }
    } | ConvertTo-Json | Set-Content $folder/servers.json
    nsenter --net --target $link.Id @powerShell "& '$PSScriptRoot/Distance/Client.ps1' '$folder/servers.json'"
}
finally {
    Stop-Server $processes
    Remove-Item $folder -Recurse -Force
}
