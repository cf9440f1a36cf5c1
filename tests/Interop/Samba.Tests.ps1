# Packages: samba stunnel4 curl
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/BesideCurl.ps1
    $folder = New-ServerFolder
    $share = (New-Item $folder/share/tree/inner, $folder/share/many, $folder/samba -ItemType Directory)[1].Parent.FullName
    $content = [TestData]::Bytes(3000000)
    [IO.File]::WriteAllBytes("$share/big.bin", $content)
    Set-Content "$share/tree/é #1.txt" one -NoNewline
    Set-Content $share/tree/inner/two.txt two -NoNewline
    1..1200 | ForEach-Object { [IO.File]::WriteAllText("$share/many/$_.txt", '') }

    # Each connection reads the included file anew, so one server can play every dialect. curl speaks only SMB 1.
    $port, $tlsPort = (Get-FreePort), (Get-FreePort)
    Set-Content $folder/users 'root = ann'
    Set-Content $folder/smb.conf @(
        '[global]', "smb ports = $port", 'interfaces = 127.0.0.1', 'bind interfaces only = yes', 'disable netbios = yes', 'server role = standalone'
        'server min protocol = NT1', 'ntlm auth = yes', 'map to guest = bad user', 'load printers = no', 'smbd profiling level = off'
        "username map = $folder/users", "log file = $folder/samba/log", "passdb backend = smbpasswd:$folder/passwords"
        'private dir', 'lock directory', 'state directory', 'cache directory', 'pid directory', 'ncalrpc dir' |
            ForEach-Object { "$_ = $folder/samba" }
        "include = $folder/dialect.conf"
        '[files]', "path = $share", 'read only = no'
        '[sealed]', "path = $share", 'server smb encrypt = required'
        '[unsealed]', "path = $share", 'server smb encrypt = off'
        '[public]', "path = $share", 'guest ok = yes'
        '[narrow]', "path = $share", 'read only = no', 'max connections = 2'
        '[moving]', "path = $share/current", 'read only = no'
    )
    'secret', 'secret' | smbpasswd -c $folder/smb.conf -s -a root | Out-Null
    $root = [TestCertificate]::Root('Corp Root CA')
    $caFile = $root.Save("$folder/root.pem")
    $smbd = Start-Server setsid 'smbd', '--foreground', '--no-process-group', '--configfile', $folder/smb.conf $folder $port
    $stunnel = Start-Stunnel @{ $tlsPort = $port } (Save-ServerCertificate $root.Issue() $folder) $folder

    $url = "smb://127.0.0.1:$port"
    $login = @{ Credential = [pscredential]::new('WORKGROUP\ann', (ConvertTo-Secret secret)) }
    function Get-Hash([string] $Path) { (Get-FileHash -LiteralPath $Path).Hash }
}

AfterAll {
    Stop-Server $smbd, $stunnel
    Remove-Item $folder -Recurse -Force
}

