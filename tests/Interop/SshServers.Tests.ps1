# Packages: openssh-server openssh-client openssl python3-asyncssh

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    $folder = New-ServerFolder
    $servers = [Collections.Generic.List[Diagnostics.Process]]::new()
    $password = @{ Credential = [pscredential]::new('tester', (ConvertTo-Secret $FileServerPassword)) }
    $before = $env:HOME, $env:SSH_AUTH_SOCK
    $env:HOME, $env:SSH_AUTH_SOCK = $folder, $null

    # Adds Url, Folder, and Trust with the fingerprint as WinSCP shows it.
    function Start-SshdWith([string[]] $Setting, [string] $Sftp = 'internal-sftp') {
        $own = (New-Item "$folder/$(New-Guid)" -ItemType Directory).FullName
        $sshd = Start-Sshd $own -Setting $Setting -Sftp $Sftp
        $servers.Add($sshd.Process)
        Set-Content "$($sshd.Home)/hello" hello -NoNewline
        $trust = @{ HostKeyFingerprint = "ssh-ed25519 255 $($sshd.HostKeys.Ed25519.Fingerprint.Substring(7))" }
        $sshd + @{ Url = "sftp://tester@127.0.0.1:$($sshd.Port)/~"; Folder = $own; Trust = $trust }
    }
}

AfterAll {
    $env:HOME, $env:SSH_AUTH_SOCK = $before
    Stop-Server $servers
    Remove-Item $folder -Recurse -Force
}

Describe 'A server that exchanges keys often' {
    BeforeAll {
        $sshd = Start-SshdWith 'RekeyLimit 128K'
        $login = $password + $sshd.Trust + @{ ErrorAction = 'Stop' }
    }

    It 'goes on compressing by <_>' -ForEach sftp, scp {
        $bytes = [byte[]]::new(3000000)
        [Random]::new(1).NextBytes($bytes)
        $url = "$($sshd.Url -replace '^sftp', $_)/$_.bin"
        $null = Invoke-Transfer $url -Body $bytes -SshOption @{ Compress = $true } @login
        $back = (Invoke-Transfer $url -SshOption @{ Compress = $true } @login).Bytes
        [Linq.Enumerable]::SequenceEqual($back, $bytes) | Should -BeTrue
    }

    It 'renames an upload over the file that it replaces' {
        $null = Invoke-Transfer "$($sshd.Url)/hello.part" -Body new -RemoteFileOption @{ Quote = '-rename /~/hello.part /~/hello' } @login
        Get-Content "$($sshd.Home)/hello" | Should -Be new
        "$($sshd.Home)/hello.part" | Should -Not -Exist
    }
}

Describe 'A tree of small files' {
    BeforeAll { $null = 1..40 | ForEach-Object { New-Item $folder/wide/$($_ % 4)/$_ -Value $_ -Force } }

    It 'goes up and down whole with <Server>' -ForEach @(
        @{ Server = 'one session to a login'; Sftp = 'internal-sftp'; MostLogins = 1 }
        @{ Server = 'two handles to a session'; Sftp = '/usr/bin/prlimit --nofile=7 /usr/lib/openssh/sftp-server'; MostLogins = 4 }
    ) {
        $sshd = Start-SshdWith 'MaxSessions 1' -Sftp $Sftp
        $options = $password + $sshd.Trust + @{ Recurse = $true; ThrottleLimit = 4; ErrorAction = 'Stop' }
        Invoke-Transfer "$($sshd.Url)/wide/" -InFile $folder/wide @options | Should -HaveCount 40
        Invoke-Transfer "$($sshd.Url)/wide/" -OutFile "$($sshd.Folder)/back" @options | Should -HaveCount 40
        Get-TreeContent "$($sshd.Folder)/back" | Should -BeExactly (Get-TreeContent $folder/wide)
        @(Select-String Accepted $sshd.Log).Count | Should -BeIn (1..$MostLogins)
    }
}

Describe 'A named pipe on the server' {
    It 'holds up no other URL of its call' {
        $sshd = Start-SshdWith
        $login = $password + $sshd.Trust + @{ ThrottleLimit = 2; OperationTimeoutSeconds = 60; ErrorAction = 'Ignore' }
        mkfifo "$($sshd.Home)/pipe"
        $urls = 'pipe', 'hello?1', 'hello?2', 'hello?3' | ForEach-Object { "$($sshd.Url)/$_" }

        # The server waits in its open until the pipe has a writer, which comes only after the last file.
        $results = Invoke-Transfer $urls @login | ForEach-Object {
            $_.Content
            if ($_.Uri.Query -eq '?3') { timeout 60 sh -c ': >"$0"' "$($sshd.Home)/pipe" }
        }
        $results | Select-Object -First 3 | Should -Be hello, hello, hello
    }
}

