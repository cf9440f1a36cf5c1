# Packages: vsftpd openssl libcap2 libhiredis0.14 libidn2-0 libmemcached11 libmemcachedutil2 libncursesw6 libpcre2-posix3 libsodium23
# Unpacked: proftpd-core proftpd-mod-crypto pure-ftpd
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    $folder = New-ServerFolder
    $root = [TestCertificate]::Root('Corp Root CA')
    $certificate = Save-ServerCertificate $root.Issue() $folder
    $ca = $root.Save("$folder/root.pem")
    $unpacked = "$RepositoryRoot/artifacts/unpacked"
    $uid, $gid = (id -u ftp), (id -g ftp)

    # All serve $folder/ftp, and take three clients.
    function Start-ProFtpd([string[]] $Setting, [string] $Protocol = 'TLSv1.3') {
        $port = Get-FreePort
        Set-Content $folder/proftpd-users "ftp:$(openssl passwd -6 $FileServerPassword):${uid}:${gid}::$folder/ftp:/bin/sh"
        chmod 600 $folder/proftpd-users
        Set-Content $folder/proftpd-$port.conf @(
            "ModulePath $unpacked/proftpd-mod-crypto/usr/lib/proftpd", 'LoadModule mod_tls.c', 'ServerType standalone', "Port $port"
            'DefaultAddress 127.0.0.1', 'SocketBindTight on', 'UseIPv6 off', 'UseReverseDNS off', 'User nobody', 'Group nogroup', 'WtmpLog off'
            "PidFile $folder/pid-$port", "ScoreboardFile $folder/scoreboard-$port", 'DelayTable none', 'MaxClientsPerUser 3', 'DefaultRoot ~'
            "AuthUserFile $folder/proftpd-users", 'AuthOrder mod_auth_file.c', 'RequireValidShell off', 'UseFtpUsers off', 'AllowOverwrite on'
            'TLSEngine on', "TLSProtocol $Protocol", "TLSECCertificateFile $($certificate.Chain)", "TLSECCertificateKeyFile $($certificate.Key)"
            $Setting
        )
        @{ Process = Start-Server $unpacked/proftpd-core/usr/sbin/proftpd '-n', '-c', $folder/proftpd-$port.conf $folder $port; Port = $port }
    }

    function Start-PureFtpd {
        $port = Get-FreePort
        Set-Content $folder/let-in '#!/bin/sh', "printf 'auth_ok:1\nuid:$uid\ngid:$gid\ndir:$folder/ftp/./\nend\n'"
        chmod 755 $folder/let-in
        $programs = "$unpacked/pure-ftpd/usr/sbin"
        $script = "$programs/pure-authd -p authd.pid -s $folder/authd -r $folder/let-in & until [ -S authd ]; do sleep 0.05; done; " +
            "exec $programs/pure-ftpd -S 127.0.0.1,$port -E -H -l extauth:$folder/authd -L 40:5 -c 3 -u 1 -g pure.pid -f none"
        @{ Process = Start-Server sh '-c', $script $folder $port; Port = $port }
    }

    $servers = @{ vsftpd = Start-Vsftpd $folder $certificate Explicit 'max_clients=3' }
    $servers.ProFTPD = Start-ProFtpd
    $servers.'ProFTPD without MLSD' = Start-ProFtpd 'FactsAdvertise off'
    $servers.'Pure-FTPd' = Start-PureFtpd
    $pub = "$folder/ftp/pub"
    $password = @{ Credential = [pscredential]::new('ftp', (ConvertTo-Secret $FileServerPassword)) }
    $quiet = $password + @{ ErrorVariable = 'errors'; ErrorAction = 'SilentlyContinue' }
    $login = $password + @{ ErrorAction = 'Stop' }

    $null = New-AwkwardTree $pub/tree
    foreach ($name in '~/in', '~root', '-l/in', 'a*', 'ab', '20200101 ab') { $null = New-Item "$pub/tree/$name" -Value $name -Force }
    $tree = Get-TreeContent $pub/tree
    $null = New-Item $pub/gaps/locked/secret, $pub/gaps/seen -Value text -Force
    $null = New-Item $pub/gaps/empty, $pub/many -ItemType Directory
    1..50 | ForEach-Object { [IO.File]::WriteAllText("$pub/many/$_", '') }
    sh -c 'cd "$0" && printf one >"$(printf "y\377z")" && printf two >"$(printf "y\377\377z")" && chown -R ftp . && chmod 300 gaps/locked' $pub
}

