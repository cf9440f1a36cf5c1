using namespace PSTransfer.TestServers
using namespace System.Security.Cryptography.X509Certificates

# The main job, from Windows, against the Linux servers that Servers.ps1 has started.
BeforeAll {
    . $PSScriptRoot/Support.ps1
    $linux = $env:PSTRANSFER_TEST_SERVERS -replace '"/', '"Z:/' | ConvertFrom-Json
    $https, $mutual, $public = $linux.Https, $linux.Mutual, $linux.Public | ForEach-Object { "https://localhost:$_" }
    $ftp, $sftp = "ftp://localhost:$($linux.Ftp)/pub", "sftp://tester@127.0.0.1:$($linux.Ssh)/~"
    $trust = @{ CaFile = $linux.Ca; ErrorAction = 'Stop' }
    $ftpLogin = @{ CaFile = $linux.Ca; Credential = [pscredential]::new('ftp', (ConvertTo-Secret $linux.Password)) }

    # Wine's Schannel has no close_notify, without which no data connection ends. A list of suites leaves those to BouncyCastle.
    $ftpsLogin = $ftpLogin + @{ CipherSuite = 'ECDHE+AESGCM' }
    $sshLogin = @{ Credential = [pscredential]::new('tester', (ConvertTo-Secret $linux.Password)) }
    $alice, $bob = $linux.Alice, $linux.Bob | ForEach-Object { @{ CertificateFile = $_.Chain; KeyFile = $_.Key } }
    $big, $sum = "$($linux.Folder)/www/big.bin", [TestData]::Sha256(1000000)

    $null = New-Item $TestDrive/home/.ssh/known_hosts -Value "[127.0.0.1]:$($linux.Ssh) $($linux.HostKey)" -Force
    Copy-Item $linux.UserKey $TestDrive/home/.ssh/id_ed25519
    $before = $env:HOME, $env:SSH_AUTH_SOCK
    $env:HOME, $env:SSH_AUTH_SOCK = "$TestDrive\home", $null
    Push-Location $TestDrive
}

AfterAll {
    Pop-Location
    $env:HOME, $env:SSH_AUTH_SOCK = $before
}

Describe 'nginx' {
    It 'is refused until the remedy is pasted, and again once that trust is removed' {
        Use-TrustFile {
            $finding = (Get-Failure { Invoke-Transfer $https/hello.txt }).Findings[0]
            $finding.Code | Should -Be UntrustedRoot
            $result = Invoke-Remedy $finding.Remedy @{ '<fingerprint>' = $linux.Root } @{ Uri = "$https/hello.txt" }
            $result.Content, $result.Tls.IsVerified | Should -Be hello, $true
            Get-TransferTrust | Remove-TransferTrust -Confirm:$false
            (Get-Failure { Invoke-Transfer $https/hello.txt }).Code | Should -Be 60
        }
    }

    It 'is trusted by a file that Add-TransferTrust keeps in the profile' {
        Use-Environment @{ PSTRANSFER_TRUST_FILE = $null } {
            $null = Add-TransferTrust -CaFile $linux.Ca -HostName localhost
            try { (Invoke-Transfer $https/hello.txt -ErrorAction Stop).Tls.IsVerified | Should -BeTrue }
            finally { Get-TransferTrust | Remove-TransferTrust -Confirm:$false }
        }
    }

    It 'takes and gives a file over HTTP/<_>' -ForEach 1.1, 2 {
        $null = Invoke-Transfer $https/up/$_.bin -InFile $big -Method Put -HttpVersion $_ @trust
        $result = Invoke-Transfer $https/up/$_.bin -OutFile "got $_.bin" -Checksum $sum -HttpVersion $_ @trust
        $result.HttpVersion | Should -BeLike "$_*"
        (Get-FileHash $result.Path).Hash | Should -Be $sum
    }

    It 'gives a file in segments, over an old one' {
        Set-Content segments.bin old
        $null = Invoke-Transfer $https/big.bin -OutFile segments.bin -Segments 3 @trust
        (Get-FileHash segments.bin).Hash | Should -Be $sum
    }

    It 'answers a curl line' {
        Invoke-Curl -s --cacert $linux.Ca $https/hello.txt -o NUL -w '%{http_code} %{size_download}' | Should -Be '200 5'
    }

    It 'is audited' {
        $report = Test-TlsEndpoint $https -CaFile $linux.Ca
        $report.IsValid | Should -BeTrue
        $report.Tls.Version | Should -Be Tls13
    }

    It 'gets a client certificate from a file, with an intermediate or without' {
        (Invoke-Transfer $mutual @alice @trust).Content | Should -Be 'CN=alice'
        (Invoke-Transfer $mutual @bob @trust).Content | Should -Be 'CN=bob'
        (Get-ChildItem Cert:\CurrentUser\CA).Subject | Should -Not -Contain 'CN=Staff CA'
    }
}

