# Packages: vsftpd curl microsocks
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    $folder = New-ServerFolder
    $root = [TestCertificate]::Root('Corp Root CA')
    $certificate = Save-ServerCertificate $root.Intermediate('Corp Issuing CA').Issue() $folder
    $ca = $root.Save("$folder/root.pem")
    $explicit = Start-Vsftpd $folder $certificate Explicit
    $implicit = Start-Vsftpd $folder $certificate Implicit
    $pub = "$($explicit.Root)/pub"
    $login = @{ Credential = [pscredential]::new('ftp', (ConvertTo-Secret $FileServerPassword)); ErrorAction = 'Stop' }
    $secure = $login + @{ CaFile = $ca }
    [IO.File]::WriteAllBytes("$pub/big.bin", [TestData]::Bytes(3000000))
    $tree = New-AwkwardTree $pub/tree
}

AfterAll {
    Stop-Server $explicit.Process, $implicit.Process
    Remove-Item $folder -Recurse -Force
}

Describe 'Invoke-Curl beside curl' {
    It 'does the same for <_>' -ForEach @(
        'FTP/numbers|-o|got', 'FTP/void|-O', 'FTP/missing', 'FTP/nowhere/numbers', 'FTP/sub', 'FTP/', '-l|FTP/', 'FTP/;type=d', '-X|NLST|FTP/sub/'
        '-I|FTP/numbers|-o|got', '-I|FTP/missing', '-I|FTP/', '-i|FTP/sub/text', '-B|FTP/sub/text', 'FTP/sub/text;type=A', 'FTP/a%0d%0aDELE%20part'
        '-r|10-19|FTP/numbers|-o|got', '-r|-7|FTP/numbers|-o|got', '-r|108000-|FTP/numbers|-o|got', '-r|200000-|FTP/numbers'
        '-C|-|FTP/numbers|-o|part', '-C|-|FTP/numbers|-o|numbers', '-C|-|FTP/part|-o|numbers', '--max-filesize|10|FTP/numbers'
        '-z|2021 Jan 1|FTP/sub/../part', '-z|2019 Jan 1|FTP/part|-o|got'
        '-T|numbers|FTP/sub/', '-T|part|-a|FTP/part', '-T|numbers|-C|-|FTP/part', '-T|numbers|-C|-|FTP/new', '-T|part|-B|FTP/new'
        '-T|part|FTP/a/b/', '-T|part|--ftp-create-dirs|FTP/a/b/', '-T|part|FTP/sub'
        '--ftp-method|nocwd|FTP/sub/text', '--ftp-method|singlecwd|FTP/sub/text', '--ftp-method|nocwd|FTP/sub/', 'ROOT//pub/work/sub/text|ROOT/%2Fpub/work/sub/text'
        '--disable-epsv|FTP/sub/text', '-P|-|FTP/sub/text', '-P|127.0.0.1|--disable-eprt|-T|part|FTP/new', '--ftp-pret|FTP/part'
        '-Q|DELE pub/work/part|FTP/', '-Q|-RNFR text|-Q|-RNTO moved|FTP/sub/text', '-Q|+DELE void|FTP/part|-o|got', '-Q|BOGUS|FTP/part', '-Q|*BOGUS|FTP/sub/text'
        '-u|ftp:wrong|FTP/part', '-w|%{response_code} %{ftp_entry_path} %{size_download}\n|FTP/part|-o|got'
        '--ssl-reqd|--cacert|CA|FTP/numbers|-o|got|FTP/sub/', '--ssl|--cacert|CA|-T|numbers|FTP/new', '--ssl-reqd|FTP/part', '--ftp-ssl-control|--cacert|CA|FTP/sub/text'
        '--cacert|CA|FTPS/numbers|-o|got', '--cacert|CA|-T|numbers|FTPS/new', '--cacert|CA|FTPS/sub/', '--cacert|CA|--tls-max|1.2|FTPS/sub/text|FTPS/void', 'FTPS/part'
    ) {
        $words = $_.Split('|') -creplace '^CA$', $ca -creplace '^FTPS/', "ftps://localhost:$($implicit.Port)/pub/work/" -creplace '^FTP/', 'ROOT/pub/work/'
        Assert-SameFilesAsCurl (@('-u', "ftp:$FileServerPassword") + ($words -creplace '^ROOT', "ftp://localhost:$($explicit.Port)")) $pub ftp
    }
}

