# Packages: curl openssl default-jre-headless

BeforeAll {
    . $PSScriptRoot/Support.ps1

    # Runs a tool that must succeed, and gives all that it printed.
    function Invoke-Tool {
        $program, $arguments = $args | ForEach-Object { $_ }
        $output = & $program @arguments 2>&1 | Out-String
        $LASTEXITCODE | Should -Be 0 -Because $output
        $output
    }

    $root = [PSTransfer.TestServers.TestCertificate]::Root('CN="  Société   ÉTOILE  Root ", O=Corp, C=FR')
    $twin = [PSTransfer.TestServers.TestCertificate]::Root($root.Certificate.Subject)
    $server = [PSTransfer.TestServers.TlsServer]::Serve($root.Issue())
    $password = 'pässword'
    Push-Location $TestDrive
    Set-Content roots.pem ($root.Pem + $twin.Pem)
    Set-Content root.pem $root.Pem
}

AfterAll {
    Pop-Location
    $server.Dispose()
}

Describe 'Other tools read what New-CaBundle writes' {
    It 'curl verifies with the PEM file and with the hashed directory' {
        $null = New-CaBundle roots.pem -OutFile ca.pem
        $null = New-CaBundle roots.pem -OutFile hashed -Format HashedDirectory
        Invoke-Tool curl -sS --cacert ca.pem $server.Url | Should -BeLike 'Hello over TLS*'
        Invoke-Tool curl -sS --capath hashed $server.Url | Should -BeLike 'Hello over TLS*'
    }

    It 'openssl rehash gives the system roots the same names' {
        $null = New-CaBundle roots.pem -IncludeSystemStore -OutFile ours/ -WarningAction Ignore
        $null = New-Item theirs -ItemType Directory
        Get-ChildItem ours | ForEach-Object { Copy-Item $_ "theirs/$(New-Guid).pem" }
        $null = Invoke-Tool openssl rehash theirs
        (Get-ChildItem ours).Name | Should -Be (Get-ChildItem theirs | Where-Object LinkType).Name
    }

    It 'openssl and keytool list <File>' -ForEach @{ File = 'ca.p7b'; List = 'pkcs7 -inform DER -print_certs -in' }, @{ File = 'ca.pem'; List = 'storeutl' } {
        $null = New-CaBundle roots.pem -OutFile $File
        (Invoke-Tool openssl @(-split $List) $File).Contains($root.Pem) | Should -BeTrue
        (Invoke-Tool keytool -printcert -rfc -file $File) -split 'BEGIN CERTIFICATE' | Should -HaveCount 3
    }

    It 'keytool takes each entry of <_> as trusted' -ForEach 'ca.p12', 'ca.jks' {
        $null = New-CaBundle roots.pem -OutFile $_
        (Invoke-Tool keytool -list -keystore $_ -storepass changeit) -split 'trustedCertEntry' | Should -HaveCount 3
    }

    It 'openssl checks the password of PKCS#12' {
        $null = New-CaBundle roots.pem -OutFile own.p12 -Password (ConvertTo-Secret $password)
        (Invoke-Tool openssl pkcs12 -in own.p12 -passin pass:$password -nokeys).Contains($root.Pem) | Should -BeTrue
    }
}

Describe 'We read what other tools write' {
    It 'reads openssl <_>' -ForEach @(
        'x509 -in root.pem -text', 'x509 -in root.pem -outform DER', 'x509 -in root.pem -addtrust serverAuth -setalias ours'
        'crl2pkcs7 -nocrl -certfile root.pem', 'crl2pkcs7 -nocrl -certfile root.pem -outform DER'
        'pkcs12 -export -nokeys -in root.pem -passout pass:', 'pkcs12 -export -nokeys -in root.pem -passout pass: -legacy'
        'pkcs12 -export -nokeys -in root.pem -passout pass: -nomac -certpbe NONE'
    ) {
        $null = Invoke-Tool openssl @(-split $_) -out theirs.bin
        (Get-CaBundle theirs.bin).Pem | Should -Be $root.Pem
    }

    It 'leaves out what openssl marks as rejected, even where another source has it' {
        $null = Invoke-Tool openssl x509 -in root.pem -addreject serverAuth -out rejected.pem
        (New-CaBundle roots.pem, rejected.pem -OutFile ca.pem -WarningAction Ignore).Certificates.Pem | Should -Be $twin.Pem
    }

    It 'reads and appends to a <_> store from keytool' -ForEach 'JKS', 'PKCS12' {
        $null = Invoke-Tool keytool -importcert -noprompt -file root.pem -keystore cacerts-$_ -storetype $_ -storepass changeit
        (Get-CaBundle cacerts-$_).Pem | Should -Be $root.Pem
        (New-CaBundle roots.pem -OutFile cacerts-$_ -Append).Format | Should -Be $_
        (Invoke-Tool keytool -list -keystore cacerts-$_ -storepass changeit) -split 'trustedCertEntry' | Should -HaveCount 3
    }
}

