BeforeAll {
    . $PSScriptRoot/Support.ps1

    $root = [PSTransfer.TestServers.TestCertificate]::Root('Corp Root CA')
    $other = [PSTransfer.TestServers.TestCertificate]::Root('Another Root')
    $middle = $root.Intermediate('Corp Issuing CA')
    $leaf = $middle.Issue()
    $expired = [PSTransfer.TestServers.TestCertificate]::SelfSigned(@{ Subject = 'Old Root'; IsAuthority = $true; NotAfter = (Get-Date).AddDays(-1) })
    $server = [PSTransfer.TestServers.TlsServer]::Serve($leaf.Chain)
}

AfterAll { $server.Dispose() }

Describe 'New-CaBundle' {
    BeforeEach {
        Push-Location (New-Item "TestDrive:/$(New-Guid)" -ItemType Directory).FullName
        Set-Content root.crt $root.Pem
        Set-Content other.crt $other.Pem
    }

    AfterEach { Pop-Location }

    Context 'from a server' {
        It 'writes only the <Name> that the fingerprint names, and the server then verifies' -ForEach @(
            @{ Name = 'Corp Root CA'; Index = 2 }, @{ Name = 'Corp Issuing CA'; Index = 1 }
        ) {
            $bundle = New-CaBundle -Uri $server.Url -Fingerprint $leaf.Chain[$Index].Sha256 -OutFile corp.pem -WarningVariable warnings
            (Get-CaBundle corp.pem).Name | Should -Be $Name
            $warnings | Should -BeNullOrEmpty
            Test-TlsEndpoint $server.Url -CaFile $bundle -Quiet | Should -BeTrue
        }

        It 'takes a piped root' {
            $null = Get-ServerCertificate $server.Url -Chain | Where-Object IsSelfSigned | New-CaBundle -OutFile ca.pem -Fingerprint $root.Sha256
            (Get-CaBundle ca.pem).Pem | Should -Be $root.Pem
        }

        It 'takes a self-signed server certificate' {
            $appliance = [PSTransfer.TestServers.TestCertificate]::SelfSigned(@{})
            $own = [PSTransfer.TestServers.TlsServer]::Serve($appliance)
            try { (New-CaBundle -Uri $own.Url -Fingerprint $appliance.Sha256 -OutFile ca.pem).Certificates.Pem | Should -Be $appliance.Pem }
            finally { $own.Dispose() }
        }

        It 'leaves the old file when a fingerprint matches nothing, even under -Force' {
            $failure = Get-Failure { New-CaBundle -Uri $server.Url -Fingerprint $root.Sha256, $other.Sha256 -Force -OutFile other.crt }
            $failure.Message | Should -BeLike 'No certificate matches*Corp Root CA*'
            (Get-CaBundle other.crt).Name | Should -Be 'Another Root'
        }

        It 'refuses an unverified certificate where nobody can confirm it, however it arrives' {
            $shell = [powershell]::Create().AddScript({
                    param($Module, $Url, $OutFile)
                    Import-Module $Module
                    $chain = Get-ServerCertificate $Url -Chain
                    New-CaBundle -Uri $Url -OutFile $OutFile -Confirm:$false
                    $chain | New-CaBundle -OutFile $OutFile
                    New-CaBundle -Uri $Url -OutFile $OutFile -SkipCertificateCheck
                    New-CaBundle -Uri $Url -OutFile $OutFile -AllowFinding UntrustedRoot
                    $chain.Certificate | New-CaBundle -OutFile $OutFile
                    $chain | Select-Object Pem | New-CaBundle -OutFile $OutFile
                    $chain | ConvertTo-Csv | ConvertFrom-Csv | New-CaBundle -OutFile $OutFile
                }).AddParameters(@("$RepositoryRoot/PSTransfer.psd1", $server.Url, "$PWD/ca.pem"))
            $shell.Invoke() | Should -BeNullOrEmpty
            $shell.Streams.Error -like "*not verified:`n  *`nNothing was written*-Fingerprint*" | Should -HaveCount 7
            'ca.pem' | Should -Not -Exist
            $shell.Dispose()
        }

        It 'writes the CAs under -Force, or when the server verifies' -ForEach @{ Given = @{ Force = $true } }, @{ Given = @{ CaFile = 'root.crt' } } {
            $bundle = New-CaBundle -Uri $server.Url -OutFile ca.pem @Given -WarningAction Ignore
            $bundle.Certificates.Name | Should -Be 'Corp Issuing CA', 'Corp Root CA'
        }

        It 'warns under -Force, which PSTRANSFER_REQUIRE_VERIFICATION refuses' {
            Use-Environment @{ PSTRANSFER_REQUIRE_VERIFICATION = '1' } {
                (Get-Failure { New-CaBundle -Uri $server.Url -OutFile ca.pem -Force 3>$null }).Message | Should -BeLike '*-Force does not*'
                'ca.pem' | Should -Not -Exist
                (New-CaBundle -Uri $server.Url -OutFile ca.pem -Fingerprint $root.Sha256).Certificates.IsFromUnverifiedServer | Should -BeExactly $false
            }
            "$(New-CaBundle -Uri $server.Url -OutFile ca.pem -Force 3>&1)" | Should -BeLike '*trusted unchecked*'
        }

        It 'takes nothing from a server that fails a pin or a demanded check' {
            foreach ($demand in @{ PinnedPublicKey = $other.Pin }, @{ RequireStaple = $true }, @{ CaFile = 'root.crt'; Revocation = 'Required' }) {
                (Get-Failure { New-CaBundle -Uri $server.Url -OutFile ca.pem -Force @demand 3>$null }).Findings | Should -Not -BeNullOrEmpty
            }
            'ca.pem' | Should -Not -Exist
        }

        It 'is told that a stray CA is unverified, even from a server that verifies' {
            $own = [PSTransfer.TestServers.TlsServer]::Serve($leaf.Chain + $other)
            try { (Get-ServerCertificate $own.Url -Chain -CaFile root.crt | Where-Object IsFromUnverifiedServer).Name | Should -Be 'Another Root' }
            finally { $own.Dispose() }
        }

        It 'merges a server with files, which the fingerprint does not filter' {
            (New-CaBundle other.crt -Uri $server.Url -Fingerprint $root.Sha256 -OutFile ca.pem).Certificates.Name | Should -Be 'Another Root', 'Corp Root CA'
        }
    }

    It 'gives the same bytes for the same certificates, whatever their order and source' {
        $null = New-Item folder -ItemType Directory
        Copy-Item *.crt folder
        $null = New-CaBundle *.crt -OutFile 1.pem
        $null = New-CaBundle root.crt, folder -OutFile 2.pem
        $null = $root.Certificate, (Get-Item other.crt) | New-CaBundle -OutFile 3.pem
        $null = $other.Pem, (Get-CaBundle root.crt) | New-CaBundle -OutFile '[4].pem'
        (Get-ChildItem *.pem | Get-FileHash | Group-Object Hash).Count | Should -Be 4
    }

    It 'says what it left out, and keeps it when told to' {
        Set-Content mixed.pem ($root.Pem + $leaf.Pem + $expired.Pem + $root.Pem)
        $bundle = New-CaBundle mixed.pem -OutFile ca.pem -WarningVariable warnings -WarningAction SilentlyContinue
        $bundle.LeftOut.Reason | Should -Be NotACertificateAuthority, Expired, Duplicate
        "$warnings" | Should -BeLike '*localhost: not a CA*Old Root: expired*'
        (New-CaBundle mixed.pem -OutFile ca.pem -IncludeExpired -IncludeNonCa).Count | Should -Be 3
    }

    It 'checks files against a fingerprint when no server is involved' {
        (New-CaBundle *.crt -Fingerprint $root.Sha256 -OutFile ca.pem).Certificates.Name | Should -Be 'Corp Root CA'
    }

    It 'adds the system store' {
        (New-CaBundle root.crt -IncludeSystemStore -OutFile ca.pem -WarningAction Ignore).Count | Should -BeGreaterThan 1
    }

    It 'writes and appends to <Format>' -ForEach @(
        @{ Format = 'Pem'; Name = 'ca.pem' }, @{ Format = 'Pkcs7'; Name = 'ca.p7b' }, @{ Format = 'Pkcs12'; Name = 'ca.p12' }
        @{ Format = 'Jks'; Name = 'ca.jks' }, @{ Format = 'HashedDirectory'; Name = 'certs/' }
    ) {
        (New-CaBundle root.crt -OutFile $Name -Append).Format | Should -Be $Format
        (New-CaBundle *.crt -OutFile $Name -Append).Count | Should -Be 2
        (Get-CaBundle $Name).Name | Sort-Object | Should -Be 'Another Root', 'Corp Root CA'
        $null = New-CaBundle other.crt -OutFile $Name
        (Get-CaBundle $Name).Name | Should -Be 'Another Root'
    }

    It 'appends without losing what the file held' {
        $before = "# Ours`n" + $expired.Pem + $leaf.KeyPem.TrimEnd()
        Set-Content ca.pem $before -NoNewline
        $null = New-CaBundle root.crt -OutFile ca.pem -Append
        Get-Content ca.pem -Raw | Should -BeLike "$before`n# Corp Root CA*"

        Set-Content ca.pfx $leaf.WithKey().Export('Pkcs12') -AsByteStream
        (Get-Failure { New-CaBundle root.crt -OutFile ca.pfx -Append }).Message | Should -BeLike '*would lose*'
    }

    It 'writes nothing when a source is <Fault>' -ForEach @(
        @{ Fault = 'missing'; Source = 'absent.crt' }, @{ Fault = 'unmatched'; Source = '*.cer' }, @{ Fault = 'a key'; Source = 'key.txt' }
    ) {
        Set-Content key.txt $root.KeyPem
        (Get-Failure { New-CaBundle root.crt, $Source -OutFile ca.pem }).Message.Contains($Source) | Should -BeTrue
        'ca.pem' | Should -Not -Exist
    }

    It 'writes DER to a .der file, which holds one certificate' {
        (New-CaBundle root.crt -OutFile root.der).Format | Should -Be Der
        (Get-Failure { New-CaBundle other.crt -OutFile root.der -Append }).Message | Should -BeLike '*holds one certificate*'
        (Get-FileHash root.der).Hash | Should -Be $root.Sha256
        (Get-Failure { New-CaBundle root.crt -OutFile roots.sst }).Message | Should -BeLike '*cannot be written*'
    }

    It 'passes over no connection parameter without -Uri' {
        $values = @{
            String = 'x'; 'String[]' = 'x'; SwitchParameter = $true; Int32 = 5; 'Nullable`1' = 3; SecureString = ConvertTo-Secret x
            X509Certificate2 = $root.Certificate; 'X509Certificate2[]' = $root.Certificate; RevocationMode = 'Required'; 'FindingCode[]' = 'Expired'
            TlsOptions = @{ NoAlpn = $true }; RouteOptions = @{ Proxy = 'x' }; PSCredential = [pscredential]::new('x', (ConvertTo-Secret x))
        }
        $refused = foreach ($property in [PSTransfer.Commands.ConnectionCmdlet].GetProperties().Where({ $_.DeclaringType.Name -match '^(Trust|Conn)' })) {
            $given = @{ $property.Name = $property.Name -like '*Version' ? 'Tls12' : $values[$property.PropertyType.Name] }
            $said = New-CaBundle root.crt -OutFile ca.pem @given -ErrorAction Continue 2>&1 3>&1
            "$said" | Should -BeLike "-$($property.Name) *-Uri*"
            if ($said -is [Management.Automation.ErrorRecord]) { $property.Name }
        }
        'KeyFile', 'CaFile', 'UseSystemStore', 'CrlFile' | Should -BeIn $refused
    }

    It 'says that a password or a key goes unused' {
        Set-Content both.pem ($root.Pem + $root.KeyPem)
        "$(New-CaBundle root.crt -OutFile ca.pem -Password (ConvertTo-Secret x) 3>&1)" | Should -BeLike '-Password has no effect*'
        "$(New-CaBundle both.pem -OutFile ca.pfx 3>&1)" | Should -BeLike 'The private key*left out*'
    }

    It 'replaces no file that holds a key' {
        Set-Content site.pem ($leaf.Pem + $leaf.KeyPem)
        Set-Content open.pfx $leaf.WithKey().Export('Pkcs12') -AsByteStream
        Set-Content locked.pfx $leaf.WithKey().Export('Pkcs12', 'secret') -AsByteStream
        foreach ($name in 'site.pem', 'open.pfx', 'locked.pfx') {
            $before = (Get-FileHash $name).Hash
            (Get-Failure { New-CaBundle root.crt -OutFile $name -Force }).Message | Should -BeLike '*private key*would be lost*'
            (Get-FileHash $name).Hash | Should -Be $before
        }
        'one', 'two' | ForEach-Object { (New-CaBundle root.crt -OutFile ca.p12 -Password (ConvertTo-Secret $_)).Count | Should -Be 1 }
    }

    It 'removes only certificates from a hashed folder' {
        $null = New-CaBundle root.crt -OutFile certs/
        $hashed = (Get-ChildItem certs).FullName
        Set-Content certs/20240101.1 'a log'
        Add-Content $hashed $root.KeyPem
        (Get-Failure { New-CaBundle other.crt -OutFile certs/ }).Message | Should -BeLike '*would be lost*'
        Set-Content $hashed $root.Pem
        $null = New-CaBundle other.crt -OutFile certs/
        $hashed | Should -Not -Exist
        Get-Content certs/20240101.1 | Should -Be 'a log'
    }

    It 'never writes an empty bundle' {
        (Get-Failure { @() | New-CaBundle -OutFile root.crt }).Message | Should -BeLike 'No certificate was given*'
        (Get-Failure { $expired.Certificate | New-CaBundle -OutFile root.crt }).Message | Should -BeLike '*-IncludeExpired*'
        (Get-CaBundle root.crt).Pem | Should -Be $root.Pem
    }

    It 'writes nothing under -WhatIf' {
        New-CaBundle root.crt -OutFile ca.pem -WhatIf | Should -BeNullOrEmpty
        'ca.pem' | Should -Not -Exist
    }

    It 'shows the variables for curl, git, Python and Node' {
        $view = New-CaBundle root.crt -OutFile "it's.pem" | Out-String -Width 500
        foreach ($name in 'CURL_CA_BUNDLE', 'GIT_SSL_CAINFO', 'REQUESTS_CA_BUNDLE', 'NODE_EXTRA_CA_CERTS') {
            $view | Should -BeLike "*`$env:$name = '*it''s.pem'*"
        }
    }
}
