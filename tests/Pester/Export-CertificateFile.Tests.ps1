using namespace PSTransfer.TestServers
using namespace System.Security.Cryptography.X509Certificates

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    $root = [TestCertificate]::Root('Root')
    $ca = $root.Intermediate('Issuing')
    $leaf = $ca.Issue()
    $other = $ca.Issue(@{ Subject = 'other' })
    $stranger = [TestCertificate]::Root('Stranger')
    $secret = ConvertTo-Secret secret
    $lockedKey = $leaf.Key.ExportEncryptedPkcs8PrivateKeyPem('secret', [Security.Cryptography.PbeParameters]::new('Aes128Cbc', 'SHA256', 1)) + "`n"

    function Save([string] $Name, [string[]] $Text) { [IO.File]::WriteAllText("$PWD/$Name", -join $Text) }

    function Read([string] $Name) { [IO.File]::ReadAllText("$PWD/$Name") }

    function Test-Private([string] $Name) {
        $IsWindows ? (Get-Acl $Name).AreAccessRulesProtected : (Get-Item $Name).UnixMode -eq '-rw-------'
    }

    # The warnings of an export that must succeed.
    function Get-Warning([scriptblock] $Export) {
        $ErrorActionPreference = 'Stop'
        (& $Export 3>&1).Where({ $_ -is [Management.Automation.WarningRecord] }) -join "`n"
    }
}

AfterAll { Stop-TlsServer }