AfterAll {
    Stop-Server @($servers.Values.Process)
    rm -rf $folder
}

Describe '<_>' -ForEach 'vsftpd', 'ProFTPD', 'ProFTPD without MLSD', 'Pure-FTPd' {
    BeforeAll {
        $url = "ftp://localhost:$($servers[$_].Port)/pub"
        $own = $_ -replace '\W'
    }

    It 'has a backup say which folder it could not see' {
        (Invoke-Transfer $url/gaps/ -Recurse -OutFile $TestDrive/gaps @quiet).Path | Should -BeLike '*seen'
        $errors | Should -HaveCount 1
        "$errors" | Should -BeLike '*/gaps/locked/*'
        Get-Failure { Invoke-Transfer $url/gaps/locked/ -RemoteFileOption @{ ListOnly = $true } @password } | Should -Not -BeNullOrEmpty
        Invoke-Transfer $url/gaps/empty/ -RemoteFileOption @{ ListOnly = $true } @login | Should -BeNullOrEmpty
    }

    It 'gives and takes every file of a tree, over fewer connections than were allowed' {
        $null = Invoke-Transfer $url/tree/ -Recurse -OutFile $TestDrive/down -ThrottleLimit 8 @login
        Get-TreeContent $TestDrive/down | Should -BeExactly $tree

        # Pure-FTPd would store this one under another name.
        Remove-Item -LiteralPath "$TestDrive/down/ a b "
        $null = Invoke-Transfer $url/$own/ -Recurse -InFile $TestDrive/down -ThrottleLimit 8 @login
        Get-TreeContent $pub/$own | Should -BeExactly (Get-TreeContent $TestDrive/down)
    }

    It 'gives the file that a name with byte 255 means' {
        ("$url/y%FFz", "$url/y%FF%FFz" | Invoke-Transfer @login).Content | Should -Be one, two
    }

    It 'takes byte 255 of a code page in a quote command' {
        $option = @{ NameEncoding = 1251; Quote = "-RNFR $own-я", "-RNTO $own-яя" }
        $null = Invoke-Transfer $url/$own-я -Body text -RemoteFileOption $option @login
        (Invoke-Transfer $url/$own-%FF%FF @login).Content | Should -Be text
    }

    It 'continues a download and an upload, and joins no two files' {
        $whole = [TestData]::Bytes(200000)
        foreach ($start in $whole[0..49999], $whole[1..50000]) {
            [IO.File]::WriteAllBytes("$TestDrive/whole", $whole)
            [IO.File]::WriteAllBytes("$TestDrive/part", $start)
            $null = Invoke-Transfer $url/$own.bin -InFile $TestDrive/part @login
            $isStart = "$($start[0..9])" -eq "$($whole[0..9])"

            # ProFTPD refuses APPE by default.
            $sent = (Invoke-Transfer $url/$own.bin -InFile $TestDrive/whole -Resume @login 3>$null).UploadSize
            $sent | Should -Be ($isStart -and $own -notlike 'ProFTPD*' ? 150000 : 200000)
            $trace = Invoke-Transfer $url/$own.bin -OutFile $TestDrive/part -Resume -Verbose @login 4>&1
            "$trace".Contains('REST 50000') | Should -Be $isStart
            (Get-FileHash $pub/$own.bin, $TestDrive/part, $TestDrive/whole).Hash | Select-Object -Unique | Should -HaveCount 1
        }
    }

    It 'sets no date when asked for a missing file whose name starts with one' {
        (Get-Failure { Invoke-Transfer $url/gaps/20200101%20seen -OutFile $TestDrive/none @password }).Code | Should -Be RemoteFileNotFound
        (Get-Item $pub/gaps/seen).LastWriteTime.Year | Should -Not -Be 2020
    }

    It 'stores in the folder that has the name now' {
        sh -c 'mkdir "$0" && echo old >"$0/v" && chown -R ftp "$0"' $pub/current
        $null = Invoke-Transfer $url/current/v @login
        sh -c 'mv "$0" "$1" && mkdir "$0" && chown ftp "$0"' $pub/current $pub/backup
        (Invoke-Transfer $url/current/v -Body new @login).IsConnectionReused | Should -BeTrue
        Get-Content $pub/backup/v, $pub/current/v | Should -Be old, new
        rm -r $pub/backup $pub/current
    }
}