Describe 'A server without posix-rename' {
    It 'keeps both files, and the advice gets through' {
        $sshd = Start-SshdWith -Sftp 'internal-sftp -P posix-rename'
        $login = $password + $sshd.Trust
        $failure = Get-Failure { Invoke-Transfer "$($sshd.Url)/new" -Body new -RemoteFileOption @{ Quote = '-rename new hello' } @login }
        $failure.Message | Should -BeLike "*'hello' exists*rm command*"
        Get-Content "$($sshd.Home)/hello" | Should -Be hello
        $null = Invoke-Transfer "$($sshd.Url)/" -Method HEAD -RemoteFileOption @{ Quote = 'rm hello', 'rename new hello' } @login
        Get-Content "$($sshd.Home)/hello" | Should -Be new
    }
}

Describe 'A refused login' {
    BeforeAll {
        Set-Content $folder/banner "Staff only.`n  Run `e[31mthis"
        $sshd = Start-SshdWith "Banner $folder/banner"
        $login = $password + $sshd.Trust
        $hash = (Get-Content "$($sshd.Folder)/shadow").Split(':')[1]
        Set-Content "$($sshd.Folder)/pam.d/sshd" ('auth', 'account', 'password', 'session').ForEach{ "$_ required pam_unix.so nodelay" }
    }

    It 'quotes the banner on a line of ours' {
        $trust = $sshd.Trust
        (Get-Failure { Invoke-Transfer "$($sshd.Url -replace '@', ':wrong@')/hello" @trust }).Message.Split("`n") -replace '.*: Perm', 'Perm' |
            Should -Be 'Permission denied (password).', '  The server said: "Staff only. Run \x1b[31mthis"'
    }

    It 'quotes what <Scheme> on the <Port> says of an expired <What>' -ForEach @(
        @{ Scheme = 'sftp'; Port = 'Port'; What = 'password'; Ages = '0::::::'; Said = 'Your password has expired' }
        @{ Scheme = 'scp'; Port = 'Port'; What = 'password'; Ages = '0::::::'; Said = 'Your password has expired' }
        @{ Scheme = 'sftp'; Port = 'InteractivePort'; What = 'password'; Ages = '0::::::'; Said = 'required to change your password' }
        @{ Scheme = 'sftp'; Port = 'Port'; What = 'account'; Ages = '19000:::::1:'; Said = 'Your account has expired' }
    ) {
        sh -c 'echo "$1" >"$0"' "$($sshd.Folder)/shadow" "tester:${hash}:$Ages"
        $failure = Get-Failure { Invoke-Transfer "${Scheme}://127.0.0.1:$($sshd[$Port])/~/hello" @login }
        $failure.Message | Should -BeLike "*$Said*Log in once with ssh*"
        $failure.Code | Should -Be LoginDenied
    }

    It 'quotes a request to change the password, which OpenSSH never sends' {
        $port, $key = (Get-FreePort), $sshd.HostKeys.Ed25519.Path
        Set-Content $folder/expiring.py @"
import asyncio, asyncssh
class Server(asyncssh.SSHServer):
    def password_auth_supported(self): return True
    def validate_password(self, user, password): raise asyncssh.PasswordChangeRequired('Too old by 3 days')
async def serve():
    await asyncssh.create_server(Server, '127.0.0.1', $port, server_host_keys=['$key'], gss_host=None)
    await asyncio.Future()
asyncio.run(serve())
"@
        $servers.Add((Start-Server /usr/bin/python3 $folder/expiring.py $folder $port))
        (Get-Failure { Invoke-Transfer "sftp://127.0.0.1:$port/x" @login }).Message | Should -BeLike '*new password*Too old by 3 days*'
    }
}

