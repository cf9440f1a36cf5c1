# Packages: openssh-server openssh-client openssl curl microsocks
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    $folder = New-ServerFolder
    $sshd = Start-Sshd $folder
    $remote = $sshd.Home
    $name = "[127.0.0.1]:$($sshd.Port)"
    $url = "sftp://tester@127.0.0.1:$($sshd.Port)/~"
    $password = @{ Credential = [pscredential]::new('tester', (ConvertTo-Secret $FileServerPassword)) }
    $login = $password + @{ ErrorAction = 'Stop' }
    $stranger = New-SshKey $folder/stranger
    [IO.File]::WriteAllBytes("$remote/big.bin", [TestData]::Bytes(30000000))
    Set-Content $remote/hello hello -NoNewline
    $tree = New-AwkwardTree $remote/tree

    # The keys and the agent of whoever runs the tests stay out of them.
    $null = New-Item $folder/client/.ssh -ItemType Directory
    $known = "$folder/client/.ssh/known_hosts"
    $before = $env:HOME, $env:SSH_AUTH_SOCK
    $env:HOME, $env:SSH_AUTH_SOCK = "$folder/client", $null

    function Get-LoginCount { @(Select-String 'Accepted|Failed' $sshd.Log -CaseSensitive).Count }
}

AfterAll {
    $env:HOME, $env:SSH_AUTH_SOCK = $before
    Stop-Server $sshd.Process
    Remove-Item $folder -Recurse -Force
}