Describe 'vsftpd that tells the local time of <_>' -ForEach 'WEST+8', 'EAST-9' {
    BeforeAll {
        $zone, $env:TZ = $env:TZ, $_
        try { $servers[$_] = Start-Vsftpd $folder $certificate Explicit 'use_localtime=YES' }
        finally { $env:TZ = $zone }
        $url = "ftp://localhost:$($servers[$_].Port)/pub/zoned"
    }

    It 'does not have a new version joined to the old one' {
        Set-Content $TestDrive/zoned AAA -NoNewline
        Set-Content $pub/zoned BBBBBBBB -NoNewline
        chown ftp $pub/zoned
        $told = [datetimeoffset] "$((Invoke-Transfer $url -OutFile $TestDrive/zoned -Resume @login).Headers['Last-Modified'])"
        [Math]::Abs(($told - [datetimeoffset]::Now).TotalHours) | Should -BeGreaterThan 7
        Get-Content $TestDrive/zoned | Should -Be BBBBBBBB

        Set-Content $TestDrive/zoned CCCCCCCCCC -NoNewline
        $null = Invoke-Transfer $url -InFile $TestDrive/zoned -Resume @login
        Get-Content $pub/zoned | Should -Be CCCCCCCCCC
    }

    It 'has the same version continued' {
        Set-Content $pub/zoned AAABB -NoNewline
        Set-Content $TestDrive/zoned AAA -NoNewline
        "$(Invoke-Transfer $url -OutFile $TestDrive/zoned -Resume -Verbose @login 4>&1)" | Should -BeLike '*REST 3*'
        Add-Content $TestDrive/zoned C -NoNewline
        (Invoke-Transfer $url -InFile $TestDrive/zoned -Resume @login).UploadSize | Should -Be 1
        Get-Content $pub/zoned | Should -Be AAABBC
    }
}

Describe 'vsftpd as a drop box' {
    It 'takes one file after another under one login, though it refuses to list, describe or enter anything' {
        $servers.DropBox = Start-Vsftpd $folder $certificate Explicit 'cmds_denied=CWD,LIST,NLST,SIZE,MDTM,RETR'
        $options = $login + @{ CaFile = $ca; FtpOption = @{ CwdMethod = 'NoCwd' } }
        $results = 1, 1, 2 | ForEach-Object { Invoke-Transfer "ftp://localhost:$($servers.DropBox.Port)/pub/dropped$_" -Body "n$_" -Resume @options }
        Get-Content $pub/dropped1, $pub/dropped2 | Should -Be n1, n2
        $results.LocalEndPoint.Port | Select-Object -Unique | Should -HaveCount 1
    }
}

