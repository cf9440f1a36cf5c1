using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    $root = [TestCertificate]::Root('Shown Root')
    $leaf = $root.Intermediate('Shown Issuer').Issue()
    $sent = $leaf, $root, [TestCertificate]::Root('Stranger'), $leaf.Issuer
    $server = Start-TlsServer @{ Chain = $sent }
}

AfterAll { Stop-TlsServer }

Describe 'Get-ServerCertificate' {
    It 'gives the leaf of an untrusted server, and sends no request' {
        $certificate = "localhost:$($server.Port)" | Get-ServerCertificate

        $certificate.Pem | Should -Be $leaf.Pem
        $certificate.PublicKeyPin | Should -Be $leaf.Pin
        $certificate.Source | Should -Be "$($server.Url)/"
        -join $server.Visits.Request | Should -Be ''
    }

    It 'gives the chain as sent by a server that <Name>' -ForEach @(
        @{ Name = 'is ordinary'; Spec = @{} }
        @{ Name = 'demands a client certificate under TLS 1.3'; Spec = @{ RequiresClientCertificate = $true } }
        @{ Name = 'demands a client certificate under TLS 1.2'; Spec = @{ RequiresClientCertificate = $true; MaximumVersion = 3 } }
        @{ Name = 'speaks only TLS 1.0'; Spec = @{ MinimumVersion = 1; MaximumVersion = 1 } }
        @{ Name = 'speaks only SSL 3'; Spec = @{ MinimumVersion = 0; MaximumVersion = 0 } }
        @{ Name = 'has only 3DES'; Spec = @{ MaximumVersion = 3; CipherSuites = 'TLS_ECDHE_ECDSA_WITH_3DES_EDE_CBC_SHA' } }
    ) {
        $url = (Start-TlsServer ($Spec + @{ Chain = $sent; ClientIssuer = $Spec.RequiresClientCertificate ? $root : $null })).Url
        (Get-ServerCertificate $url -Chain -ErrorAction Stop).Pem | Should -Be $sent.Pem
    }

    It 'tries only the versions that are asked for' {
        $old = Start-TlsServer @{ Chain = $sent; MaximumVersion = 3 }
        (Get-Failure { Get-ServerCertificate $old.Url -MinimumTlsVersion Tls13 }).Findings[0].Code | Should -Be NoCommonProtocol
    }

    It 'marks each certificate that no verified path vouches for' {
        $trusting = @{ Uri = $server.Url; Chain = $true; CaCertificate = $root.Certificate }

        (Get-ServerCertificate @trusting).IsFromUnverifiedServer | Should -Be $false, $false, $true, $false
        (Get-ServerCertificate @trusting -ServerName other.test -WarningAction Ignore).IsFromUnverifiedServer | Should -Not -Contain $false
        (Get-ServerCertificate $server.Url -Chain -SkipCertificateCheck -WarningAction Ignore).IsFromUnverifiedServer | Should -Not -Contain $false
    }

    It 'gives the root for a bundle that then verifies the server' {
        Get-ServerCertificate $server.Url -Chain | Where-Object IsSelfSigned | New-CaBundle -OutFile $TestDrive/ca.pem -Fingerprint $root.Sha256 -WarningAction Ignore
        (Invoke-Transfer $server.Url -CaFile $TestDrive/ca.pem).Tls.IsVerified | Should -BeTrue
    }

    It 'writes an error with a finding where there is no certificate to get' {
        $dead = Get-Failure { Get-ServerCertificate "localhost:$([LoopbackServer]::FreePort())" }
        $plain = Get-Failure { Get-ServerCertificate "localhost:$((Start-BannerServer "SSH-2.0-Test`r`n").Port)" }

        $dead.Code, $dead.Findings[0].Code | Should -Be CouldNotConnect, Unreachable
        $plain.Code, $plain.Findings[0].Code | Should -Be TlsHandshakeFailed, NotTls
    }
}
