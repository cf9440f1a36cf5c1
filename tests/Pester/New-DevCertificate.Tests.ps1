BeforeAll { . $PSScriptRoot/Support.ps1 }

Describe 'New-DevCertificate' {
    BeforeEach { Push-Location (New-Item "TestDrive:/$(New-Guid)" -ItemType Directory).FullName }

    AfterEach { Pop-Location }

    It 'issues for loopback by default, from a CA that it then keeps' {
        $first = New-DevCertificate -CaFolder ca
        $second = New-DevCertificate '*.Bücher.test', 10.0.0.1 -CaFolder ca -KeyAlgorithm Rsa -Days 10
        $first.Certificate.DnsNames + $first.Certificate.IPAddresses | Should -Be localhost, 127.0.0.1, ::1
        $second.Certificate.DnsNames | Should -BeExactly '*.xn--bcher-kva.test'
        $second.Certificate.DaysRemaining | Should -Be 9
        $second.CaCertificate.Pem | Should -Be $first.CaCertificate.Pem
        Test-CertificateChain $first.CertificateFile -CaFile $first.CaFile -HostName localhost -Quiet | Should -BeTrue
        Test-CertificateChain $second.CertificateFile -CaFile $first.CaFile -HostName 10.0.0.1 -Quiet | Should -BeTrue
    }

    It 'keeps keys private' {
        $null = New-DevCertificate -CaFolder ca
        $null = New-DevCertificate -CaFolder ca -OutFile app.pfx
        $items = Get-Item ca, ca/ca.key, localhost.key, app.pfx -ErrorAction Stop
        $items | Should -HaveCount 4
        if ($IsWindows) {
            ($items[1..3] | Get-Acl).Access.IdentityReference | Should -Be (@([Security.Principal.WindowsIdentity]::GetCurrent().Name) * 3)
        }
        else {
            $items.UnixMode | Should -Be 'drwx------', '-rw-------', '-rw-------', '-rw-------'
        }
    }

    It 'issues a client certificate to <OutFile>, under a password' -ForEach @{ OutFile = 'ann.pfx' }, @{ OutFile = 'ann.pem' } {
        $made = New-DevCertificate 'Ann Lee, Ops' -Purpose Client -OutFile $OutFile -CaFolder ca -Password (ConvertTo-Secret secret)
        $made.Certificate.Purposes | Should -Be ClientAuthentication
        $x509 = [Security.Cryptography.X509Certificates.X509Certificate2]
        $pair = $OutFile -like '*.pfx' ? $x509::new($made.KeyFile, 'secret') : $x509::CreateFromEncryptedPemFile($made.CertificateFile, 'secret', $made.KeyFile)
        $pair.GetNameInfo('SimpleName', $false), $pair.HasPrivateKey | Should -Be 'Ann Lee, Ops', $true
    }

    It 'replaces files only under -Force, and never the CA' {
        $first = New-DevCertificate -CaFolder ca
        (Get-Failure { New-DevCertificate -CaFolder ca }).Message | Should -BeLike '*-Force*'
        (Get-Failure { New-DevCertificate -CaFolder ca -OutFile ca/ca.crt -Force }).Message | Should -BeLike "*the CA's own file*"
        (New-DevCertificate -CaFolder ca -Force).Certificate.SerialNumber | Should -Not -Be $first.Certificate.SerialNumber
    }

    It 'spares a .key file that is not the key of the certificate that it replaces' {
        Set-Content talk.key 'slides'
        (Get-Failure { New-DevCertificate -CaFolder ca -OutFile talk.pem -Force }).Message | Should -BeLike '*is not the key of*'
        Get-Content talk.key | Should -Be slides
        $null = New-DevCertificate -CaFolder ca -OutFile site.pem
        Copy-Item ca/ca.pem site.crt
        Add-Content site.crt '# Another certificate'
        (Get-Failure { New-DevCertificate -CaFolder ca -OutFile site.crt -Force }).Message | Should -BeLike '*is not the key of*'
    }

    It 'writes the format that the name promises, or refuses it' {
        $made = New-DevCertificate -CaFolder ca -OutFile site.der
        (Get-FileHash site.der).Hash | Should -Be $made.Certificate.Sha256Fingerprint.Replace(':', '')
        (Get-Failure { New-DevCertificate -CaFolder ca -OutFile app.jks }).Message | Should -BeLike '*not written*'
    }

    It 'says when the CA ends sooner than -Days' {
        $short = [PSTransfer.TestServers.TestCertificate]::Root('Short')
        Set-Content ca.pem $short.Pem
        Set-Content ca.key $short.KeyPem
        "$(New-DevCertificate -CaFolder . -Days 400 3>&1)" | Should -BeLike '*ends with its CA*'
    }

    It 'spares the CA under another path, also one that it has just made' {
        $null = New-Item ca -ItemType Directory
        $null = New-Item link -ItemType ($IsWindows ? 'Junction' : 'SymbolicLink') -Target (Convert-Path ca)
        1..2 | ForEach-Object { (Get-Failure { New-DevCertificate -CaFolder ca -OutFile link/ca.pem -Force }).Message | Should -BeLike "*the CA's own file*" }
        (Get-CaBundle ca/ca.pem).IsCertificateAuthority | Should -BeTrue
    }

    It 'refuses a wildcard that no client would accept' {
        (Get-Failure { New-DevCertificate *.localhost -CaFolder ca }).Message | Should -BeLike '*`*.dev.localhost'
        (Get-Failure { New-DevCertificate *.co.uk -CaFolder ca }).Message | Should -BeLike '*no wildcard as wide*'
    }

    It 'makes nothing for the bad name <_>' -ForEach 'https://app.test', 'app.test:443', 'a b', '10.0.1', 'a.*.test' {
        (Get-Failure { New-DevCertificate $_ -CaFolder ca }).Message | Should -BeLike '*not a host name*'
        Get-ChildItem | Should -BeNullOrEmpty
    }

    It 'holds a limited CA to its limits' {
        $null = New-DevCertificate a.corp.test -PermittedName '*.Corp.test', 10.0.0.0/8 -CaFolder ca
        (New-DevCertificate 10.1.2.3 -CaFolder ca).PermittedNames | Should -Be 10.0.0.0/8, corp.test
        New-DevCertificate corp.test -PermittedName 10.0.0.0/8, .corp.test -CaFolder ca | Should -Not -BeNullOrEmpty
        foreach ($name in 'localhost', 'xcorp.test', '11.0.0.1', '::1') {
            (Get-Failure { New-DevCertificate $name -CaFolder ca -WhatIf }).Message | Should -BeLike "'$name' is outside*10.0.0.0/8, corp.test*"
        }

        (Get-Failure { New-DevCertificate b.corp.test -PermittedName corp.test -CaFolder ca }).Message | Should -BeLike '*is limited to*new -CaFolder*'
        $null = New-DevCertificate -CaFolder open
        (Get-Failure { New-DevCertificate b.corp.test -PermittedName corp.test -CaFolder open }).Message | Should -BeLike '*has no limits*'
    }

    It 'takes those of the default names that the limits allow' {
        (New-DevCertificate -PermittedName localhost, ::1 -CaFolder ca).Certificate.Certificate.Extensions['2.5.29.17'] |
            ForEach-Object { $_.EnumerateDnsNames(); $_.EnumerateIPAddresses().IPAddressToString } | Should -Be localhost, ::1
        (Get-Failure { New-DevCertificate -PermittedName corp.test -CaFolder other }).Message | Should -BeLike "'localhost' is outside*"
    }

    It 'makes nothing for the limit <_>' -ForEach 'other.test', '10.0.0.1/8', '10.0.0.0/33', '*', 'https://corp.test' {
        (Get-Failure { New-DevCertificate a.corp.test -PermittedName $_ -CaFolder ca }).Code | Should -Be InvalidUsage
        Get-ChildItem | Should -BeNullOrEmpty
    }

    It 'makes nothing under -WhatIf' {
        New-DevCertificate -CaFolder ca -WhatIf
        Get-ChildItem | Should -BeNullOrEmpty
    }

    It 'makes one CA when several start at once' {
        $folder = "$PWD"
        $made = 1..4 | ForEach-Object -Parallel {
            Import-Module $using:RepositoryRoot/PSTransfer.psd1
            New-DevCertificate -CaFolder $using:folder/ca -OutFile $using:folder/$_.pem
        }
        $made.CaCertificate.Pem | Should -Be (@((Get-CaBundle ca/ca.pem).Pem) * 4)
    }
}
