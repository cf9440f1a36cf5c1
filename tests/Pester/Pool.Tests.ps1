using namespace PSTransfer.TestServers

# Each key of the pool: what was opened under one setting never serves a call under another.
BeforeDiscovery {
    # Refusal is the second call's code. Without one it succeeds, on a connection of its own.
    $tlsKeys = @(
        @{ Key = 'a skip'; First = { @{ SkipCertificateCheck = $true } }; Second = { @{} }; Refusal = 60 }
        @{
            Key = 'a waiver'; First = { $trust + @{ ServerName = 'other.test'; AllowFinding = 'NameMismatch' } }
            Second = { $trust + @{ ServerName = 'other.test' } }; Refusal = 60
        }
        @{ Key = 'a CA'; First = { $trust }; Second = { @{ CaCertificate = $stranger.Certificate } }; Refusal = 60 }
        @{
            Key = 'a CA file before it changed'; First = { @{ CaFile = $root.Save($changing) } }
            Second = { @{ CaFile = $stranger.Save($changing) } }; Refusal = 60
        }
        @{
            Key = 'a CA folder before it changed'; First = { @{ CaPath = Split-Path $root.Save($changing) } }
            Second = { @{ CaPath = Split-Path $stranger.Save($changing) } }; Refusal = 60
        }
        @{ Key = 'no CRL'; First = { $trust }; Second = { $trust + @{ CrlFile = Save-Crl $leaf } }; Refusal = 60 }
        @{
            Key = 'a CRL before it changed'; First = { $trust + @{ CrlFile = Save-Crl } }
            Second = { $trust + @{ CrlFile = Save-Crl $leaf } }; Refusal = 60
        }
        @{ Key = 'no revocation check'; First = { $trust }; Second = { $trust + @{ Revocation = 'Required' } }; Refusal = 60 }
        @{ Key = 'no pin'; First = { $trust }; Second = { $trust + @{ PinnedPublicKey = $stranger.Pin } }; Refusal = 90 }
        @{
            Key = 'a pin'; First = { $trust + @{ PinnedPublicKey = $leaf.Pin } }
            Second = { $trust + @{ PinnedPublicKey = $stranger.Pin } }; Refusal = 90
        }
        @{ Key = 'a server name'; First = { $trust }; Second = { $trust + @{ ServerName = 'other.test' } }; Refusal = 60 }
        @{ Key = 'a range of versions'; First = { $trust }; Second = { $trust + @{ MaximumTlsVersion = 'Tls12' } } }
        @{ Key = 'a client certificate'; First = { $trust + @{ Certificate = $ann.WithKey() } }; Second = { $trust } }
        @{ Key = 'a certificate file before it changed'; First = { $trust + (Save-Identity $ann) }; Second = { $trust + (Save-Identity $bob) } }
    )
    $proxyKeys = @(
        @{ Key = 'a proxy'; First = { @{ Proxy = $proxy.Url } }; Second = { @{} } }
        @{ Key = 'a SOCKS login'; First = { @{ Proxy = $proxy.Url; ProxyCredential = New-Login ann one } }; Second = { @{ Proxy = $proxy.Url } } }
        @{
            Key = 'a proxy password'; First = { @{ Proxy = $proxy.HttpUrl; ProxyCredential = New-Login ann one } }
            Second = { @{ Proxy = $proxy.HttpUrl; ProxyCredential = New-Login ann two } }
        }
        @{ Key = "a proxy's CA"; First = { @{ Proxy = $secureProxy; ProxyTls = $trust } }; Second = { @{ Proxy = $secureProxy } }; Refusal = 60 }
    )
    $loginKeys = @(
        @{ Key = 'a login'; First = { @{ Credential = New-Login ann secret } }; Second = { @{ Credential = New-Login bob secret } } }
        @{ Key = 'a password'; First = { @{ Credential = New-Login ann secret } }; Second = { @{ Credential = New-Login ann other } } }
        @{ Key = 'any login'; First = { @{ Credential = New-Login ann secret } }; Second = { @{} } }
    )
    $sshKeys = @(
        @{
            Key = 'a skip'; First = { $sshLogin + (Save-KnownHost) + @{ SkipCertificateCheck = $true } }
            Second = { $sshLogin + (Save-KnownHost) }; Refusal = 60
        }
        @{ Key = 'a fingerprint'; First = { $sshLogin + $sshTrust }; Second = { $sshLogin + (Save-KnownHost) }; Refusal = 60 }
        @{
            Key = 'no fingerprint'; First = { $sshLogin + (Save-KnownHost $sshLine) }
            Second = { $sshLogin + (Save-KnownHost $sshLine) + @{ HostKeyFingerprint = '0' * 64 } }; Refusal = 60
        }
        @{
            Key = 'a known host before it was forgotten'; First = { $sshLogin + (Save-KnownHost $sshLine) }
            Second = { $sshLogin + (Save-KnownHost) }; Refusal = 60
        }
        @{
            Key = 'a host key before it was revoked'; First = { $sshLogin + (Save-KnownHost $sshLine) }
            Second = { $sshLogin + (Save-KnownHost $sshLine, "@revoked $sshLine") }; Refusal = 60
        }
        @{ Key = 'a login'; First = { $sshLogin + $sshTrust }; Second = { $sshTrust + @{ Credential = New-Login bob secret } } }
        @{ Key = 'a password'; First = { $sshLogin + $sshTrust }; Second = { $sshTrust + @{ Credential = New-Login ann other } }; Refusal = 67 }
        @{ Key = 'a key file'; First = { $sshLogin + $sshTrust + (Save-SshKey $ann) }; Second = { $sshLogin + $sshTrust + (Save-SshKey $bob) } }
    )

    # Common holds what a site needs in both calls.
    $cases = @(
        foreach ($site in 'HTTP/1.1', 'HTTP/2', 'FTPS', 'SMBS') {
            $tlsKeys | ForEach-Object { $_ + @{ Site = $site; Common = { @{} } } }
            $proxyKeys + ($site -like 'HTTP*' ? @() : $loginKeys) | ForEach-Object { $_ + @{ Site = $site; Common = { $trust } } }
        }
        $sshKeys | ForEach-Object { $_ + @{ Site = 'SFTP'; Common = { @{} } } }
        $proxyKeys | ForEach-Object { $_ + @{ Site = 'SFTP'; Common = { $sshLogin + $sshTrust } } }
    )
}

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $root, $stranger = [TestCertificate]::Root('Corp Root CA'), [TestCertificate]::Root('Corp Root CA')
    $leaf, $ann, $bob = 'localhost', 'ann', 'bob' | ForEach-Object { $root.Issue([CertificateSpec] @{ Subject = $_ }) }
    $trust = @{ CaFile = $root.Save("$TestDrive/root.pem") }
    $changing = Join-Path (New-Item $TestDrive/changing -ItemType Directory) ca.pem

    $web, $proxy, $smb, $ssh = [WebServer]::new($leaf), [FaultyProxy]::new(), [SmbServer]::new(), [SshServer]::new()
    $ftp = [FtpServer] @{ Certificate = $leaf; AsksForCertificate = $true }
    $ftp.Put('/file', 'content')
    $smb.Files['file'] = $ssh.Files['file'] = [TestData]::Bytes(10)
    $webFront, $proxyFront, $smbFront = ([uri] $web.Http).Port, $proxy.Port, $smb.Port | ForEach-Object { [TlsFront]::new($leaf, $_) }
    $secureProxy = "https://127.0.0.1:$($proxyFront.Port)"
    $sites = @{
        'HTTP/1.1' = @{ Uri = $web.Https; HttpVersion = '1.1' }
        'HTTP/2' = @{ Uri = $web.Https; HttpVersion = '2.0' }
        FTPS = @{ Uri = "$($ftp.Url)/file"; UseTls = 'Required' }
        SMBS = @{ Uri = "smbs://127.0.0.1:$($smbFront.Port)/share/file" }
        SFTP = @{ Uri = "sftp://127.0.0.1:$($ssh.Port)/file" }
    }

    function New-Login([string] $User, [string] $Password) { [pscredential]::new($User, (ConvertTo-Secret $Password)) }

    function Save-Crl([TestCertificate[]] $Revoked = @()) {
        $crl = [TestCrl]::new($root)
        $crl.Revoked = $Revoked
        $crl.Save("$TestDrive/list.crl")
    }

    function Save-Identity([TestCertificate] $Client) {
        Set-Content $TestDrive/client.pem ($Client.Pem + $Client.KeyPem)
        @{ CertificateFile = "$TestDrive/client.pem" }
    }

    function Save-SshKey([TestCertificate] $Client) {
        Set-Content $TestDrive/id $Client.KeyPem
        @{ KeyFile = "$TestDrive/id" }
    }

    function Save-KnownHost([string[]] $Line = '') {
        Set-Content $TestDrive/known_hosts $Line
        @{ SshOption = @{ KnownHostsFile = "$TestDrive/known_hosts" } }
    }

    $sshLogin = @{ Credential = New-Login ann secret }
    $sshLine = "[127.0.0.1]:$($ssh.Port) $($ssh.PublicKey)"
    $sshTrust = @{ HostKeyFingerprint = $ssh.Fingerprint; SshOption = @{ KnownHostsFile = (New-Item $TestDrive/no_hosts).FullName } }
    $quiet = @{ WarningAction = 'Ignore' }
}

