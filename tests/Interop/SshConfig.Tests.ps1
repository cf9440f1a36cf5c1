# Packages: openssh-server openssh-client openssl microsocks
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    . $PSScriptRoot/../Pester/TlsSupport.ps1
    $folder = New-ServerFolder

    # The keys and the agent of whoever runs the tests stay out of them.
    $null = New-Item $folder/client/.ssh/parts, $folder/gate, $folder/web, $folder/signed -ItemType Directory
    $before = $env:HOME, $env:SSH_AUTH_SOCK
    $env:HOME, $env:SSH_AUTH_SOCK = "$folder/client", $null
    $config, $known = "$folder/config", "$folder/client/.ssh/known_hosts"
    $given = @{ SshOption = @{ ConfigFile = $config } }
    $password = @{ Credential = [pscredential]::new('tester', (ConvertTo-Secret $FileServerPassword)) }

    function Get-LoginCount($Server) { @(Select-String 'Accepted|Failed' $Server.Log -CaseSensitive).Count }
}

AfterAll {
    $env:HOME, $env:SSH_AUTH_SOCK = $before
    Remove-Item $folder -Recurse -Force
}

Describe 'A configuration' {
    It 'means what it means to ssh -G' {
        $null = Invoke-Transfer "file://$PSCommandPath"
        $engine = [AppDomain]::CurrentDomain.GetAssemblies() | Where-Object { $_.GetName().Name -eq 'PSTransfer.Engine' }
        $resolve = $engine.GetType('PSTransfer.Engine.Protocols.Ssh.Config.SshConfig').GetMethod('Resolve')
        $parseUrl = $engine.GetType('PSTransfer.Engine.Urls.TransferUrl').GetMethod('Parse')
        $accountHome = (getent passwd (id -u)).Split(':')[5]
        $random = [Random]::new(1)
        function Select-One { $args[$random.Next($args.Count)] }
        function New-Line([string[]] $Include = @()) {
            $keyword, $value = (Select-One @Include 'Host web' 'Host w?b db*' 'Host * !web' 'Host *.test' 'Host Web' 'Host !db1' 'Host "web" # db1' `
                'Match all' 'Match host *.test,!db*' 'Match originalhost WEB user ann' 'Match !user ann' 'Match final host real.test' 'Match localuser *' `
                'HostName Real.Test' 'HostName %h.test' 'HostName 127.0.0.9' 'HostName ::1' 'Port 2201' 'Port "2202"' 'User ann' "User 'bo b'" 'User c\d' `
                'IdentityFile /k/a' 'IdentityFile "/k/b c"' 'IdentityFile /k/d\ e' 'IdentitiesOnly yes' 'IdentitiesOnly No' 'HostKeyAlias Farm' `
                'UserKnownHostsFile /h/%h-%p-%r /h/%n-%u-%k-%%' 'UserKnownHostsFile ~/a %d/b /h${PATH}' 'UserKnownHostsFile none' 'Compression yes' `
                'ProxyJump gate' 'ProxyJump al@gate:2203' 'ProxyJump ssh://al@gate:2204' 'ProxyJump none' 'ForwardAgent yes' '# Port 1').Split(' ', 2)
            (Select-One '' '  ' "`t") + (Select-One $keyword $keyword.ToLower() $keyword.ToUpper()) + (Select-One ' ' '=' ' = ' "`t") + $value
        }

        foreach ($round in 1..($env:PSTRANSFER_TEST_FULL_SIZE ? 2000 : 120)) {
            Set-Content $folder/client/.ssh/parts/b.conf (1..4 | ForEach-Object { New-Line })
            Set-Content $folder/client/.ssh/parts/a.conf (1..4 | ForEach-Object { New-Line 'Include ~/.ssh/parts/b.conf' })
            $lines = 1..14 | ForEach-Object { New-Line 'Include parts/*.conf', "Include absent $folder/client/.ssh/p?rts/[b-c].conf" }
            Set-Content $config (@('Host gate', 'ProxyJump none', 'HostName gate', 'Host *') + $lines)
            $name, $user, $port = (Select-One web Web db1 db.test), (Select-One $null $null ann), (Select-One $null $null 22)

            $said = ssh -G -F $config @($user ? '-l', $user : @()) @($port ? '-p', $port : @()) $name 2>$null
            $of = { param($keyword) @($said -like "$keyword *" -replace '^\S+ ') -join ' ' }
            $theirs = 'hostname', 'port', 'user', 'hostkeyalias', 'identitiesonly', 'compression', 'identityfile', 'userknownhostsfile' |
                ForEach-Object { (& $of $_) -replace '^~/.ssh/id_rsa.*|.*known_hosts2$', 'usual' -replace '^none$' -replace "(?<!\S)$accountHome/", "$env:HOME/" }

            $url = $parseUrl.Invoke($null, @("sftp://$name$($port ? ":$port" : '')/", 'sftp', $false))
            $ours = $resolve.Invoke($null, @([PSTransfer.SshOptions] @{ ConfigFile = $config }, $url, $user))
            $read = $ours.Url.Host, $ours.Url.Port, $ours.User, $ours.KeyAlias, ($ours.IdentitiesOnly ? 'yes' : 'no'), ($ours.Compress ? 'yes' : 'no'),
                "$($ours.IdentityFiles ?? 'usual')", "$($ours.UserKnownHosts ?? 'usual')"
            $jump = $ours.Jump.User -eq 'al' ? "al@$($ours.Jump.Url.HostAndPort)" : $ours.Jump.Url.Host
            "$($read -join '|')|$jump" | Should -BeExactly "$($theirs -join '|')|$(& $of proxyjump)" -Because "$user@${name}:$port in`n$($lines -join "`n")"
        }
    }
}

Describe 'Through a jump host' {
    BeforeAll {
        $gate = Start-Sshd $folder/gate -Setting 'DisableForwarding no', 'RekeyLimit 2M'
        $web = Start-Sshd $folder/web
        Set-Content "$($web.Home)/hello" hello -NoNewline
        $gateLine, $webLine = $gate, $web | ForEach-Object { "[127.0.0.1]:$($_.Port) $($_.HostKeys.Ecdsa.Public)" }

        function Set-Config([string[]] $First) {
            Set-Content $config @(
                $First
                'Host web', 'ProxyJump gate', "Port $($web.Port)", "IdentityFile $folder/absent", "IdentityFile $($web.UserKey.Path)"
                'Host gate', "Port $($gate.Port)", "IdentityFile $($gate.UserKey.Path)"
                'Host *', 'HostName 127.0.0.1', 'User tester', 'StrictHostKeyChecking no'
            )
        }
    }

    BeforeEach {
        Set-Config
        Set-Content $known $gateLine, $webLine
    }

    AfterAll { Stop-Server $gate.Process, $web.Process }

    It 'moves a large file both ways by <_>' -ForEach sftp, scp {
        [IO.File]::WriteAllBytes("$TestDrive/up", [TestData]::Bytes(6000000))
        $null = Invoke-Transfer "${_}://web/~/$_.bin" -InFile $TestDrive/up @given -ErrorAction Stop
        $result = Invoke-Transfer "${_}://web/~/$_.bin" -OutFile $TestDrive/down -Checksum ([TestData]::Sha256(6000000)) @given -ErrorAction Stop
        $result.RemoteEndPoint.Port, $result.IsConnectionReused | Should -Be $gate.Port, $true
    }

    It 'shares no connection between different ways' {
        $results = 'gate', 'none', 'gate,tester@gate' | ForEach-Object {
            Set-Config 'Host web', "ProxyJump $_"
            Invoke-Transfer sftp://web/~/hello @given -ErrorAction Stop
        }
        $results.RemoteEndPoint.Port | Should -Be $gate.Port, $web.Port, $gate.Port
        $results[2].Content, $results[2].IsConnectionReused | Should -Be hello, $false
    }

    It 'sends nothing to a jump host whose key is <Fault>, whatever is given for the target' -ForEach @(
        @{ Fault = 'unknown'; Line = { '' } }
        @{ Fault = 'changed'; Line = { "[127.0.0.1]:$($gate.Port) $($web.HostKeys.Ecdsa.Public)" } }
        @{ Fault = 'revoked'; Line = { $gateLine, "@revoked $gateLine" } }
    ) {
        $null = Invoke-Transfer sftp://web/~/hello @given -ErrorAction Stop
        Set-Content $known (@(& $Line) + $webLine)
        $logins = Get-LoginCount $gate
        $pins = @($gate.HostKeys.Values.Fingerprint) + $web.HostKeys.Ecdsa.Fingerprint
        foreach ($more in @{}, @{ SkipCertificateCheck = $true }, @{ HostKeyFingerprint = $pins }) {
            $failure = Get-Failure { Invoke-Transfer sftp://web/~/hello @given @more }
            $failure.Code | Should -Be PeerVerificationFailed
            $failure.Message | Should -BeLike "*:$($gate.Port) *$Fault*jump host*line 2*"
        }
        Get-LoginCount $gate | Should -Be $logins
    }

    It 'checks the target behind it, by its HostKeyAlias' {
        Set-Config 'Host web', 'HostKeyAlias Farm', "UserKnownHostsFile $folder/absent $folder/farm"
        (Get-Failure { Invoke-Transfer sftp://web/~/hello @given }).Message | Should -BeLike 'The host key of farm is unknown*'
        Set-Content $folder/farm "farm $($web.HostKeys.Ed25519.Public)"
        (Invoke-Transfer sftp://web/~/hello @given).Content | Should -Be hello
    }

    It 'leads by its remedies to stored keys for both hosts' {
        Set-Content $known ''
        Set-Content $config 'Host web', 'HostName 127.0.0.1', "Port $($web.Port)", "ProxyJump tester@127.0.0.1:$($gate.Port)"
        $call = $given + @{ Uri = 'sftp://tester@web/~/hello'; KeyFile = $gate.UserKey.Path }
        Use-TrustFile {
            foreach ($server in $gate, $web) {
                $null = Invoke-Remedy (Get-Failure { Invoke-Transfer @call }).Message @{ '<fingerprint>' = $server.HostKeys.Ecdsa.Fingerprint }
            }

            Set-Config
            (Invoke-Transfer sftp://web/~/hello @given).TrustEntry.Port | Should -Be $web.Port
            Remove-TransferTrust "127.0.0.1:$($gate.Port)"
            (Get-Failure { Invoke-Transfer sftp://web/~/hello @given }).Message | Should -BeLike "*:$($gate.Port) is unknown*"
        }
    }

    It 'stores no key that a HostKeyAlias would leave unread' {
        Set-Config 'Host web', 'HostKeyAlias Farm'
        Use-TrustFile {
            (Get-Failure { Add-TransferTrust sftp://web @given -Fingerprint $web.HostKeys.Ecdsa.Fingerprint }).Message |
                Should -BeLike '*HostKeyAlias*'
        }
    }

    It 'keeps the password for the target' {
        Set-Content $config 'Host web', 'HostName 127.0.0.1', "Port $($web.Port)", "ProxyJump tester@127.0.0.1:$($gate.Port)"
        (Get-Failure { Invoke-Transfer sftp://web/~/hello @given @password }).Code | Should -Be LoginDenied
        Get-Content $gate.Log -Raw | Should -Not -Match 'password for'
        Add-Content $config 'Host 127.0.0.1', "IdentityFile $($gate.UserKey.Path)"
        (Invoke-Transfer sftp://web/~/hello @given @password).Content | Should -Be hello
    }

    It 'says why a jump host does not connect' {
        (Get-Failure { Invoke-Transfer "sftp://web:$(Get-FreePort)/" @given }).Message | Should -BeLike '*did not connect*refused*'
        Set-Config 'Host behind', 'ProxyJump web'
        $failure = Get-Failure { Invoke-Transfer sftp://behind/ @given }
        $failure.Code | Should -Be CouldNotConnect
        $failure.Message | Should -BeLike '*prohibited*'
    }

    It 'reaches the first host by the proxy, and lets -ConnectTo win over HostName' {
        $port = Get-FreePort
        $socks = Start-Server microsocks '-i', '127.0.0.1', '-p', $port $folder $port
        try {
            Set-Config 'Host web', 'HostName 127.0.0.2', "HostKeyAlias [127.0.0.1]:$($web.Port)"
            $result = Invoke-Transfer sftp://web/~/hello @given -Proxy socks5://127.0.0.1:$port -ConnectTo 'web::127.0.0.1:' -ErrorAction Stop
            $result.Content, $result.RemoteEndPoint.Port | Should -Be hello, $port
        }
        finally { Stop-Server $socks }
    }

    It 'takes from the agent only the named key under IdentitiesOnly' {
        $agent = Start-Process ssh-agent '-D', '-a', $folder/agent -PassThru -RedirectStandardOutput $folder/agent.log
        try {
            while (-not (Test-Path $folder/agent) -and -not $agent.HasExited) { Start-Sleep -Milliseconds 20 }
            env SSH_AUTH_SOCK=$folder/agent ssh-add -q $web.UserKey.Path
            Copy-Item $web.UserKey.Path $folder/locked
            $null = ssh-keygen -q -p -N phrase -a 1 -f $folder/locked
            $direct = 'HostName 127.0.0.1', "Port $($web.Port)", 'User tester', "IdentityAgent $folder/agent"
            $outcomes = ('no', $gate.UserKey.Path), ('yes', $gate.UserKey.Path), ('yes', "$folder/locked"), ('yes', "$($web.UserKey.Path).pub") | ForEach-Object {
                Set-Content $config ($direct + "IdentitiesOnly $($_[0])" + "IdentityFile $($_[1])")
                try { (Invoke-Transfer sftp://web/~/hello @given -ErrorAction Stop).Content } catch { "$($_.Exception.Code)" }
            }
            $outcomes | Should -Be hello, LoginDenied, hello, hello
        }
        finally { Stop-Server $agent }
    }

    It 'keeps to the listed algorithms, and takes a relative path from the current folder' {
        Set-Config 'Ciphers aes192-ctr', 'UserKnownHostsFile .ssh/known_hosts'
        Push-Location $folder/client
        try { "$(Invoke-Transfer sftp://web/~/hello @given -Verbose 4>&1)" | Should -BeLike '*aes192-ctr*aes192-ctr*' }
        finally { Pop-Location }
    }
}

Describe 'A host certificate' {
    BeforeAll {
        $authorities = @{ ed25519 = New-SshKey $folder/ca-ed25519; ecdsa = New-SshKey $folder/ca-ecdsa ecdsa; rsa = New-SshKey $folder/ca-rsa rsa }
        $ca = $authorities.ed25519

        # sshd reads its certificate again for each connection.
        $server = Start-Sshd $folder/signed -Setting "HostCertificate $folder/signed/host-ecdsa-cert.pub"
        $hostKey, $certificate = $server.HostKeys.Ecdsa, "$folder/signed/host-ecdsa-cert.pub"
        Set-Content $config 'HostName 127.0.0.1', "Port $($server.Port)", 'User tester', "IdentityFile $($server.UserKey.Path)", "UserKnownHostsFile $known"
        Set-Content "$($server.Home)/hello" hello -NoNewline

        function Assert-Verdict([string] $Fault) {
            # Another comment would not do: the pool goes by what the lines say.
            Add-Content $known "@revoked * $((New-SshKey "$folder/$(New-Guid)").Public)"
            ssh -F $config -o BatchMode=yes -o StrictHostKeyChecking=yes -o UpdateHostKeys=no web true 2>$null
            $LASTEXITCODE | Should -Be ($Fault ? 255 : 0) -Because 'ssh should agree'
            if (-not $Fault) {
                (Invoke-Transfer sftp://web/~/hello @given -ErrorAction Stop).Content | Should -Be hello
                return
            }

            $logins = Get-LoginCount $server
            $failure = Get-Failure { Invoke-Transfer sftp://web/~/hello @given }
            $failure.Code, (Get-LoginCount $server) | Should -Be PeerVerificationFailed, $logins
            $failure.Message | Should -BeLike "*$Fault*"
        }
    }

    AfterAll { Stop-Server $server.Process }

    It 'signed by <Type> with <Options> has the fault "<Fault>"' -ForEach @(
        @{ Type = 'ed25519'; Options = '-h -n other,127.0.0.1 -V -1d:+1d'; Fault = '' }
        @{ Type = 'ecdsa'; Options = '-h'; Fault = '' }
        @{ Type = 'rsa'; Options = '-h -n 127.0.0.1 -t rsa-sha2-256'; Fault = '' }
        @{ Type = 'rsa'; Options = '-h -n 127.0.0.1 -t ssh-rsa'; Fault = 'SHA-1' }
        @{ Type = 'ed25519'; Options = '-h -n web'; Fault = 'not for 127.0.0.1' }
        @{ Type = 'ed25519'; Options = '-h -V -2d:-1d'; Fault = 'expired' }
        @{ Type = 'ed25519'; Options = '-h -V +1d:+2d'; Fault = 'not valid before' }
        @{ Type = 'ed25519'; Options = '-h -O critical:odd=1'; Fault = 'critical option odd' }
    ) {
        ssh-keygen -q -s $authorities[$Type].Path -I test $Options.Split(' ') "$($hostKey.Path).pub"
        Set-Content $known "@cert-authority * $($authorities[$Type].Public)"
        Assert-Verdict $Fault
    }

    It 'under <Lines> has the fault "<Fault>"' -ForEach @(
        @{ Lines = '@cert-authority [127.0.0.?]:PORT CA'; Fault = '' }
        @{ Lines = '@cert-authority 127.0.0.1 CA'; Fault = '' }
        @{ Lines = '@cert-authority * CA|[127.0.0.1]:PORT OTHER'; Fault = '' }
        @{ Lines = '@cert-authority * OTHER|[127.0.0.1]:PORT KEY'; Fault = '' }
        @{ Lines = '@cert-authority [127.0.0.1]:1 CA'; Fault = 'unknown' }
        @{ Lines = '@cert-authority *,!*127.* CA'; Fault = 'unknown' }
        @{ Lines = '@cert-authority * OTHER'; Fault = 'no @cert-authority' }
        @{ Lines = '@cert-authority * KEY'; Fault = 'unknown' }
        @{ Lines = '* CA'; Fault = 'changed' }
        @{ Lines = '@cert-authority * CA|@revoked * CA'; Fault = 'revoked' }
        @{ Lines = '@cert-authority * CA|@revoked * KEY'; Fault = 'revoked' }
    ) {
        ssh-keygen -q -s $ca.Path -I test -h -n 127.0.0.1 "$($hostKey.Path).pub"
        $words = @{ PORT = $server.Port; CA = $ca.Public; OTHER = $authorities.ecdsa.Public; KEY = $hostKey.Public }
        Set-Content $known ($Lines.Split('|') -creplace 'PORT|CA|OTHER|KEY', { $words[$_.Value] })
        Assert-Verdict $Fault
    }

    It 'gives way to a known key of another type' {
        ssh-keygen -q -s $ca.Path -I test -h -V -2d:-1d "$($hostKey.Path).pub"
        Set-Content $known "@cert-authority * $($ca.Public)", "[127.0.0.1]:$($server.Port) $($server.HostKeys.Ed25519.Public)"
        (Invoke-Transfer sftp://web/~/hello @given -ErrorAction Stop).Content | Should -Be hello
    }
}
