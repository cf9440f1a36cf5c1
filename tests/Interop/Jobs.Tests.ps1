# Packages: vsftpd openssh-server openssh-client openssl samba
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    $folder = New-ServerFolder
    $root = [TestCertificate]::Root('Corp Root CA')
    $password = ConvertTo-Secret $FileServerPassword

    # This vsftpd has no MLSD, and tells every time by the clock of a zone nine hours east.
    $vsftpd = Use-Environment @{ TZ = 'JST-9' } { Start-Vsftpd $folder (Save-ServerCertificate $root.Issue() $folder) Explicit 'use_localtime=YES' }
    $sshd = Start-Sshd $folder
    $null = New-Item $folder/share, $folder/samba -ItemType Directory
    $smbPort = Get-FreePort
    Set-Content $folder/smb.conf @(
        '[global]', "smb ports = $smbPort", 'interfaces = 127.0.0.1', 'bind interfaces only = yes', 'disable netbios = yes'
        'server role = standalone', 'load printers = no', "log file = $folder/samba/log", "passdb backend = smbpasswd:$folder/passwords"
        'private dir', 'lock directory', 'state directory', 'cache directory', 'pid directory', 'ncalrpc dir' |
            ForEach-Object { "$_ = $folder/samba" }
        '[files]', "path = $folder/share", 'read only = no'
        '[drop]', "path = $folder/share", 'read only = no', 'force user = ftp'
    )
    $FileServerPassword, $FileServerPassword | smbpasswd -c $folder/smb.conf -s -a root | Out-Null
    $smbd = Start-Server setsid 'smbd', '--foreground', '--no-process-group', '--configfile', $folder/smb.conf $folder $smbPort

    $sites = @{
        vsftpd = "ftp://localhost:$($vsftpd.Port)/pub", "$($vsftpd.Root)/pub", 'ftp', @{
            Credential = [pscredential]::new('ftp', $password); CaFile = $root.Save("$folder/root.pem")
        }
        sshd   = "sftp://127.0.0.1:$($sshd.Port)/~", $sshd.Home, '54321', @{
            Credential = [pscredential]::new('tester', $password); HostKeyFingerprint = $sshd.HostKeys.Values.Fingerprint
            SshOption  = @{ KnownHostsFile = (New-Item $folder/known_hosts).FullName }
        }
        Samba  = "smb://127.0.0.1:$smbPort/files", "$folder/share", 'root', @{ Credential = [pscredential]::new('root', $password) }
    }
}

AfterAll {
    Stop-Server $vsftpd.Process, $sshd.Process, $smbd
    Remove-Item $folder -Recurse -Force
}

Describe 'A job on <Site>' -ForEach @(@{ Site = 'vsftpd' }, @{ Site = 'sshd' }, @{ Site = 'Samba' }) {
    BeforeEach {
        $top, $served, $owner, $login = $sites[$Site]
        $name = New-Guid
        $remote, $local = (New-Item $served/$name, $TestDrive/$name -ItemType Directory).FullName
        chown $owner $remote

        # vsftpd lets no anonymous user change a mode.
        $url, $hasModes = "$top/$name/", ($Site -eq 'sshd')
    }

    . $PSScriptRoot/../Pester/JobCases.ps1

    It 'clears away what a killed atomic upload left of the same file' {
        Add-File $remote a.pstransfer-new-0123abcd, a.pstransfer-old-0123abcd=old, b.pstransfer-old-0123abcd=only
        $null = Invoke-Transfer ${url}a @login -Body new -RemoteFileOption @{ Atomic = $true } -ErrorAction Stop
        Show-Folder $remote | Should -BeExactly 'a=new b.pstransfer-old-0123abcd=only'
    }

    It 'removes nothing through a link to a folder, even one that the server shows as a folder' {
        Add-File $remote outside/kept, far/kept, top/v2/kept, top/plain/gone
        Add-File $local shared/new, v2/kept
        ln -s ../outside $remote/top/extra
        ln -s v2 $remote/top/current
        ln -s ../far $remote/top/shared

        $null = Invoke-Transfer ${url}top/ @login -Recurse -OutFile $TestDrive/taken$name -RemoveSource -Exclude v2 @quiet
        $null = Invoke-Transfer ${url}top/ @login -Recurse -InFile $local -Prune @quiet
        $null = Invoke-Transfer ${url}top/shared/ @login -Recurse -Method Delete @quiet
        Test-Path $remote/outside/kept, $remote/far/kept, $remote/top/v2/kept, $remote/top/plain | Should -Be $true, $true, $true, $false
    }

    It 'prunes no copy that Samba lists under a short name, and sends it once' {
        Add-File $local aux.c=1, con/in=22, end.=333
        Invoke-Transfer $url @login -Recurse -InFile $local -Update -Prune | Should -HaveCount 3
        Add-File $remote extra~1=4444
        Invoke-Transfer $url @login -Recurse -InFile $local -Update -Prune | Should -BeNullOrEmpty
        Show-Folder $remote | Should -BeExactly (Show-Folder $local)
    }

    It 'sends a name again to a folder that may not be read' {
        Add-File $remote a=1
        Add-File $local a=2
        chown ($Site -eq 'Samba' ? 'ftp' : $owner) $remote $remote/a
        chmod 300 $remote
        $null = Get-Item $local/a | Invoke-Transfer $url.Replace('/files/', '/drop/') @login -RemoveSource -ErrorAction Stop
        (Show-Folder $remote), (Show-Folder $local) | Should -BeExactly 'a=2', ''
    }

    It 'runs the example runbook' {
        Add-File $remote in/earlier.csv, out/b.csv=2, out/note.txt, catalogue/sub/c=3, catalogue/d.tmp
        Add-File $local outbox/a.csv=1, outbox/draft.txt, catalogue/withdrawn
        $runbook = "$RepositoryRoot/examples/Invoke-NightlyExchange.ps1"
        $before = (Show-Folder $remote), (Show-Folder $local)
        & $runbook $url $local -Option $login -WhatIf
        (Show-Folder $remote), (Show-Folder $local) | Should -BeExactly $before
        & $runbook $url $local -Option $login | Should -HaveCount 3
        $LASTEXITCODE | Should -Be 0
        & $runbook $url $local -Option $login | Should -BeNullOrEmpty

        Show-Folder $local | Should -BeExactly 'catalogue/ catalogue/sub/ catalogue/sub/c=3 inbox/ inbox/b.csv=2 outbox/ outbox/draft.txt'
        Show-Folder $remote | Should -BeLike '* in/ in/a.csv=1 in/earlier.csv out/ out/done/ out/done/b.csv=2 out/note.txt'
    }
}