Describe 'An agent with many keys' {
    BeforeAll {
        $sshd = Start-SshdWith 'MaxAuthTries 4'
        $trust = $sshd.Trust
        $keys = @(1..3 | ForEach-Object { ssh-keygen -q -t rsa -b 1024 -N '' -f $folder/key$_; "$folder/key$_" }) +
            (4..13 | ForEach-Object { (New-SshKey $folder/key$_).Path })
        $servers.Add([Diagnostics.Process]::Start('sh', [string[]] @('-c', 'exec ssh-agent -D -a "$0" >/dev/null', "$folder/agent")))
        while (-not (Test-Path $folder/agent) -and -not $servers[-1].HasExited) { Start-Sleep -Milliseconds 20 }
        $env:SSH_AUTH_SOCK = "$folder/agent"
        ssh-add -q @keys

        function Get-ConnectionCount { @(Select-String 'Connection from' $sshd.Log).Count }
    }

    AfterAll { $env:SSH_AUTH_SOCK = $null }

    It 'logs in by key <Number> on connection <Connections>' -ForEach @(
        @{ Number = 3; Connections = 1 }, @{ Number = 4; Connections = 1 }, @{ Number = 5; Connections = 2 }, @{ Number = 12; Connections = 3 }
    ) {
        Copy-Item $folder/key$Number.pub "$($sshd.Folder)/authorized_keys"
        $count = Get-ConnectionCount

        # Another name for the socket keeps the pool from lending the last session.
        $env:SSH_AUTH_SOCK = "$folder$('/' * $Number)agent"
        (Invoke-Transfer "$($sshd.Url)/hello" @trust -ErrorAction Stop).Content | Should -Be hello
        (Get-ConnectionCount) - $count | Should -Be $Connections
    }

    It 'gives up after three connections, and the advice gets through' {
        Copy-Item $folder/key13.pub "$($sshd.Folder)/authorized_keys"
        $env:SSH_AUTH_SOCK = "$folder/agent"
        $failure = Get-Failure { Invoke-Transfer "$($sshd.Url)/hello" @trust }
        $failure.Code | Should -Be LoginDenied
        $failure.Message | Should -BeLike '*Too many authentication failures*-KeyFile*.pub*'
        (Invoke-Transfer "$($sshd.Url)/hello" -KeyFile $folder/key13.pub @trust).Content | Should -Be hello
    }

    It 'reaches the oldest way of signing, and a password that must follow it' {
        $old = Start-SshdWith 'MaxAuthTries 8', 'PubkeyAcceptedAlgorithms ssh-rsa', 'AuthenticationMethods publickey,password'
        Copy-Item $folder/key3.pub "$($old.Folder)/authorized_keys"
        $login = $password + $old.Trust
        (Invoke-Transfer "$($old.Url)/hello" @login -ErrorAction Stop).Content | Should -Be hello
    }

    It 'sends a wrong password once' {
        $null = Get-Failure { Invoke-Transfer "$($sshd.Url -replace '@', ':wrong@')/hello" @trust }
        Select-String 'Failed password' $sshd.Log | Should -HaveCount 1
    }
}

Describe 'A server with no algorithm in common' {
    It 'has both sides named for <Setting>' -ForEach @(
        @{ Setting = 'MACs'; Theirs = 'umac-128@openssh.com'; Ours = 'hmac-sha2-256'; Also = 'Ciphers aes128-ctr' }
        @{ Setting = 'HostKeyAlgorithms'; Theirs = 'ssh-dss'; Ours = 'ssh-ed25519'; Also = 'HostKey FOLDER/dsa' }
    ) {
        if ($Theirs -eq 'ssh-dss') { $null = New-SshKey $folder/dsa dsa }
        $sshd = Start-SshdWith "$Setting $Theirs", $Also.Replace('FOLDER', $folder)
        $login = $password + $sshd.Trust
        (Get-Failure { Invoke-Transfer "$($sshd.Url)/hello" @login }).Message | Should -BeLike "*$Theirs*PSTransfer offers*$Ours*$Setting in*"
    }

    It 'has both sides named for a key exchange that sshd lacks too' {
        $port, $hostKey = (Get-FreePort), (New-SshKey $folder/curve448-host)
        Set-Content $folder/curve448.py @"
import asyncio, asyncssh
async def serve():
    await asyncssh.listen('127.0.0.1', $port, server_host_keys=['$($hostKey.Path)'], kex_algs=['curve448-sha512'])
    await asyncio.Future()
asyncio.run(serve())
"@
        $servers.Add((Start-Server /usr/bin/python3 $folder/curve448.py $folder $port))
        (Get-Failure { Invoke-Transfer "sftp://127.0.0.1:$port/hello" @password }).Message |
            Should -BeLike '*curve448-sha512*PSTransfer offers*curve25519-sha256*KexAlgorithms in*'
    }
}