Describe 'Pure-FTPd' {
    It 'has a listing that it cuts short end in an error' {
        Invoke-Transfer "ftp://localhost:$($servers.'Pure-FTPd'.Port)/pub/many/" -Recurse -OutFile $TestDrive/many @quiet | Should -Not -BeNullOrEmpty
        "$errors" | Should -BeLike '*not whole: 226 Output truncated to 40 matches'
    }

    It 'has no job lose a file to a name that it turns into another' {
        $url = "ftp://localhost:$($servers.'Pure-FTPd'.Port)/pub/blanks/"
        $null = New-Item $TestDrive/blanks -ItemType Directory
        ' a', '_a', 'b ', 'b_', "c`td", 'c_d' | ForEach-Object { [IO.File]::WriteAllText("$TestDrive/blanks/$_", $_) }
        Invoke-Transfer $url -InFile $TestDrive/blanks -RemoveSource @quiet | Should -HaveCount 3
        $errors | Should -HaveCount 3
        (Get-Failure { Invoke-Transfer ${url}c%09d -Method Delete @password }).Message | Should -BeLike '*underscore*'
        (Get-Failure { Invoke-Transfer ${url}_a -MoveTo 'b ' @password }).Message | Should -BeLike '*underscore*'
        Get-ChildItem $TestDrive/blanks, $pub/blanks | Get-Content | Select-Object -Unique | Should -HaveCount 6

        Remove-Item $TestDrive/blanks/* -Exclude 'b '
        $null = 1, 2 | ForEach-Object { Invoke-Transfer $url -InFile $TestDrive/blanks -Prune @login }
        (Get-ChildItem $pub/blanks).Name | Should -Be b_
    }
}

Describe 'A server that demands TLS session reuse' {
    BeforeAll {
        $servers.SecureProFTPD = Start-ProFtpd
        $servers.SecureVsftpd = Start-Vsftpd $folder $certificate Explicit
        $secure = $login + @{ CaFile = $ca }
    }

    It 'takes one upload after another over TLS 1.3: <Name>' -ForEach @(@{ Name = 'ProFTPD'; Logins = 3 }, @{ Name = 'Vsftpd'; Logins = 1 }) {
        $url = "ftp://localhost:$($servers["Secure$Name"].Port)/pub/$Name.txt"
        $results = 'one', 'two', 'three' | ForEach-Object { Invoke-Transfer $url -Body $_ @secure }
        (Invoke-Transfer $url @secure).Content | Should -Be three
        $results.Tls.Version | Should -Be Tls13, Tls13, Tls13
        $results.LocalEndPoint.Port | Select-Object -Unique | Should -HaveCount $Logins
    }

    It 'has its session resumed by BouncyCastle: ProFTPD' {
        $servers.OlderProFTPD = Start-ProFtpd -Protocol 'TLSv1.2 TLSv1.3'
        $url = "ftp://localhost:$($servers.OlderProFTPD.Port)/pub/resumed.txt"
        $results = 'one', 'two' | ForEach-Object { Invoke-Transfer $url -Body $_ -CipherSuite ECDHE+AESGCM @secure }
        (Invoke-Transfer $url -CipherSuite ECDHE+AESGCM @secure).Content | Should -Be two
        $results.LocalEndPoint.Port | Select-Object -Unique | Should -HaveCount 1

        $url = "ftp://localhost:$($servers.SecureProFTPD.Port)/pub/resumed.txt"
        (Get-Failure { Invoke-Transfer $url -CipherSuite ECDHE+AESGCM -CaFile $ca @password }).Message | Should -BeLike '*the server took only TLS 1.3*'
    }

    It 'keeps its file where the session cannot be resumed' {
        $url = "ftp://localhost:$($servers.SecureVsftpd.Port)/pub/gaps/seen"
        (Get-Failure { Invoke-Transfer $url -Body new -CipherSuite TLS_AES_128_GCM_SHA256 -CaFile $ca @password }).Message | Should -BeLike '*522*'
        Get-Content $pub/gaps/seen | Should -Be text
    }
}