Describe 'Export-CertificateFile' {
    BeforeEach {
        Push-Location (New-Item "TestDrive:/$(New-Guid)" -ItemType Directory).FullName
        Save chain.pem $leaf.Pem, $ca.Pem
        Save site.key $leaf.KeyPem
    }

    AfterEach { Pop-Location }

    It 'orders a heap from paths and the pipeline, drops repeats, and names what it leaves out' {
        $twin = [TestCertificate]::Root('Issuing')
        Save heap.pem $root.Pem, $stranger.Pem, $twin.Pem, $leaf.Pem, $root.Pem
        $result = $ca.Certificate, $leaf.Pem | Export-CertificateFile heap.pem -OutFile out.pem -WarningVariable warnings 3>$null

        Read out.pem | Should -BeExactly ($leaf.Pem + $ca.Pem + $root.Pem)
        $result.LeftOut.Pem | Should -Be $stranger.Pem, $twin.Pem
        "$warnings" | Should -BeLike 'Left out*Stranger*'
        $result | Out-String | Should -Match 'Chain +: localhost'
    }

    It 'keeps a cross-signature before the root, and leaves out an expired issuer' {
        $cross = $stranger.Issue(@{ Subject = 'Root'; IsAuthority = $true; KeyOf = $root })
        $expired = $root.Issue(@{ Subject = 'Issuing'; IsAuthority = $true; KeyOf = $ca; NotAfter = [DateTimeOffset]::UtcNow.AddDays(-1) })
        $result = ($root, $expired, $cross, $ca, $leaf).Certificate | Export-CertificateFile -OutFile out.pem 3>$null

        $result.Chain.Pem | Should -Be ($leaf, $ca, $cross, $root).Pem
        $root, $stranger | ForEach-Object { ($result | Test-CertificateChain -CaCertificate $_.Certificate).Findings.Code | Should -BeIn $null, UnusedCertificate }
    }

    It 'does not guess between two leaves, or among CAs' {
        Save two.pem $other.Pem, $leaf.Pem, $ca.Pem
        (Get-Failure { Export-CertificateFile two.pem -OutFile out.pem }).Message | Should -BeLike 'There are 2 leaves*'
        (Get-Failure { $root.Pem + $stranger.Pem | Export-CertificateFile -OutFile out.pem }).Message | Should -BeLike 'There is no leaf*New-CaBundle*'
        'out.pem' | Should -Not -Exist

        (Export-CertificateFile two.pem -KeyFile site.key -OutFile a.pem 3>$null).Chain.Name | Should -Be localhost, Issuing
        (Export-CertificateFile two.pem -Fingerprint $other.Sha256 -OutFile b.pem 3>$null).Chain.Name | Should -Be other, Issuing
    }

    It 'makes a PFX, and splits it again, with private modes' {
        Get-Warning { Export-CertificateFile chain.pem -KeyFile site.key -OutFile site.pfx -Password $secret } | Should -BeNullOrEmpty
        Save new.key 'open to all'
        Get-Warning { Export-CertificateFile site.pfx -Password $secret -OutFile new.pem -KeyOutFile new.key } | Should -BeNullOrEmpty

        $loaded = [X509Certificate2]::new("$PWD/site.pfx", 'secret')
        $loaded.Thumbprint, $loaded.HasPrivateKey | Should -Be $leaf.Certificate.Thumbprint, $true
        $loaded.Dispose()
        Read new.pem | Should -BeExactly (Read chain.pem)
        Read new.key | Should -BeLike '-----BEGIN PRIVATE KEY*'
        Test-CertificateChain new.pem -KeyFile new.key -CaCertificate $root.Certificate -Quiet | Should -BeTrue
        'site.pfx', 'new.key' | ForEach-Object { Test-Private $_ | Should -BeTrue }
    }

    It 'takes the key of a certificate object, or of a file among the paths' {
        $null = $leaf.WithKey(), $ca.Certificate | Export-CertificateFile -OutFile a.pem -KeyOutFile a.der
        Get-Warning { Export-CertificateFile site.key, chain.pem -OutFile b.pem } | Should -BeLike '*gets the private key too*'
        Test-CertificateChain a.pem, b.pem -KeyFile a.der -CaCertificate $root.Certificate -Quiet | Should -Be $true, $true
        Test-Private b.pem | Should -BeTrue
        (Export-CertificateFile b.pem -OutFile c.pem -NoKey).KeyFile | Should -BeNullOrEmpty
        Read c.pem | Should -BeExactly (Read chain.pem)
    }

    It 'encrypts a key file by -OutPassword, or by a -Password that has no other use' {
        (Export-CertificateFile chain.pem -KeyFile site.key -OutFile a.pem -KeyOutFile a.key -Password $secret).IsKeyEncrypted | Should -BeTrue
        $null = Export-CertificateFile a.pem -KeyFile a.key -Password $secret -OutFile b.pfx -OutPassword (ConvertTo-Secret new)
        (Get-Failure { Get-CaBundle b.pfx -Password $secret }).Message | Should -BeLike '*password is wrong*'
        Get-CaBundle b.pfx -Password (ConvertTo-Secret new) | Should -HaveCount 2
    }

    It 'mends a file in place, and keeps all else that it holds' {
        $rest = "# Renew in May`n$lockedKey-----BEGIN DH PARAMETERS-----`nMAYCARcCAQI=`n-----END DH PARAMETERS-----`n"
        Save all.pem $ca.Pem, $rest, $stranger.Pem, $leaf.Pem, $ca.Pem
        Get-Warning { Export-CertificateFile all.pem -OutFile ./all.pem } | Should -BeLike '*nothing is lost*Stranger*'
        Read all.pem | Should -BeExactly ($leaf.Pem + $ca.Pem + $stranger.Pem + $rest)
        Test-Private all.pem | Should -BeTrue

        (Export-CertificateFile all.pem -OutFile all.pem -KeyOutFile all.key -Password $secret 3>$null).IsKeyEncrypted | Should -BeTrue
        Read all.pem | Should -BeExactly ($leaf.Pem + $ca.Pem + $stranger.Pem + $rest.Replace($lockedKey, ''))
    }

    It 'keeps the key of a UTF-16 file that it mends in place' {
        Set-Content all.pem $ca.Pem, $leaf.KeyPem, $leaf.Pem -Encoding unicode
        $null = Export-CertificateFile all.pem -OutFile all.pem 3>$null
        (Test-CertificateChain all.pem -KeyFile all.pem -CaCertificate $root.Certificate).Findings | Should -BeNullOrEmpty
    }

    It 'says how to pipe a file whole' {
        (Get-Failure { Get-Content chain.pem | Export-CertificateFile -OutFile out.pem }).Message | Should -BeLike '*Get-Content -Raw*'
    }

    It 'says what a DER file cannot hold' {
        Get-Warning { Export-CertificateFile chain.pem, site.key -OutFile leaf.der } | Should -BeLike '*only the leaf*Issuing*private key*is left out*'
        (Get-FileHash leaf.der).Hash | Should -Be $leaf.Sha256
    }

    It 'warns of <Text>' -ForEach @(
        @{ Text = 'has no chain'; Export = { $leaf.Pem | Export-CertificateFile -OutFile out.pem } }
        @{ Text = 'no leaf'; Export = { $root.Pem + $ca.Pem | Export-CertificateFile -OutFile out.p7b } }
        @{ Text = 'no private key'; Export = { Export-CertificateFile chain.pem -OutFile out.pfx } }
        @{ Text = 'no password'; Export = { Export-CertificateFile chain.pem -KeyFile site.key -OutFile out.p12 } }
        @{ Text = '-Password has no effect'; Export = { Export-CertificateFile chain.pem -OutFile out.pem -Password $secret } }
    ) {
        Get-Warning $Export | Should -BeLike "*$Text*"
    }

    It 'changes no file for <Name>' -ForEach @(
        @{ Name = 'another key'; With = @{ KeyFile = 'other.key' }; Message = 'not a pair' }
        @{ Name = "the issuer's key"; With = @{ KeyFile = 'ca.key' }; Message = 'key of "Issuing"' }
        @{ Name = 'a key and DER'; With = @{ KeyFile = 'site.key'; OutFile = 'out.der' }; Message = 'cannot hold a key' }
        @{ Name = 'no key to write'; With = @{ KeyOutFile = 'out.key' }; Message = 'no private key' }
        @{ Name = 'one name for both outputs'; With = @{ KeyFile = 'site.key'; KeyOutFile = 'out.pem' }; Message = 'same file' }
        @{ Name = 'a key in the way'; With = @{ OutFile = 'other.key' }; Message = 'holds a private key, which would be lost' }
        @{ Name = 'a key in the way of its key'; With = @{ KeyFile = 'site.key'; KeyOutFile = 'other.key' }; Message = 'would be lost' }
        @{ Name = 'a certificate in the way of its key'; With = @{ KeyFile = 'site.key'; KeyOutFile = 'root.pem' }; Message = '"Root", which would be lost' }
        @{ Name = '-NoKey in place'; With = @{ Path = 'chain.pem', 'site.key'; OutFile = 'site.key'; NoKey = $true }; Message = 'would be lost' }
        @{ Name = 'a chain in place as DER'; With = @{ Path = 'chain.der'; OutFile = 'chain.der' }; Message = '"Issuing", which would be lost' }
        @{ Name = 'a second output without a folder'; With = @{ KeyFile = 'site.key'; KeyOutFile = 'out.key'; OutFile = 'no/a.pem' }; Message = 'not exist' }
        @{ Name = 'a second output that is a folder'; With = @{ KeyFile = 'site.key'; KeyOutFile = 'ca.key'; OutFile = 'sub'; Force = $true }; Message = 'a folder' }
        @{ Name = 'a missing source'; With = @{ Path = 'chain.pem', 'absent.pem' }; Message = 'no such file' }
        @{ Name = 'a Java store'; With = @{ OutFile = 'out.jks' }; Message = 'not written' }
    ) {
        Save other.key $other.KeyPem
        Save ca.key $ca.KeyPem
        Save root.pem $root.Pem
        Copy-Item chain.pem chain.der
        $null = New-Item sub -ItemType Directory
        $arguments = @{ Path = 'chain.pem'; OutFile = 'out.pem' }
        $With.Keys | ForEach-Object { $arguments[$_] = $With[$_] }
        $state = { [IO.Directory]::GetFiles("$PWD") | Sort-Object | ForEach-Object { $_ + [IO.File]::ReadAllText($_) } }
        $before = & $state

        (Get-Failure { Export-CertificateFile @arguments }).Message | Should -BeLike "*$Message*"
        & $state | Should -BeExactly $before
    }

    It 'replaces another key under -Force, and nothing under -WhatIf' {
        Save other.key $other.KeyPem
        Export-CertificateFile chain.pem -KeyFile site.key -OutFile out.pem -KeyOutFile other.key -Force -WhatIf
        (Test-Path out.pem), (Read other.key) | Should -Be $false, $other.KeyPem
        $null = Export-CertificateFile chain.pem -KeyFile site.key -OutFile out.pem -KeyOutFile other.key -Force
        Test-CertificateChain out.pem -KeyFile other.key -CaCertificate $root.Certificate -Quiet | Should -BeTrue
    }

    It 'does not pass off what an unverified server sent as checked' {
        $url = (Start-TlsServer @{ Chain = $leaf, $root, $ca }).Url
        Get-Warning { Get-ServerCertificate $url -Chain -CaCertificate $root.Certificate | Export-CertificateFile -OutFile a.pem } | Should -BeNullOrEmpty
        Read a.pem | Should -BeExactly ($leaf.Pem + $ca.Pem + $root.Pem)

        $sent = Get-ServerCertificate $url -Chain
        $result = $sent | Export-CertificateFile -OutFile b.pem -WarningVariable warnings 3>$null
        "$warnings" | Should -BeLike '*not verified*impostor*'
        (Get-Failure { $result | New-CaBundle -OutFile ca.pem 3>$null }).Code | Should -Be PeerVerificationFailed
        Use-Environment @{ PSTRANSFER_REQUIRE_VERIFICATION = '1' } { (Get-Failure { $sent | Export-CertificateFile -OutFile c.pem }).Code } |
            Should -Be PeerVerificationFailed
    }
}
