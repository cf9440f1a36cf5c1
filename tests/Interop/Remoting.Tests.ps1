# Packages: openssh-server openssh-client
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    . $PSScriptRoot/../Pester/TlsSupport.ps1
    $folder = New-ServerFolder
    $port = Get-FreePort
    $hostKey, $userKey = 'host', 'user' | ForEach-Object { New-SshKey $folder/$_ }
    $null = New-Item $folder/modules/PSTransfer -ItemType SymbolicLink -Target $RepositoryRoot -Force
    $shell = @([Environment]::ProcessPath) + @(Get-PowerShellArgument | Where-Object { $_ -notlike '-*' })

    # The worker exists only in the server's mount namespace, and has our user ID so that it can run this PowerShell.
    Set-Content $folder/passwd 'sshd:*:54320:65534::/run/sshd:/bin/false', "worker:*:$(id -u):$(id -g)::${folder}:/bin/sh"
    Set-Content $folder/known_hosts "[127.0.0.*]:$port $($hostKey.Public)"
    Set-Content $folder/sshd_config @(
        "ListenAddress 127.0.0.1:$port", "ListenAddress 127.0.0.2:$port", 'PidFile none', 'StrictModes no', 'DisableForwarding yes'
        "HostKey $($hostKey.Path)", "AuthorizedKeysFile $($userKey.Path).pub", "SetEnv PSModulePath=$folder/modules"
        "Subsystem powershell $($shell.ForEach({ "'$_'" })) -NoProfile -sshs"
    )
    $script = 'mount --bind "$0/passwd" /etc/passwd && mount -t tmpfs -o mode=755 none /run && mkdir /run/sshd && ' +
        'exec /usr/sbin/sshd -D -e -f "$0/sshd_config"'
    $sshd = Start-Server unshare '--mount', 'sh', '-c', $script, $folder $folder $port

    $root = [TestCertificate]::Root('Fleet Root')
    $servers = $root.Issue(), $root.Issue(@{ NotAfter = [DateTimeOffset]::UtcNow.AddDays(-1) }), [TestCertificate]::Root('Stranger').Issue() |
        ForEach-Object { Start-TlsServer @{ Chain = $_.Chain } }
    Set-Content $folder/fleet.csv (@('HostName,Port') + $servers.ForEach({ "localhost,$($_.Port)" }))
    $fleet = @{
        Path       = "$folder/fleet.csv"
        CaFile     = $root.Save("$folder/root.pem")
        ReportPath = "$folder/fleet.html"
        Connection = @{
            UserName    = 'worker'
            Port        = $port
            KeyFilePath = $userKey.Path
            Options     = @{ UserKnownHostsFile = "$folder/known_hosts"; BatchMode = 'yes'; IdentitiesOnly = 'yes' }
        }
    }
    $example = "$RepositoryRoot/examples/Test-Fleet.ps1"
}

AfterAll {
    Stop-Server $sshd
    Stop-TlsServer
    Remove-Item $folder/modules/PSTransfer
    Remove-Item $folder -Recurse -Force
}

Describe 'The fleet example over PowerShell remoting' {
    It 'splits the list, and makes of the returned objects the page that a local check gives' {
        $reports = & $example @fleet -Worker 127.0.0.1, 127.0.0.2 -Option @{ Scan = $true } -ErrorAction Stop

        $inOrder = $servers | ForEach-Object { $reports | Where-Object Port -EQ $_.Port }
        $inOrder.PSComputerName | Should -Be 127.0.0.1, 127.0.0.2, 127.0.0.1
        $inOrder.IsValid | Should -Be $true, $false, $false
        "$($inOrder[1].Findings[0].Code)", $inOrder[2].Findings[0].Certificate.Name | Should -Be 'Expired', 'Stranger'
        $inOrder[0].Scan.CipherSuites[0].Name | Should -BeLike 'TLS_*'
        $inOrder[2] | Format-List | Out-String | Should -Match 'New-CaBundle'

        Import-Csv $fleet.Path | Test-TlsEndpoint -CaCertificate (Get-CaBundle $fleet.CaFile) -Scan | Export-TlsReport $folder/local.html -Title 'Fleet check'
        $remote, $local = $fleet.ReportPath, "$folder/local.html" | ForEach-Object { (Get-Content $_) -replace '\d\d:\d\d(:\d\d)?' | Sort-Object | Out-String }
        $remote | Should -BeExactly $local
    }

    It 'reports a worker that cannot be reached, and keeps the share of the other' {
        $reports = & $example @fleet -Worker 127.0.0.1, 127.0.0.3 -ErrorVariable failures -ErrorAction SilentlyContinue

        $reports | Should -HaveCount 2
        "$failures" | Should -Match '127\.0\.0\.3'
        Get-Content $fleet.ReportPath -Raw | Should -Match '2 endpoints'
    }
}