Describe 'Mutual TLS with openssl s_server, on certificates from New-DevCertificate' {
    BeforeAll {
        $site = New-DevCertificate -CaFolder ca
        $null = New-DevCertificate rsa -Purpose Client -KeyAlgorithm Rsa -OutFile rsa.pem -CaFolder ca
        $null = New-DevCertificate ec -Purpose Client -OutFile ec.pem -CaFolder ca
        $port = Get-FreePort
        $url = "https://127.0.0.1:$port"
        $options = "s_server -accept 127.0.0.1:$port -www -cert localhost.pem -key localhost.key -CAfile ca/ca.pem -Verify 1 -verify_return_error -x509_strict"
        $process = Start-Server openssl (-split $options) $TestDrive $port
    }

    AfterAll { Stop-Server $process }

    It 'curl connects with our PEM and our PFX' {
        $null = New-DevCertificate pfx -Purpose Client -OutFile ours.pfx -CaFolder ca -Password (ConvertTo-Secret secret)
        Invoke-Tool curl -sS --cacert $site.CaFile --cert ec.pem --key ec.key $url | Should -Match 'Subject: .*CN ?= ?ec'
        Invoke-Tool curl -sS --cacert $site.CaFile --cert-type P12 --cert ours.pfx:secret $url | Should -Match 'Subject: .*CN ?= ?pfx'
    }

    It 'we connect with a key from openssl <_>' -ForEach @(
        'rsa -in rsa.key -traditional -aes256', 'rsa -in rsa.key -traditional -des3', 'ec -in ec.key -aes128'
        'pkcs8 -topk8 -in ec.key', 'pkcs8 -topk8 -in rsa.key -v1 PBE-SHA1-3DES -outform DER'
        'pkcs12 -export -in ec.pem -inkey ec.key', 'pkcs12 -export -in rsa.pem -inkey rsa.key -legacy'
    ) {
        $null = Invoke-Tool openssl @(-split $_) -passout pass:$password -out key.bin
        $identity = @{ CaFile = $site.CaFile; CertificateFile = $_ -like '*rsa.key*' ? 'rsa.pem' : 'ec.pem'; KeyFile = 'key.bin' }
        (Invoke-Transfer $url @identity -CertificatePassword (ConvertTo-Secret $password)).Content | Should -Match 'Client certificate'
        (Get-Failure { Invoke-Transfer $url @identity -CertificatePassword (ConvertTo-Secret other) }).Message | Should -BeLike '*password is wrong*'
    }

    It 'we connect with a JKS key store from keytool' {
        $null = Invoke-Tool openssl pkcs12 -export -in ec.pem -inkey ec.key -passout pass:secret -out ec.p12
        $null = Invoke-Tool keytool -importkeystore -srckeystore ec.p12 -srcstorepass secret -destkeystore ec.jks -deststoretype JKS -deststorepass secret
        $identity = @{ CaFile = $site.CaFile; CertificateFile = 'ec.jks' }
        (Invoke-Transfer $url @identity -CertificatePassword (ConvertTo-Secret secret)).Content | Should -Match 'Subject: .*CN ?= ?ec'
        (Get-Failure { Invoke-Transfer $url @identity -CertificatePassword (ConvertTo-Secret other) }).Message | Should -BeLike '*password is wrong*'
    }
}
