# Packages: vsftpd openssh-server openssh-client openssl tftpd-hpa
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    $folder = New-ServerFolder
    $vsftpd = Start-Vsftpd $folder (Save-ServerCertificate ([TestCertificate]::Root('Corp Root CA').Issue()) $folder) Explicit
    $sshd = Start-Sshd $folder
    $pub = "$folder/ftp/pub"
    $tftpPort = Get-FreePort
    $tftpd = Start-Server in.tftpd '-L', '-c', '-p', '-u', 'ftp', '-a', "127.0.0.1:$tftpPort", '-s', $pub $folder $tftpPort

    $ssh = @{ Credential = [pscredential]::new('tester', (ConvertTo-Secret $FileServerPassword)); HostKeyFingerprint = $sshd.HostKeys.Values.Fingerprint }
    $sites = @{
        ftp = "ftp://localhost:$($vsftpd.Port)/pub", @{ Credential = [pscredential]::new('ftp', (ConvertTo-Secret $FileServerPassword)) }
        sftp = "sftp://127.0.0.1:$($sshd.Port)$pub", $ssh
        scp = "scp://127.0.0.1:$($sshd.Port)$pub", $ssh
        tftp = "tftp://127.0.0.1:$tftpPort", @{}
    }

    # .NET cannot name a file that is not UTF-8, so these take printf's octal escapes.
    function Set-Remote([string] $Name, [string] $Text) {
        sh -c 'f="$0/$(printf "$1")"; umask 0; mkdir -p "${f%/*}"; printf %s "$2" >"$f"' $pub $Name $Text
    }

    function Get-Remote([string] $Name) { sh -c 'cat "$0/$(printf "$1")"' $pub $Name }

    Set-Remote 'west/r\344k.txt' latin
    Set-Remote 'west/5 \200' euro
    Set-Remote 'west/\201\225\134' unknown
    Set-Remote 'twins/d\351/f' latin
    Set-Remote 'twins/dé/f' utf8
    Set-Remote 'twins/r\344k' latin
    Set-Remote 'twins/räk' utf8
}

AfterAll {
    Stop-Server $vsftpd.Process, $sshd.Process, $tftpd
    rm -rf $folder
}

Describe 'A name that is not UTF-8, over <_>' -ForEach 'ftp', 'sftp', 'scp', 'tftp' {
    BeforeAll {
        $url, $login = $sites[$_]
        $login += @{ ErrorAction = 'Stop' }
        $own = $_
    }

    It 'is fetched by its bytes, and saved as text' {
        (Invoke-Transfer $url/west/r%E4k.txt -OutFile $TestDrive/one/ @login).Path | Should -BeExactly "$TestDrive/one/räk.txt"
        Get-Content $TestDrive/one/räk.txt | Should -Be latin
    }

    It 'goes both ways in code page <Page>' -ForEach @(
        @{ Page = 1251; Name = 'Рёя'; Bytes = '\320\270\377' }, @{ Page = 'windows-1252'; Name = 'ä€'; Bytes = '\344\200' }
        @{ Page = 'shift_jis'; Name = '表ソ'; Bytes = '\225\134\203\134' }
    ) {
        $coded = $login + @{ RemoteFileOption = @{ NameEncoding = $Page } }
        Set-Content $TestDrive/$Name "$own $Page"
        Set-Remote "$own/other" ''
        $null = Invoke-Transfer $url/$own/ -InFile $TestDrive/$Name @coded
        Get-Remote "$own/$Bytes" | Should -Be "$own $Page"
        (Invoke-Transfer ([uri] "$url/$own/$Name") -OutFile $TestDrive/back/ @coded).Path | Should -BeExactly "$TestDrive/back/$Name"
    }
}