Describe 'With a known host' {
    BeforeAll { Set-Content $known "$name $($sshd.HostKeys.Ecdsa.Public)" }

    It 'Invoke-Curl does as curl for <_>' -ForEach @(
        'SFTP/numbers|-o|got', 'SFTP/void|-O', 'SFTP/missing', 'SFTP/missing/', 'SFTP/sub', 'SFTP/', '-l|SFTP/', '-I|SFTP/numbers'
        '-r|10-19|SFTP/numbers|-o|got', '-r|-7|SFTP/numbers|-o|got', '-C|-|SFTP/numbers|-o|part', '-C|-|SFTP/part|-o|numbers', '--compressed-ssh|SFTP/link|-o|got'
        '-T|numbers|--create-file-mode|0600|SFTP/sub/', '-T|part|-a|SFTP/part', '-T|numbers|-C|-|SFTP/part', '-T|part|SFTP/a/b/', '-T|part|--ftp-create-dirs|SFTP/a/b/'
        '-Q|rm HOME/link|-Q|mkdir "HOME/a b"|-Q|chmod 600 HOME/part|-Q|-rename HOME/sub/text HOME/moved|SFTP/sub/text'
        '-Q|rmdir HOME/sub|SFTP/part', '-Q|*rm HOME/missing|SFTP/sub/text', '-Q|bogus x|SFTP/part', '-u|tester:wrong|SFTP/part'
        '--hostpubsha256|ECDSA|SFTP/sub/text', '--hostpubsha256|STRANGER|SFTP/sub/text', '-u|tester:|--key|KEY|SFTP/sub/text'
        'SCP/numbers|-o|got|SCP/sub/text', 'SCP/missing', '-T|numbers|--create-file-mode|0600|SCP/sub/', '-T|part|SCP/a/b/c'
    ) {
        $words = $_.Split('|') -creplace '^(SFTP|SCP)/', { "$($_.Groups[1].Value.ToLower())://127.0.0.1:$($sshd.Port)/~/work/" } -creplace 'HOME', "$remote/work" `
            -creplace '^KEY', $sshd.UserKey.Path -creplace '^ECDSA', $sshd.HostKeys.Ecdsa.Fingerprint.Substring(7) -creplace '^STRANGER', $stranger.Fingerprint.Substring(7)
        Assert-SameFilesAsCurl (@('-u', "tester:$FileServerPassword") + $words) $remote 54321
    }

    # Debian's curl makes the link too, but its libssh2 then reports an error.
    It 'makes a link, given the target first' {
        $null = Invoke-Transfer $url/hello -RemoteFileOption @{ Quote = "ln hello $remote/second" } @login
        (Get-Item $remote/second).LinkTarget | Should -Be hello
    }

    It 'moves a large file both ways by <_>' -ForEach sftp, scp {
        $base = $url -replace '^sftp', $_
        $null = Invoke-Transfer $base/big.bin -OutFile $TestDrive/big.bin -Checksum ([TestData]::Sha256(30000000)) @login
        $null = Invoke-Transfer "$base/$_ it's `$(id)!.bin" -InFile $TestDrive/big.bin @login
        (Get-FileHash -LiteralPath "$remote/$_ it's `$(id)!.bin").Hash | Should -Be ([TestData]::Sha256(30000000))
    }

    It 'has a backup say which folders and files it could not see' {
        $null = New-Item $remote/gaps/unread/secret, $remote/gaps/unentered/secret, $remote/gaps/private, $remote/gaps/seen -Value text -Force
        sh -c 'cd "$0" && chmod 711 unread && chmod 744 unentered && chmod 600 private && ln -s nowhere dead' $remote/gaps
        $quiet = @{ ErrorVariable = 'errors'; ErrorAction = 'SilentlyContinue'; WarningVariable = 'warnings'; WarningAction = 'SilentlyContinue' }
        Invoke-Transfer $url/gaps/ -Recurse -OutFile $TestDrive/gaps @password @quiet | Should -HaveCount 1
        $errors.Exception.Message -replace '.*/gaps/(\w+).*', '$1' | Should -Be private, unentered, unread
        "$warnings" | Should -BeLike '*dead was passed over*'
    }

    It 'fetches by scp no file that a wildcard matches' {
        (Get-Failure { Invoke-Transfer "$($url -replace '^sftp', 'scp')/hell*" @password }).Code | Should -Be RemoteFileNotFound
    }

    It 'serves a tree though it lets only one log in at a time, and stores in the home that has the name now' {
        $narrow = Start-Sshd (New-Item $folder/narrow -ItemType Directory).FullName -MaxStartups 1
        try {
            $base = "sftp://tester@127.0.0.1:$($narrow.Port)/~"
            $options = $login + @{ SshOption = @{ HostKeyFingerprint = $narrow.HostKeys.Values.Fingerprint } }
            $null = Invoke-Transfer $base/tree/ -Recurse -InFile $remote/tree -ThrottleLimit 6 @options
            Get-TreeContent "$($narrow.Home)/tree" | Should -BeExactly $tree

            sh -c 'mv "$0" "$0.old" && mkdir "$0" && chown 54321 "$0"' $narrow.Home
            $null = Invoke-Transfer $base/v -Body new @options
            Get-Content "$($narrow.Home)/v" | Should -Be new
        }
        finally { Stop-Server $narrow.Process }
    }

    It 'takes a tree down and up again on one session' {
        $results = Invoke-Transfer $url/tree -Recurse -OutFile $TestDrive/down @login
        Get-TreeContent $TestDrive/down | Should -BeExactly $tree
        $results.LocalEndPoint.Port | Select-Object -Unique | Should -HaveCount 1
        Invoke-Transfer $url/up/here -Recurse -InFile $TestDrive/down @login | Should -HaveCount 9
        Get-TreeContent $remote/up/here | Should -BeExactly $tree
    }

    It 'lists entries that pipe back, with the user and without the password' {
        $files = Invoke-Transfer ($url -replace '@', ":$FileServerPassword@" -replace '$', '/tree') | Where-Object { -not $_.IsFolder }
        $files.Uri | Should -BeLike "$url/tree/*"
        $files.Owner | Select-Object -Unique | Should -Be root
        ($files | Invoke-Transfer @login).Content | Should -BeExactly ($files | ForEach-Object { "content of $($_.Name)" })
    }

    It 'sets times and shows the folder by quote commands' {
        sh -c 'touch "$0" && chown 54321 "$0"' $remote/dated
        $result = Invoke-Transfer $url/dated -Method HEAD -RemoteFileOption @{ Quote = 'mtime "2 Jan 2020 03:04:05 GMT" /~/dated', 'pwd' } @login
        $result.Headers['Last-Modified'] | Should -Be 'Thu, 02 Jan 2020 03:04:05 GMT'
        $result.StatusDescription | Should -BeLike "*`"$remote`"*"
    }

    It 'logs in by keyboard-interactive' {
        $options = @{ HostKeyFingerprint = $sshd.HostKeys.Ed25519.Fingerprint }
        (Invoke-Transfer "sftp://127.0.0.1:$($sshd.InteractivePort)/~/hello" @options @login).Content | Should -Be hello
        (Get-Failure { Invoke-Transfer "sftp://tester:wrong@127.0.0.1:$($sshd.InteractivePort)/~/hello" @options }).Code | Should -Be LoginDenied
    }

    It 'logs in by an encrypted <_> key, and says what is wrong without its passphrase' -ForEach rsa, ecdsa {
        $key = New-SshKey $TestDrive/$_ $_ hush
        Add-Content $folder/authorized_keys $key.Public
        (Invoke-Transfer $url/hello -KeyFile $key.Path -CertificatePassword (ConvertTo-Secret hush)).Content | Should -Be hello
        (Get-Failure { Invoke-Transfer $url/hello -KeyFile $key.Path }).Message | Should -BeLike '*needs its passphrase*'
    }

    It 'logs in by the agent, and by the usual key file, and lends neither session to a caller without them' {
        $agent = [Diagnostics.Process]::Start('sh', [string[]] @('-c', 'exec ssh-agent -D -a "$0" >/dev/null', "$folder/agent"))
        try {
            while (-not (Test-Path $folder/agent) -and -not $agent.HasExited) { Start-Sleep -Milliseconds 20 }
            Use-Environment @{ SSH_AUTH_SOCK = "$folder/agent" } {
                ssh-add -q $stranger.Path $sshd.UserKey.Path
                (Invoke-Transfer $url/hello).Content | Should -Be hello
            }
        }
        finally { Stop-Server $agent }

        (Get-Failure { Invoke-Transfer $url/hello }).Message | Should -BeLike '*Give -Credential or -KeyFile*'
        Copy-Item $sshd.UserKey.Path $folder/client/.ssh/id_ed25519
        (Invoke-Transfer $url/hello).Content | Should -Be hello
        Copy-Item $stranger.Path $folder/client/.ssh/id_ed25519
        (Get-Failure { Invoke-Transfer $url/hello }).Code | Should -Be LoginDenied
        Remove-Item $folder/client/.ssh/id_ed25519
    }

    It 'goes through a SOCKS proxy' {
        $port = Get-FreePort
        $socks = Start-Server microsocks '-i', '127.0.0.1', '-p', $port $folder $port
        try { (Invoke-Transfer $url/hello -Proxy socks5://127.0.0.1:$port @login).RemoteEndPoint.Port | Should -Be $port }
        finally { Stop-Server $socks }
    }

    It 'goes through an HTTP proxy' {
        $proxy = [FaultyProxy]::new()
        try { (Invoke-Transfer $url/big.bin -Proxy $proxy.HttpUrl @login).Size | Should -Be 30000000 }
        finally { $proxy.Dispose() }
        $proxy.BytesPassed | Should -BeGreaterThan 30000000
    }

    Context 'when the line fails' {
        BeforeEach {
            $relay = [FaultyProxy] @{ Fault = 'Cut'; AfterBytes = 3000000 }
            $out = "$TestDrive/$(New-Guid)"
            $options = $password + @{ Proxy = $relay.Url; OutFile = $out }
            Set-Content $out old
        }

        AfterEach { $relay.Dispose() }

        It 'a <Fault> in <Scheme> is an error that leaves the old file' -ForEach @(
            @{ Scheme = 'sftp'; Fault = 'cut'; Code = 'PartialFile', 'ReceiveError' }
            @{ Scheme = 'scp'; Fault = 'cut'; Code = 'PartialFile', 'ReceiveError' }
            @{ Scheme = 'sftp'; Fault = 'stall'; Code = 'Timeout' }
        ) {
            $relay.Fault = $Fault
            (Get-Failure { Invoke-Transfer "$($url -replace '^sftp', $Scheme)/big.bin" -OperationTimeoutSeconds ($Fault -eq 'stall' ? 2 : 0) @options }).Code | Should -BeIn $Code
            Get-Content $out | Should -Be old
        }

        It 'a stalled upload ends too' {
            $relay.Fault = 'Stall'
            $options.Remove('OutFile')
            (Get-Failure { Invoke-Transfer $url/stalled -InFile $remote/big.bin -OperationTimeoutSeconds 2 @options }).Code | Should -Be Timeout
        }

        It '-Resume gives the right bytes of a file that has <_>' -ForEach 'stayed', 'changed' {
            Remove-Item $out
            Copy-Item $remote/big.bin $remote/moving.bin
            $null = Get-Failure { Invoke-Transfer $url/moving.bin -Resume @options }
            if ($_ -eq 'changed') { sh -c 'echo changed | dd of="$0" conv=notrunc status=none && touch -d 2020-01-01 "$0"' $remote/moving.bin }
            $relay.AfterBytes = [long]::MaxValue
            $null = Invoke-Transfer $url/moving.bin -Resume @options -Checksum (Get-FileHash $remote/moving.bin).Hash -ErrorAction Stop
            $relay.BytesPassed -lt 32000000 | Should -Be ($_ -eq 'stayed')
        }
    }
}

Describe 'The host key' {
    It 'is found under a hashed name' {
        Set-Content $known "$name $($sshd.HostKeys.Ed25519.Public)"
        ssh-keygen -q -H -f $known 2>&1 | Out-Null
        Get-Content $known | Should -BeLike '|1|*'
        (Invoke-Transfer $url/hello @login).Content | Should -Be hello
    }

    It 'is refused before any login when it is <Case>' -ForEach @(
        @{ Case = 'unknown'; Lines = { '' }; Skip = $false }
        @{ Case = 'changed'; Lines = { "$name $($stranger.Public)" }; Skip = $true }
        @{ Case = 'revoked'; Lines = { "$name $($sshd.HostKeys.Ed25519.Public)", "@revoked * $($sshd.HostKeys.Ed25519.Public)" }; Skip = $true }
    ) {
        Set-Content $known (& $Lines)
        $count = Get-LoginCount
        $failure = Get-Failure { Invoke-Transfer $url/hello -SkipCertificateCheck:$Skip @password }
        [int] $failure.Code | Should -Be 60
        $failure.Message | Should -BeLike "*$Case*$($sshd.HostKeys.Ed25519.Fingerprint)*"
        Get-LoginCount | Should -Be $count
    }

    It 'is accepted by the remedy, with the fingerprint of any of its types' {
        Set-Content $known ''
        $call = @{ Uri = "$url/hello"; KeyFile = $sshd.UserKey.Path; SshOption = @{ KnownHostsFile = $known } }
        $remedy = (Get-Failure { Invoke-Transfer @call }).Message.Split("`n")[-1]
        foreach ($key in $sshd.HostKeys.Values) {
            (Invoke-Expression "Invoke-Transfer @call $($remedy.Replace('<fingerprint>', $key.Fingerprint))").Content | Should -Be hello
        }
    }

    It 'may be unknown under -SkipCertificateCheck, with a warning each time, unless the machine forbids it' {
        Set-Content $known ''
        foreach ($time in 1, 2) {
            (Invoke-Transfer $url/hello -SkipCertificateCheck -WarningVariable warnings -WarningAction SilentlyContinue @login).Content | Should -Be hello
            "$warnings" | Should -BeLike "*$($sshd.HostKeys.Ed25519.Fingerprint)*"
        }

        Use-Environment @{ PSTRANSFER_REQUIRE_VERIFICATION = '1' } {
            (Get-Failure { Invoke-Transfer $url/hello -SkipCertificateCheck @password }).Code | Should -Be InvalidUsage
        }
    }
}
