# The rows of Distance.Bench.ps1, which starts this on the near side of its link.
param([string] $ServersFile)

. $PSScriptRoot/../Support.ps1
$PSNativeCommandUseErrorActionPreference = $true

$far = Get-Content $ServersFile | ConvertFrom-Json
$address, $local = $far.Address, (New-Item "$($far.Folder)/local" -ItemType Directory).FullName
sh -c 'cd "$0"; head -c 48M /dev/urandom >big; for d in 1 2 3 4 5; do mkdir -p tree/d$d; for f in $(seq 12); do head -c 8000 /dev/urandom >tree/d$d/f$f; done; done' $local
$far.Ftp, $far.Ssh, $far.Smb, $far.Web | ForEach-Object { cp -r $local/big $local/tree $_.Served }

# The median time of some work that makes $Copy of $Original. Each run starts without the copy, and without a pooled connection.
function Measure-Copy([scriptblock] $Work, [string] $Original, [string] $Copy, [int] $Rounds) {
    $times = foreach ($round in 1..$Rounds) {
        Remove-Module PSTransfer
        Import-Module $RepositoryRoot/PSTransfer.psd1 -Global
        $watch = [Diagnostics.Stopwatch]::StartNew()
        $results = @(& $Work)
        $watch.Elapsed.TotalSeconds
        if ($results.Count -eq 1 -and $results[0].IsConnectionReused) {
            throw 'A connection was left in the pool.'
        }

        diff -r -q $Original $Copy | Out-Host
        rm -r $Copy
    }
    @($times | Sort-Object)[[Math]::Floor($Rounds / 2)]
}

# A row for each peer. A median of three leaves out the run in which the runtime compiles.
function Compare-Copy([string] $Work, [string] $Original, [string] $Copy, [scriptblock] $Ours, [Collections.IDictionary] $Peers) {
    if ($Work -notmatch "$env:PSTRANSFER_BENCH") {
        return
    }

    $ourTime = Measure-Copy $Ours $Original $Copy -Rounds 3

    # A peer's tree takes long, and is all round trips, which do not vary.
    $rounds = (Test-Path $Original -PathType Container) ? 1 : 3
    foreach ($peer in $Peers.Keys) {
        Write-Comparison $Work $ourTime $peer (Measure-Copy $Peers[$peer] $Original $Copy $rounds)
    }
}

$secret = ConvertTo-Secret $far.Password
$sshOptions = '-F', '/dev/null', '-i', $far.KeyFile, '-o', "UserKnownHostsFile=$($far.KnownHosts)", '-o', "Port=$($far.Ssh.Port)", '-o', 'BatchMode=yes'
$sftp = @{
    Url = "sftp://tester@${address}:$($far.Ssh.Port)/~"; Served = $far.Ssh.Served
    Options = @{ KeyFile = $far.KeyFile; SshOption = @{ KnownHostsFile = $far.KnownHosts } }
    Lftp = "set sftp:connect-program 'ssh -a -x $sshOptions'; open -u tester, sftp://$address"
}
$ftps = @{
    Url = "ftp://${address}:$($far.Ftp.Port)/pub"; Served = $far.Ftp.Served
    Options = @{ CaFile = $far.CaFile; UseTls = 'Required'; Credential = [pscredential]::new('ftp', $secret) }
    Lftp = "set ssl:ca-file $($far.CaFile); set ftp:ssl-force yes; set ftp:ssl-allow-anonymous yes; set ftp:ssl-protect-data yes; " +
        "open -u ftp,$($far.Password) ftp://${address}:$($far.Ftp.Port)/pub"
    Curl = '--ssl-reqd', '-u', "ftp:$($far.Password)"
}
$smb = @{ Url = "smb://${address}:$($far.Smb.Port)/files"; Served = $far.Smb.Served; Options = @{ Credential = [pscredential]::new('root', $secret) } }
$web = '1.1', '2' | ForEach-Object {
    @{
        Name = "HTTP/$_"; Url = "https://${address}:$($far.Web.Port)"; Served = $far.Web.Served
        Options = @{ CaFile = $far.CaFile; HttpVersion = $_ }; Curl = @("--http$_")
    }
}
$sftp.Name, $ftps.Name, $smb.Name = 'SFTP', 'FTPS', 'SMB'

function Invoke-Lftp([string] $Command) { lftp --norc -c "$($server.Lftp); $Command" }
function Invoke-Rsync([string] $From, [string] $To) { rsync -r -e "ssh $sshOptions" $From $To }
function Invoke-Sftp([string] $Command) { $Command | sftp -q -b - @sshOptions tester@$address }

# It encrypts, as we do.
function Invoke-Smbclient([string] $Command) {
    smbclient //$address/files -p $far.Smb.Port -U "root%$($far.Password)" -s /dev/null --client-protection encrypt -c $Command 2>&1
}

foreach ($server in $sftp, $ftps, $smb) {
    $url, $options = $server.Url, $server.Options
    $down, $up = [ordered] @{}, [ordered] @{}
    if ($server -eq $smb) {
        $down.smbclient = { mkdir $local/got; Invoke-Smbclient "prompt; recurse; cd tree; lcd $local/got; mget *" }
        $up.smbclient = { Invoke-Smbclient "prompt; recurse; mkdir put; cd put; lcd $local/tree; mput *" }
    }
    else {
        $down['lftp mirror --parallel=8'] = { Invoke-Lftp "mirror --parallel=8 tree $local/got" }
        $up['lftp mirror --parallel=8'] = { Invoke-Lftp "mirror --parallel=8 --reverse --no-perms $local/tree put" }
    }

    if ($server -eq $sftp) {
        $down['rsync over SSH'] = { Invoke-Rsync tester@${address}:tree/ $local/got }
        $up['rsync over SSH'] = { Invoke-Rsync $local/tree/ tester@${address}:put }
    }

    Compare-Copy "60 files down, $($server.Name)" $local/tree $local/got `
    { Invoke-Transfer $url/tree/ -Recurse -ThrottleLimit 8 -OutFile $local/got @options } $down

    Compare-Copy "60 files up, $($server.Name)" $local/tree "$($server.Served)/put" `
    { Invoke-Transfer $url/put/ -Recurse -ThrottleLimit 8 -InFile $local/tree @options } $up
}

foreach ($server in $web + $ftps, $sftp, $smb) {
    $url, $options = $server.Url, $server.Options
    $down, $up = switch ($server.Name) {
        SFTP { @{ sftp = { Invoke-Sftp "get big $local/got" } }, @{ sftp = { Invoke-Sftp "put $local/big put" } } }
        SMB { @{ smbclient = { Invoke-Smbclient "get big $local/got" } }, @{ smbclient = { Invoke-Smbclient "put $local/big put" } } }
        default {
            @{ curl = { curl -sSf --cacert $far.CaFile $server.Curl $url/big -o $local/got } }
            @{ curl = { curl -sSf --cacert $far.CaFile $server.Curl $url/put -T $local/big } }
        }
    }

    Compare-Copy "48 MiB down, $($server.Name)" $local/big $local/got { Invoke-Transfer $url/big -OutFile $local/got @options } $down
    Compare-Copy "48 MiB up, $($server.Name)" $local/big "$($server.Served)/put" { Invoke-Transfer $url/put -InFile $local/big @options } $up
}