AfterAll { $web, $proxy, $smb, $ssh, $ftp, $webFront, $proxyFront, $smbFront | ForEach-Object Dispose }

Describe 'A connection' {
    It 'of <Site> made under <Key> serves no call without that' -ForEach $cases {
        $shared = New-TransferSession
        $ways = @(
            { (& $Common) + $args[0] }
            { (& $Common) + $args[0] + @{ Session = $shared } }
            { $settings = (& $Common) + $args[0]; @{ Session = New-TransferSession @settings @quiet } }
        )
        foreach ($way in $ways) {
            $options = $sites[$Site] + $quiet + (& $way (& $First))
            $opened, $reused = 1, 2 | ForEach-Object { Invoke-Transfer @options -ErrorAction Stop }
            "$($reused.LocalEndPoint) $($reused.IsConnectionReused)" | Should -Be "$($opened.LocalEndPoint) True" -Because 'it must be in the pool'

            $options = $sites[$Site] + $quiet + (& $way (& $Second))
            if ($_.Refusal) {
                [int] (Get-Failure { Invoke-Transfer @options }).Code | Should -Be $_.Refusal
            }
            else {
                (Invoke-Transfer @options -ErrorAction Stop).LocalEndPoint | Should -Not -Be $opened.LocalEndPoint
            }
        }
    }
}