Describe 'The stand-ins' {
    It 'give what the cmdlets that they replace give' {
        $ours, $real = (Invoke-WebTransfer $public/hello.txt), (Invoke-WebRequest $public/hello.txt)
        $ours.GetType(), $ours.StatusCode, $ours.Content | Should -Be $real.GetType(), 200, $real.Content
        (Invoke-RestTransfer $https/item.json -CaFile $linux.Ca).name | Should -Be wine
        { Invoke-RestTransfer $public/missing } | Should -Throw -ExceptionType Microsoft.PowerShell.Commands.HttpResponseException
    }

    It 'save a file, discard in NUL, and refuse a device or a file in use' {
        Invoke-WebTransfer $public/big.bin -OutFile web.bin
        (Get-FileHash web.bin).Hash | Should -Be $sum
        Invoke-WebTransfer $public/hello.txt -OutFile NUL | Should -BeNullOrEmpty
        { Invoke-WebTransfer $public/hello.txt -OutFile nul.txt } | Should -Throw '*for a device*'
        $held = [IO.File]::OpenRead("$PWD\web.bin")
        try { { Invoke-RestTransfer $public/hello.txt -OutFile web.bin } | Should -Throw '*another program is using it*' }
        finally { $held.Dispose() }
    }
}

Describe 'Windows'' stores' {
    It 'give the client certificate that a thumbprint or the Cert: drive names' {
        $user = [X509Certificate2]::CreateFromPemFile($alice.CertificateFile, $alice.KeyFile)
        (Get-Failure { Invoke-Transfer $mutual -CertificateThumbprint $user.Thumbprint -CaFile $linux.Ca }).Code | Should -Be BadClientCertificate
        $store = [X509Store]::new('My', 'CurrentUser', 'ReadWrite')
        $store.Add($user)
        $store.Dispose()

        (Invoke-Transfer $mutual -CertificateThumbprint $user.Thumbprint @trust).Content | Should -Be 'CN=alice'
        (Invoke-Transfer $mutual -Certificate (Get-ChildItem Cert:\CurrentUser\My) @trust).Content | Should -Be 'CN=alice'
        Invoke-Curl -sS --cacert $linux.Ca --cert CurrentUser\MY\$($user.Thumbprint) $mutual | Should -Be 'CN=alice'
    }

    It 'give a root, which a CA file replaces' {
        (Invoke-Transfer $public/hello.txt -ErrorAction Stop).Tls.IsVerified | Should -BeTrue
        (Get-Failure { Invoke-Transfer $public/hello.txt -CaFile $linux.Ca }).Code | Should -Be 60
        (Invoke-Transfer $public/hello.txt -UseSystemStore @trust).Content | Should -Be hello
    }

    It 'give a bundle, by a path or by piped items' {
        (Get-CaBundle Cert:\CurrentUser\Root).Subject | Should -Contain 'CN=Machine Root'
        $item = Get-ChildItem Cert:\CurrentUser\Root | Where-Object Subject -EQ 'CN=Machine Root'
        ($item | Get-CaBundle).Thumbprint | Should -Be $item.Thumbprint
        $bundle = $item | New-CaBundle -OutFile machine.pem
        (Invoke-Transfer $public/hello.txt -CaFile $bundle.Path -ErrorAction Stop).Content | Should -Be hello
    }
}