Describe 'A folder whose names are not UTF-8, over <_>' -ForEach 'ftp', 'sftp' {
    BeforeAll {
        $url, $login = $sites[$_]
        $login += @{ ErrorAction = 'Stop' }
        $own = $_
    }

    It 'is saved under the listed names, whether piped, through CSV or by -Recurse' {
        $entries = Invoke-Transfer $url/west/ @login
        $null = $entries | Invoke-Transfer -OutFile $TestDrive/piped/ @login
        $null = $entries | ConvertTo-Csv | ConvertFrom-Csv | Invoke-Transfer -OutFile $TestDrive/csv/ @login
        $null = Invoke-Transfer $url/west/ -Recurse -OutFile $TestDrive/tree @login
        $expected = '%81•%5C', '5 €', 'räk.txt' | Sort-Object
        $entries.Name | Sort-Object | Should -BeExactly $expected
        'piped', 'csv', 'tree' | ForEach-Object { (Get-ChildItem $TestDrive/$_).Name | Sort-Object | Should -BeExactly $expected }
    }

    It 'keeps both of two names that read alike' {
        $null = Invoke-Transfer $url/twins/ -Recurse -OutFile $TestDrive/twins -ThrottleLimit 2 @login -WarningVariable warnings 3>$null
        'dé/f', 'd%E9/f', 'räk', 'r%E4k' | ForEach-Object { Get-Content $TestDrive/twins/$_ } | Should -Be utf8, latin, utf8, latin
        $warnings | Should -HaveCount 2
        $null = Invoke-Transfer $url/twins/ @login | Where-Object Size | Invoke-Transfer -OutFile $TestDrive/both/ @login 3>$null
        Get-Content $TestDrive/both/* | Sort-Object | Should -Be latin, utf8
    }

    It 'goes up and down as a tree in a code page, but for a name that the page lacks' {
        $coded = $login + @{ RemoteFileOption = @{ NameEncoding = 932 } }
        $null = New-Item $TestDrive/up/表/ソ.txt, $TestDrive/up/한 -Value text -Force
        $coded.ErrorAction = 'SilentlyContinue'
        $null = Invoke-Transfer $url/$own/jp/ -InFile $TestDrive/up -Recurse @coded -ErrorVariable errors
        "$errors" | Should -BeLike "*'한'*shift_jis*"
        Get-Remote "$own/jp/\225\134/\203\134.txt" | Should -Be text
        (Invoke-Transfer $url/$own/jp/ -Recurse @coded).Name | Should -Be 表, ソ.txt
        (Invoke-Transfer $url/$own/jp/ -Recurse -OutFile $TestDrive/down @coded).Path | Should -BeExactly "$TestDrive/down/表/ソ.txt"
    }

    It 'has an upload and a download continued in the code page' {
        $coded = $login + @{ RemoteFileOption = @{ NameEncoding = 1251 }; Resume = $true }
        Set-Content $TestDrive/ч AAA -NoNewline
        $null = Invoke-Transfer $url/$own/ -InFile $TestDrive/ч @coded
        (Invoke-Transfer $url/$own/ч -Body AAABB @coded).UploadSize | Should -Be 2
        $null = Invoke-Transfer $url/$own/ч -OutFile $TestDrive/ @coded
        (Get-Remote "$own/\367"), (Get-Content $TestDrive/ч) | Should -Be AAABB, AAABB
    }

    It 'has quote commands sent in the code page' {
        $quote = $own -eq 'ftp' ? '-RNFR до', '-RNTO яд' : "-rename $pub/sftp/до $pub/sftp/яд"
        $null = Invoke-Transfer $url/$own/до -Body moved -RemoteFileOption @{ NameEncoding = 1251; Quote = $quote } @login
        Get-Remote "$own/\377\344" | Should -Be moved
    }
}

Describe 'An SCP upload' {
    It 'onto a folder fails, and leaves nothing in it' {
        $url, $login = $sites.scp
        Set-Remote 'box/box' old
        (Get-Failure { Invoke-Transfer $url/box -Body new @login }).Message | Should -BeLike '*Is a directory*slash*'
        (Get-Failure { Invoke-Transfer $url/missing/file -Body new @login }).Code | Should -Be UploadFailed
        Get-Remote box/box | Should -Be old
        "$pub/missing" | Should -Not -Exist
    }

    It 'still reaches an account that may run only the command with the whole path' {
        $key = New-SshKey $folder/confined
        Set-Content $folder/only '#!/bin/sh', "[ `"`$SSH_ORIGINAL_COMMAND`" = 'scp -t $pub/box/only' ] && exec `$SSH_ORIGINAL_COMMAND"
        Add-Content $folder/authorized_keys "command=`"sh $folder/only`" $($key.Public)"
        Set-Remote box/other ''
        $url = $sites.scp[0] -replace '//', '//tester@'
        $null = Invoke-Transfer $url/box/only -Body new -KeyFile $key.Path -HostKeyFingerprint $ssh.HostKeyFingerprint -ErrorAction Stop
        Get-Remote box/only | Should -Be new
    }
}