Describe 'Samba' {
    It 'moves a file both ways over <Dialect>, <Guard>' -ForEach @(
        @{ Dialect = 'SMB2_02'; Encrypt = 'off'; Guard = 'signed with HMAC-SHA256' }
        @{ Dialect = 'SMB2_10'; Encrypt = 'off'; Guard = 'signed with HMAC-SHA256' }
        @{ Dialect = 'SMB3_00'; Encrypt = 'off'; Guard = 'signed with AES-CMAC' }
        @{ Dialect = 'SMB3_02'; Encrypt = 'required'; Guard = 'encrypted with Aes128Ccm' }
        @{ Dialect = 'SMB3_11'; Encrypt = 'off'; Guard = 'signed with AES-CMAC' }
        @{ Dialect = 'SMB3_11'; Encrypt = 'required'; Guard = 'encrypted with Aes128Gcm' }
        @{ Dialect = 'SMB3_11'; Encrypt = 'desired'; Guard = 'encrypted with Aes256Gcm' }
    ) {
        Set-Content $folder/dialect.conf "server max protocol = $Dialect", "server smb encrypt = $Encrypt", 'server signing = mandatory',
        "server smb3 encryption algorithms = $($Guard -like '*256Gcm' ? 'AES-256-GCM' : 'AES-128-GCM, AES-128-CCM')"
        try {
            $name = "$Dialect-$Encrypt".Replace('_', '-')
            $target = "smb://$name.localhost:$port/files/$name.bin"
            $trace = Invoke-Transfer $target @login -InFile $share/big.bin -Verbose -Debug:$false 4>&1
            "$trace" | Should -BeLike "*over $($Dialect -replace '_'), $Guard*"
            Get-Hash $share/$name.bin | Should -Be ([TestData]::Sha256($content.Length))
            (Invoke-Transfer $target @login -Checksum "sha256:$([TestData]::Sha256($content.Length))").IsConnectionReused | Should -BeTrue
        }
        finally { Remove-Item $folder/dialect.conf }
    }

    It 'notices that <Change> on the way' -ForEach @(
        @{ Change = 'SMB 3 was taken out of its offer'; Newest = 'SMB3_11'; Offset = 2; Value = 2 }
        @{ Change = 'encryption was taken out of its offer'; Newest = 'SMB3_02'; Offset = 8; Value = 4 }
    ) {
        Set-Content $folder/dialect.conf "server max protocol = $Newest"
        $relay = [SmbRelay]::new($port, $Offset, $Value)
        try { $failure = Get-Failure { Invoke-Transfer "smb://127.0.0.1:$($relay.Port)/files/leaked" @login -Body secret } }
        finally { $relay.Dispose(); Remove-Item $folder/dialect.conf }
        $failure.Message | Should -BeLike '*did not confirm*'
        "$share/leaked" | Should -Not -Exist
    }

    It 'reads from a share that is <_>' -ForEach sealed, unsealed {
        (Invoke-Transfer $url/$_/tree/inner/two.txt @login).Content | Should -Be two
    }

    It 'lets in a guest where guests may come, and says so' {
        (Invoke-Transfer $url/public/tree/inner/two.txt).Content | Should -Be two
        (Get-Failure { Invoke-Transfer $url/files/big.bin }).Code | Should -Be LoginDenied
        $null = Invoke-Transfer "smb://stranger:x@127.0.0.1:$port/public/tree/inner/two.txt" -WarningVariable warnings 3>$null
        "$warnings" | Should -BeLike '*guest*'
        (Get-Failure { Invoke-Transfer "smb://stranger:x@127.0.0.1:$port/files/big.bin" }).Message | Should -BeLike '*as the guest*denied*'
    }

    It 'takes a range, and resumes in both directions' {
        (Invoke-Transfer $url/files/big.bin @login -Range 2000000-2000003).Bytes | Should -Be $content[2000000..2000003]
        "$TestDrive/part.bin", "$share/part.bin" | ForEach-Object { [IO.File]::WriteAllBytes($_, $content[0..999]) }
        $null = Invoke-Transfer $url/files/big.bin @login -OutFile $TestDrive/part.bin -Resume
        (Invoke-Transfer $url/files/part.bin @login -InFile $share/big.bin -Resume).UploadSize | Should -Be ($content.Length - 1000)
        "$TestDrive/part.bin", "$share/part.bin" | ForEach-Object { Get-Hash $_ | Should -Be (Get-Hash $share/big.bin) }
    }

    It 'lists entries that pipe back in' {
        $entries = Invoke-Transfer $url/files/tree @login | Sort-Object IsFolder
        $entries.Name | Should -Be 'é #1.txt', inner
        ($entries[0] | Invoke-Transfer @login).Content | Should -Be one
        Invoke-Transfer $url/files/many/ @login | Should -HaveCount 1200
    }

    It 'uploads a tree, and downloads it again' {
        $null = Invoke-Transfer $url/files/new/copy/ @login -InFile $share/tree -Recurse
        $null = Invoke-Transfer $url/files/new/copy/ @login -OutFile $TestDrive/back -Recurse
        Get-Content -LiteralPath "$TestDrive/back/é #1.txt", $TestDrive/back/inner/two.txt | Should -Be one, two
    }

    It 'takes and gives every file of a tree, over fewer connections than were allowed' {
        $null = 1..24 | ForEach-Object { New-Item $TestDrive/wide/$($_ % 4)/$_ -Value $_ -Force }
        Invoke-Transfer $url/narrow/wide/ @login -InFile $TestDrive/wide -Recurse -ThrottleLimit 6 -ErrorAction Stop | Should -HaveCount 24
        Invoke-Transfer $url/narrow/wide/ @login -OutFile $TestDrive/wide2 -Recurse -ThrottleLimit 6 -ErrorAction Stop | Should -HaveCount 24
    }

    It 'moves large files at once on one connection, with <_> credits' -ForEach 4, 8192 {
        Set-Content $folder/dialect.conf "smb2 max credits = $_"
        try {
            $urls = , "smb://credits$_.localhost:$port/files/big.bin" * 4
            $results = Invoke-Transfer $urls @login -ThrottleLimit 4 -ErrorAction Stop
            $results | ForEach-Object { [Linq.Enumerable]::SequenceEqual($_.Bytes, $content) } | Should -Be (, $true * 4)
            $results.LocalEndPoint.Port | Select-Object -Unique | Should -HaveCount 1
        }
        finally { Remove-Item $folder/dialect.conf }
    }

    It 'has a backup say which folders it could not see' {
        $null = New-Item $share/gaps/unread/secret, $share/gaps/unentered/secret, $share/gaps/seen -Value text -Force
        sh -c 'chmod 711 "$0/unread" && chmod 744 "$0/unentered"' $share/gaps
        Invoke-Transfer $url/public/gaps/ -Recurse -OutFile $TestDrive/gaps -ErrorVariable errors -ErrorAction SilentlyContinue | Should -HaveCount 1
        $errors.Exception.Message -replace '.*/gaps/(\w+).*', '$1' | Should -Be unentered, unread
    }

    It 'puts no file in the place of another whose name differs only in case' {
        $null = 'Same', 'same' | ForEach-Object { New-Item $TestDrive/twins/$_ -Value $_ -Force }
        $null = Invoke-Transfer $url/files/twins/ @login -InFile $TestDrive/twins -Recurse -ErrorVariable errors -ErrorAction SilentlyContinue
        Get-Content $share/twins/* | Should -BeExactly Same
        "$errors" | Should -BeLike '*for another file''s name*'
    }

    It 'stores in the folder that a share has now' {
        $null = New-Item $share/current/v -Value old -Force
        $null = Invoke-Transfer $url/moving/v @login
        sh -c 'mv "$0/current" "$0/backup" && mkdir "$0/current"' $share
        $null = Invoke-Transfer $url/moving/v @login -Body new
        Get-Content $share/backup/v, $share/current/v | Should -Be old, new
    }

    It 'verifies smbs before any SMB is spoken' {
        (Get-Failure { Invoke-Transfer smbs://localhost:$tlsPort/files/big.bin @login }).Code | Should -Be PeerVerificationFailed
        Get-Content $folder/stunnel4-$tlsPort.log -Raw | Should -Not -BeLike '*connected remote server*'
        (Invoke-Transfer smbs://localhost:$tlsPort/files/big.bin @login -CaFile $caFile).Size | Should -Be $content.Length
        Get-Content $folder/stunnel4-$tlsPort.log -Raw | Should -BeLike '*connected remote server*'
    }

    It 'does as curl does for <Line>' -ForEach @(
        @{ Line = '-u ann:secret URL/files/big.bin'; Code = 0 }
        @{ Line = '-u WORKGROUP/ann:secret --cacert CA TLS/files/tree/inner/two.txt'; Code = 0 }
        @{ Line = '-u ann:secret -T CA URL/files/copy.pem'; Code = 0 }
        @{ Line = '-u ann:secret TLS/files/big.bin'; Code = 60 }
        @{ Line = '-u ann:wrong URL/files/big.bin'; Code = 67 }
        @{ Line = 'URL/files/big.bin'; Code = 67 }
        @{ Line = '-u ann:secret URL/files/missing'; Code = 78 }
        @{ Line = '-u ann:secret URL/missing/big.bin'; Code = 78 }
        @{ Line = '-u ann:secret -T CA URL/public/copy.pem'; Code = 9 }
    ) {
        Assert-SameAsCurl (-split $Line -creplace '^URL', $url -creplace '^TLS', "smbs://localhost:$tlsPort" -creplace '^CA$', $caFile) $Code
    }
}
