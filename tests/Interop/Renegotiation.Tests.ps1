# Packages: openssl
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/../Pester/TlsSupport.ps1
    $root = [TestCertificate]::Root('Renegotiation Root')
    $leaf, $sibling, $client = 1..3 | ForEach-Object { $root.Issue() }
    $stranger = [TestCertificate]::Root('Stranger').Issue()
    $trust = @{ CaFile = $root.Save("$TestDrive/root.pem"); TimeoutSec = 30 }
    $identity = @{ Certificate = $client.WithKey() }

    function Get-Received([RenegotiatingServer] $Server) {
        $Server.Received.Take([Threading.CancellationTokenSource]::new(30000).Token)
    }

    function Start-Renegotiating([TestCertificate] $Second, [hashtable] $Settings = @{}) {
        $server = [RenegotiatingServer]::new($leaf, $Second)
        $Settings.Keys | ForEach-Object { $server.$_ = $Settings[$_] }
        $TlsServers.Add($server)
        $server
    }
}

AfterAll { Stop-TlsServer }

Describe 'A server that changes its certificate in a second handshake' {
    It 'is refused under <Name>' -ForEach @(
        @{ Name = 'a CA'; More = { @{} } }
        @{ Name = 'a pin'; More = { @{ PinnedPublicKey = $leaf.Pin } } }
        @{ Name = 'a pin alone'; More = { @{ PinnedPublicKey = $leaf.Pin; SkipCertificateCheck = $true; WarningAction = 'Ignore' } } }
    ) {
        $options = & $More
        foreach ($second in $stranger, $sibling) {
            $server = Start-Renegotiating $second
            $failure = Get-Failure { Invoke-Transfer "https://localhost:$($server.Port)" @trust @options -OutFile $TestDrive/page }

            $failure.Code, $failure.Findings[0].Code | Should -Be PeerVerificationFailed, CertificateDiffers
            "$TestDrive/page" | Should -Not -Exist
        }
    }

    It 'gets no login over <Scheme>' -ForEach @(
        @{ Scheme = 'ftps'; Answer = "220 Ready`r`n" }
        @{ Scheme = 'imaps'; Answer = "* OK Ready`r`n" }
        @{ Scheme = 'pop3s'; Answer = "+OK Ready`r`n" }
    ) {
        $server = Start-Renegotiating $stranger @{ SpeaksFirst = $true; Answer = $Answer }

        (Get-Failure { Invoke-Transfer "${Scheme}://me:secret@localhost:$($server.Port)/" @trust }).Code | Should -Be PeerVerificationFailed
        Get-Received $server | Should -Be ''
    }

    It 'is refused as an HTTPS proxy' {
        $server = Start-Renegotiating $stranger
        $proxy = @{ Proxy = "https://localhost:$($server.Port)"; ProxyTls = @{ CaFile = $trust.CaFile }; TimeoutSec = 30; RouteOption = @{ NoProxy = @() } }

        'http', 'https' | ForEach-Object { (Get-Failure { Invoke-Transfer "${_}://localhost:1/" @proxy }).Code | Should -Be PeerVerificationFailed }
    }

    It 'does not get the client certificate' {
        $server = Start-Renegotiating $stranger @{ AsksForCertificate = $true }

        (Get-Failure { Invoke-Transfer "https://localhost:$($server.Port)" @trust @identity }).Code | Should -Be PeerVerificationFailed
        Get-Received $server | Should -Be ''
    }

    It 'gets no second handshake from BouncyCastle' {
        $server = Start-Renegotiating $stranger @{ AsksForCertificate = $true }

        $failure = Get-Failure { Invoke-Transfer "https://localhost:$($server.Port)" @trust @identity -TlsOption @{ Curve = 'P-256' } }

        $failure.Message | Should -BeLike '*second handshake*'
        Get-Received $server | Should -Be ''
    }
}

Describe 'A server that asks for a client certificate after the request, with TLS 1.3 <IsTls13>' -ForEach @{ IsTls13 = $false }, @{ IsTls13 = $true } {
    It 'gets it, and answers' {
        $server = Start-Renegotiating $leaf @{ IsTls13 = $IsTls13; AsksForCertificate = $true }

        (Invoke-Transfer "https://localhost:$($server.Port)" @trust @identity).Content | Should -Be ([TlsServer]::Greeting)
        Get-Received $server | Should -Be certificate
    }

    It 'is understood when it <How>' -ForEach @{ How = 'RefusesClient' }, @{ How = 'HangsUp' } {
        $server = Start-Renegotiating $leaf @{ IsTls13 = $IsTls13; AsksForCertificate = $true; $How = $true }

        (Get-Failure { Invoke-Transfer "https://localhost:$($server.Port)" @trust @identity }).Findings.Code | Should -Be ClientCertificateRejected
    }

    It 'is understood when there is none' {
        $server = Start-Renegotiating $leaf @{ IsTls13 = $IsTls13; AsksForCertificate = $true }

        (Get-Failure { Invoke-Transfer "https://localhost:$($server.Port)" @trust }).Code | Should -Be ClientCertificateRequired
    }
}