# Each call here ends its connection, so that the next handshake could resume the session.
Describe 'A TLS session of <Site> up to <Version>' -ForEach @(
    foreach ($site in 'HTTPS', 'FTPS') { 'Tls12', 'Tls13' | ForEach-Object { @{ Site = $site; Version = $_ } } }
) {
    BeforeAll {
        $server = $Site -eq 'FTPS' ? $ftp : $webFront
        $once = $quiet + @{ MaximumTlsVersion = $Version } + ($Site -eq 'FTPS' ?
            $sites.FTPS + @{ RemoteFileOption = @{ Quote = 'NOOP' } } :
            @{ Uri = "https://localhost:$($webFront.Port)"; Headers = @{ Connection = 'close' } })
    }

    It 'lends no client certificate to the next call' {
        foreach ($client in $ann, $null, $bob, $ann, $null) {
            $server.Clients.Clear()
            $identity = $client ? @{ Certificate = $client.WithKey() } : @{}
            $null = Invoke-Transfer @once @trust @identity -ErrorAction Stop
            @($server.Clients | Select-Object -Unique) | Should -Be @("$($client.Certificate.Subject)")
        }
    }

    It 'lends no verdict to the next call' {
        $revoking, $pinning = ($trust + @{ CrlFile = Save-Crl $leaf }), ($trust + @{ PinnedPublicKey = $stranger.Pin })
        foreach ($stricter in @{ CaCertificate = $stranger.Certificate }, $revoking, $pinning) {
            foreach ($laxer in $trust, @{ SkipCertificateCheck = $true }) {
                $null = Invoke-Transfer @once @laxer -ErrorAction Stop
                [int] (Get-Failure { Invoke-Transfer @once @stricter }).Code | Should -BeIn 60, 90
            }
        }
    }
}
