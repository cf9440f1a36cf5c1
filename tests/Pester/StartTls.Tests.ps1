using namespace PSTransfer.TestServers

BeforeDiscovery {
    function ConvertFrom-Hex([string] $Hex) { [Text.Encoding]::Latin1.GetString([Convert]::FromHexString($Hex -replace ' ')) }

    $stream = "S:<?xml version='1.0'?><stream:stream from='localhost' xmlns:stream='http://etherx.jabber.org/streams' version='1.0'>"
    $offer = "S:<stream:features><starttls xmlns='urn:ietf:params:xml:ns:xmpp-tls'><required/></starttls></stream:features>"
    $mysql = "S:$(ConvertFrom-Hex '16000000 0A 382E30 00 01000000 6161616161616161 00')"

    # Ask is all that comes before the server's last word, which is Yes or No.
    $dialects = @(
        @{
            Name = 'Smtp'; Scheme = 'smtp'; Port = 25
            Ask  = "S:220-mail`r`n220 ready`r`n", "C:EHLO pstransfer.invalid`r`n", "S:250-mail`r`n250-starttls`r`n250 SIZE`r`n", "C:STARTTLS`r`n"
            Yes  = "S:220 go`r`n"; No = "S:454 not now`r`n"
        }
        @{ Name = 'Imap'; Scheme = 'imap'; Port = 143; Ask = "S:* OK hi`r`n", "C:a1 STARTTLS`r`n", "S:* OK wait`r`n"; Yes = "S:a1 OK go`r`n"; No = "S:a1 BAD`r`n" }
        @{ Name = 'Pop3'; Scheme = 'pop3'; Port = 110; Ask = "S:+OK hi`r`n", "C:STLS`r`n"; Yes = "S:+OK go`r`n"; No = "S:-ERR no`r`n" }
        @{ Name = 'Ftp'; Scheme = 'ftp'; Port = 21; Ask = "S:220-Hi`r`nall`r`n220 ready`r`n", "C:AUTH TLS`r`n"; Yes = "S:234 go`r`n"; No = "S:530 no`r`n" }
        @{
            Name = 'Ldap'; Scheme = 'ldap'; Port = 389; Ask = , "C:$(ConvertFrom-Hex '301D 020101 7718 8016')1.3.6.1.4.1.1466.20037"
            Yes  = "S:$(ConvertFrom-Hex '3084 00000010 020101 7884 00000007 0A0100 0400 0400')"; No = "S:$(ConvertFrom-Hex '300C 020101 7807 0A0102 0400 0400')"
        }
        @{
            Name = 'Xmpp'; Scheme = 'xmpp'; Port = 5222; Ask = "C:'jabber:client'", "C:to='localhost' version='1.0'>", $stream, $offer, 'C:/>'
            Yes  = "S:<proceed xmlns='urn:ietf:params:xml:ns:xmpp-tls'/>"; No = 'S:<failure/>'
        }
        @{
            Name = 'XmppServer'; Scheme = 'xmpp-server'; Port = 5269; Ask = "C:'jabber:server'", "C:'1.0'>", $stream, $offer, 'C:/>'
            Yes  = 'S:<tls:proceed></tls:proceed>'; No = 'S:<stream:error><policy-violation/></stream:error>'
        }
        @{ Name = 'PostgreSql'; Scheme = 'postgres'; Port = 5432; Ask = , "C:$(ConvertFrom-Hex '00000008 04D2162F')"; Yes = 'S:S'; No = 'S:N' }
        @{
            Name = 'MySql'; Scheme = 'mysql'; Port = 3306; Ask = , $mysql
            Yes  = "S:$(ConvertFrom-Hex 'FFFF 0000')", "C:$(ConvertFrom-Hex ('21' + '00' * 23))"; No = "S:$(ConvertFrom-Hex 'FFF7 0000')"
        }
        @{
            Name = 'SqlServer'; Scheme = 'mssql'; Port = 1433; Ask = , "C:$(ConvertFrom-Hex 'FF 010000000000 01 00 00000000')"
            Yes  = "S:$(ConvertFrom-Hex '0401001A00000100 00000B0006 0100110001 FF 100003E80000 01')"
            No   = "S:$(ConvertFrom-Hex '0401001A00000100 00000B0006 0100110001 FF 100003E80000 02')"
        }
        @{
            Name = 'Rdp'; Scheme = 'rdp'; Port = 3389; Ask = , "C:$(ConvertFrom-Hex '03000013 0EE00000000000 01000800 03000000')"
            Yes  = "S:$(ConvertFrom-Hex '03000013 0ED00000123400 02000800 02000000')"; No = "S:$(ConvertFrom-Hex '03000013 0ED00000123400 03000800 02000000')"
        }
    )
}

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    $root = [TestCertificate]::Root('Upgrade Root')
    $leaf = $root.Issue()
    $ca = $root.Save("$TestDrive/root.pem")
    $tls = Start-TlsServer @{ Chain = $leaf.Chain }

    function Start-Peer([string[]] $Script, [TlsServer] $Behind = $tls, [switch] $WrapsInTds, [switch] $SendsWhole) {
        $peer = [StartTlsServer]::new($Script, $Behind)
        $peer.WrapsInTds, $peer.SendsWhole = $WrapsInTds.IsPresent, $SendsWhole.IsPresent
        $TlsServers.Add($peer)
        $peer
    }
}