Describe 'vsftpd, which demands TLS session reuse, by <Scheme>://<Name> in <Mode> mode' -ForEach @(
    @{ Scheme = 'ftp'; Name = 'localhost'; Mode = 'passive' }, @{ Scheme = 'ftps'; Name = 'localhost'; Mode = 'active' }
    @{ Scheme = 'ftps'; Name = '127.0.0.1'; Mode = 'passive' }
) {
    BeforeAll {
        $url = "${Scheme}://${Name}:$(($Scheme -eq 'ftp' ? $explicit : $implicit).Port)/pub"
        $options = $secure + @{ FtpOption = @{ Active = $Mode -eq 'active' } }
    }

    It 'takes a tree down and up again on one session' {
        $down = "$TestDrive/$(New-Guid)"
        $results = Invoke-Transfer $url/tree -Recurse -OutFile $down @options
        Get-TreeContent $down | Should -BeExactly $tree
        $results.Tls.IsVerified | Should -Not -Contain $false
        $results.LocalEndPoint.Port | Select-Object -Unique | Should -HaveCount 1

        Invoke-Transfer $url/up/$Scheme$Name -Recurse -InFile $down @options | Should -HaveCount 9
        Get-TreeContent $pub/up/$Scheme$Name | Should -BeExactly $tree
    }

    It 'serves several sessions at once' {
        $results = 1..12 | ForEach-Object { "$url/big.bin" } | Invoke-Transfer -ThrottleLimit 4 -Checksum ([TestData]::Sha256(3000000)) @options
        $results | Should -HaveCount 12
    }
}

Describe 'FTP' {
    It 'lists entries that pipe back' {
        $entries = Invoke-Transfer "ftp://localhost:$($explicit.Port)/pub/tree/" @secure
        ($entries | Where-Object IsFolder).Uri | Should -Be "ftp://localhost:$($explicit.Port)/pub/tree/sub%20dir/"
        $files = $entries | Where-Object { -not $_.IsFolder }
        $files | Should -HaveCount 7
        ($files | Invoke-Transfer @secure).Content | Should -BeExactly ($files | ForEach-Object { "content of $($_.Name)" })
    }

    It 'sends no login to a server that is not trusted' {
        foreach ($server in $explicit, $implicit) {
            $before = @(Select-String 'USER|PASS' $server.Log -CaseSensitive).Count
            $failure = Get-Failure { Invoke-Transfer "$($server -eq $implicit ? 'ftps' : 'ftp')://localhost:$($server.Port)/" -UseTls Required -Credential $login.Credential }
            $failure.Findings[0].Code | Should -Be UnknownIssuer
            $before | Should -BeGreaterThan 0
            @(Select-String 'USER|PASS' $server.Log -CaseSensitive).Count | Should -Be $before
        }
    }

    It 'sends data by the proxy too' {
        $port = Get-FreePort
        $socks = Start-Server microsocks '-i', '127.0.0.1', '-p', $port $folder $port
        try {
            $trace = Invoke-Transfer "ftps://localhost:$($implicit.Port)/pub/big.bin" -Proxy socks5h://127.0.0.1:$port -Verbose @secure 4>&1
            $trace[-1].Size | Should -Be 3000000
            $trace -match '^\* Connected to' -replace '.*\D(\d+)\D*$', '$1' | Should -Be $port, $port
        }
        finally { Stop-Server $socks }
    }
}

# These need a second loopback address, which not every system has.
Describe 'A second address' {
    BeforeEach {
        $server = [FtpServer]::new()
        $server.Put('/file', 'secret')
    }

    AfterEach { $server.Dispose() }

    It 'in a PASV reply is followed only on request' {
        $server.PasvAddress = '127.0.0.2'
        (Invoke-Transfer "$($server.Url)/file" -FtpOption @{ NoEpsv = $true }).Content | Should -Be secret
        (Invoke-Transfer "$($server.Url)/file" -FtpOption @{ NoEpsv = $true; UsePasvAddress = $true }).Content | Should -Be secret
        $server.DataAddresses | Should -Be '127.0.0.1', '127.0.0.2'
    }

    It 'cannot take the place of the server in active mode' {
        $server.StrangerAddress = '127.0.0.2'
        (Invoke-Transfer "$($server.Url)/file" -FtpOption @{ Active = $true } -WarningVariable warnings -WarningAction SilentlyContinue).Content | Should -Be secret
        "$warnings" | Should -BeLike '*from 127.0.0.2 was refused*'
    }
}