Describe 'A nightly job by <_>' -ForEach ftps, sftp {
    BeforeAll {
        $url, $login = $_ -eq 'sftp' ? "$sftp/job/", $sshLogin : "$ftp/job/", $ftpsLogin
        $login += @{ ErrorAction = 'Stop' }
        $outbox, $inbox = "out-$_", "in-$_"
    }

    It 'sends a folder, mirrors it, and leaves the source of a file that is held' {
        $null = New-Item $outbox\a.csv, $outbox\sub\b.csv, $outbox\skip.tmp, $inbox\extra -Value text -Force
        Invoke-Transfer $url -InFile $outbox -Recurse -Exclude *.tmp -RemoveSource -RemoteFileOption @{ Atomic = $true } @login | Should -HaveCount 2
        Get-ChildItem $outbox -Recurse -File -Name | Should -Be skip.tmp

        Invoke-Transfer $url -OutFile $inbox -Recurse -Update -Prune @login | Should -HaveCount 2
        Get-ChildItem $inbox -Recurse -File -Name | Should -Be a.csv, sub\b.csv

        $held = [IO.File]::OpenRead("$PWD\$inbox\a.csv")
        try {
            Invoke-Transfer $url -OutFile $inbox -Recurse -Update @login | Should -BeNullOrEmpty
            { Invoke-Transfer ${url}a.csv -OutFile $inbox -RemoveSource @login } | Should -Throw '*another program is using it*'
        }
        finally { $held.Dispose() }
        (Invoke-Transfer $url @login).Name | Should -Contain a.csv
    }
}

Describe 'vsftpd' {
    It 'takes and gives a file with <_>' -ForEach 'Schannel for the commands', 'a list of suites', 'a client certificate with an intermediate' {
        $options = switch -Wildcard ($_) {
            Schannel* { $ftpLogin + @{ FtpOption = @{ ProtectControlOnly = $true } } }
            *suites { $ftpsLogin }
            default { $ftpLogin + $bob }
        }
        $url = "$ftp/$(New-Guid)"
        $null = Invoke-Transfer $url -InFile $big @options -ErrorAction Stop
        (Invoke-Transfer $url -Checksum $sum @options -ErrorAction Stop).Tls.IsVerified | Should -BeTrue
    }

    It 'has its refusal explained where no session can be resumed' {
        (Get-Failure { Invoke-Transfer $ftp/hello.txt -MinimumTlsVersion Tls13 @bob @ftpLogin }).Message |
            Should -BeLike '*522*the options allow only TLS 1.3*'
    }
}

Describe 'sshd' {
    It 'takes and gives a file by <_>' -ForEach sftp, scp {
        $url = $sftp -replace '^sftp', $_
        $null = Invoke-Transfer $url/$_.bin -InFile $big @sshLogin -ErrorAction Stop
        (Invoke-Transfer $url/$_.bin -OutFile "$_.bin" -Checksum $sum @sshLogin -ErrorAction Stop).Size | Should -Be 1000000
    }

    It 'gets the usual key where SSH_AUTH_SOCK is the stale <_>' -ForEach @(
        '/tmp/ssh-gone/agent.1', 'C:\gone\agent', '\\.\pipe\gone', '//./pipe/gone-too', 'gone'
    ) {
        $trace = Use-Environment @{ SSH_AUTH_SOCK = $_ } { Invoke-Transfer $sftp/hello.txt -Verbose -ErrorAction Stop 4>&1 }
        $trace[-1].Content | Should -Be hello
        "$trace" | Should -BeLike '*gave no keys: it is not running*'
    }

    It 'gets the usual key where Windows'' own agent never answers' {
        $pipe = [IO.Pipes.NamedPipeServerStream]::new('openssh-ssh-agent', 'InOut', 1, 'Byte', 'Asynchronous')
        try { $trace = Invoke-Transfer $sftp/hello.txt -Verbose -ErrorAction Stop 4>&1 }
        finally { $pipe.Dispose() }
        $trace[-1].Content | Should -Be hello
        "$trace" | Should -BeLike '*gave no keys: it did not answer within 5 seconds*'
    }
}

Describe 'A remote folder with names that Windows cannot have' {
    It 'gives its other files, and an error for each of those, by <_>' -ForEach ftps, sftp {
        $url, $login = $_ -eq 'sftp' ? $sftp, $sshLogin : $ftp, $ftpsLogin
        $null = Invoke-Transfer $url/odd/ -Recurse -OutFile $_ @login -ErrorVariable errors -ErrorAction SilentlyContinue
        Get-ChildItem $_ -Recurse -Force -Name | Should -Be fine.txt
        Get-Content $_/fine.txt | Should -Be fine.txt
        $errors.Exception.Message -like '*is not safe as a name here*' | Should -HaveCount 9
    }
}