AfterAll { Stop-TlsServer }

Describe 'STARTTLS by <Name>' -ForEach $dialects {
    BeforeAll { $peer = Start-Peer ($Ask + $Yes) -WrapsInTds:($Name -eq 'SqlServer') }

    It 'is chosen by the scheme or by -StartTls' {
        Test-TlsEndpoint "${Scheme}://localhost:$($peer.Port)" -CaFile $ca -Quiet | Should -BeTrue
        (Get-ServerCertificate "localhost:$($peer.Port)" -StartTls $Name).Pem | Should -Be $leaf.Pem
    }

    It 'goes to its own port, through a proxy' {
        $TlsServers.Add(($proxy = [TunnelProxy]::new(@{ "localhost:$Port" = $peer.Port })))
        $report = Test-TlsEndpoint localhost -StartTls $Name -Proxy $proxy.Url -CaFile $ca
        $report.IsValid, $report.Port, $proxy.Asked | Should -Be $true, $Port, @("localhost:$Port")
    }

    It 'tells a refusal from another protocol' {
        $refusing, $other = (Start-Peer ($Ask + $No)), (Start-BannerServer "SSH-2.0-Test`r`n")
        (Test-TlsEndpoint "${Scheme}://localhost:$($refusing.Port)").Findings.Code | Should -Be StartTlsRefused
        (Test-TlsEndpoint "${Scheme}://localhost:$($other.Port)").Findings.Code | Should -Be NotTls
    }
}

Describe 'STARTTLS' {
    BeforeAll { $postgres = "C:$([char] 0x16)/", 'S:S' }

    It 'that is not on offer is curl''s 64 for Get-ServerCertificate' {
        $peer = Start-Peer "S:220 hi`r`n", "C:`r`n", "S:250-mail`r`n250 SIZE`r`n"
        $failure = Get-Failure { Get-ServerCertificate "smtp://localhost:$($peer.Port)" }
        $failure.Code, $failure.Findings[0].Code | Should -Be TlsUnavailable, StartTlsRefused
    }

    It 'takes no text that comes behind the go-ahead' {
        $peer = Start-Peer "S:+OK`r`n", "C:`r`n", "S:+OK go`r`n+OK added`r`n" -SendsWhole
        (Test-TlsEndpoint "pop3://localhost:$($peer.Port)" -CaFile $ca).Findings.Message | Should -Match 'more text after agreeing'
    }

    It 'is repeated for the second look at an old server, and for each probe of a scan' {
        $peer = Start-Peer $postgres (Start-TlsServer @{ Chain = $leaf; MinimumVersion = 1; MaximumVersion = 1 })
        $report = Test-TlsEndpoint "postgres://localhost:$($peer.Port)" -CaFile $ca -Scan
        $report.Findings[0].Code, $report.Chain[0].Name, $report.Scan.Versions[0] | Should -Be NoCommonProtocol, localhost, Tls10
    }

    It 'has a remedy that works for a protocol without transfers' {
        $call = @{ Uri = "localhost:$((Start-Peer $postgres).Port)"; StartTls = 'PostgreSql' }
        $remedy = (Test-TlsEndpoint @call).Findings[0].Remedy
        Use-TrustFile { (Invoke-Remedy $remedy @{ '<fingerprint>' = $root.Sha256 } $call Test-TlsEndpoint).IsValid } | Should -BeTrue
    }

    It 'is suggested where the port is known for it' {
        $mute = Start-BannerServer ([ScriptedServer]::Close)
        (Test-TlsEndpoint localhost:1433 -ConnectTo "::127.0.0.1:$($mute.Port)").Findings[0].Remedy | Should -Match '-StartTls SqlServer'
    }

    It 'must not contradict the scheme' {
        (Get-Failure { Test-TlsEndpoint "imaps://localhost:$($tls.Port)" -StartTls Smtp }).Code | Should -Be InvalidUsage
    }
}
