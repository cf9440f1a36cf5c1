# Packages: openssh-server openssh-client openssl util-linux
. $PSScriptRoot/Support.ps1
. $PSScriptRoot/../tests/Interop/FileServers.ps1

$folder = New-ServerFolder
$sshd = Start-Sshd $folder
try {
    # The same tree on both sides, with a thousand files to a folder.
    foreach ($count in 10000, 100000) {
        $script = 'for each in $(seq $(($1 / 1000))); do mkdir -p "$0/$each" && cd "$0/$each" && seq 1000 | xargs touch -d 2020-01-02 || exit; done'
        "$($sshd.Home)/$count", "$folder/$count" | ForEach-Object { sh -c $script $_ $count }
    }

    Set-Content $folder/known_hosts "[127.0.0.1]:$($sshd.Port) $($sshd.HostKeys.Ed25519.Public)"
    function Get-UpdateCommand([int] $Count) {
        "if (Invoke-Transfer sftp://tester:$FileServerPassword@127.0.0.1:$($sshd.Port)/~/$Count/ -OutFile $folder/$Count -Recurse -Update -Prune " +
        "-SshOption @{ KnownHostsFile = '$folder/known_hosts' }) { throw 'An unchanged file was copied.' }"
    }

    Compare-Speed '-Update of 100,000 unchanged files, SFTP' 'ten runs of 10,000' -Rounds 3 `
    { & ([scriptblock]::Create((Get-UpdateCommand 100000))) } { 1..10 | ForEach-Object { & ([scriptblock]::Create((Get-UpdateCommand 10000))) } }

    Compare-Memory 'Memory for an -Update of 100,000 files' 100000 { Get-UpdateCommand $args[0] }
}
finally {
    Stop-Server $sshd.Process
    Remove-Item $folder -Recurse -Force
}
