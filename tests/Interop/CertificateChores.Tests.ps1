# Packages: curl openssl nginx-light default-jre-headless
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $folder = New-ServerFolder
    Push-Location $folder
    $root = [TestCertificate]::Root('Chores Root')
    $ca = $root.Intermediate('Chores CA')
    $secret = ConvertTo-Secret secret
    Set-Content root.pem $root.Pem
    Set-Content ca.pem $ca.Pem
    Set-Content ca.key $ca.KeyPem
    Set-Content names.cnf 'subjectAltName=DNS:localhost'

    function Invoke-OpenSsl([string] $Arguments) {
        $output = openssl @(-split $Arguments) 2>&1 | Out-String
        $LASTEXITCODE | Should -Be 0 -Because $output
        $output
    }

    $kinds = @{ rsa = 'rsa:2048'; ec = 'ec -pkeyopt ec_paramgen_curve:P-384'; ed = 'ed25519' }
    foreach ($kind in $kinds.Keys) {
        $null = Invoke-OpenSsl "req -newkey $($kinds[$kind]) -subj /CN=$kind -keyout $kind.key -passout pass:secret -out $kind.csr"
        $null = Invoke-OpenSsl "x509 -req -in $kind.csr -CA ca.pem -CAkey ca.key -extfile names.cnf -outform DER -out $kind.der"
    }
}

AfterAll {
    Pop-Location
    Remove-Item $folder -Recurse -Force
}

Describe 'What Export-CertificateFile writes' {
    It 'with an <_> key is opened by openssl as a PFX, and served by nginx once it is split' -ForEach 'rsa', 'ec', 'ed' {
        $null = Export-CertificateFile ca.pem, "$_.der" -KeyFile "$_.key" -Password $secret -OutFile "$_.pfx" -ErrorAction Stop
        Invoke-OpenSsl "pkcs12 -in $_.pfx -passin pass:secret -noenc" | Should -Match "(?s)subject=CN ?= ?$_.*subject=CN ?= ?Chores CA.*BEGIN PRIVATE KEY"

        $files = Export-CertificateFile "$_.pfx" -Password $secret -OutFile "$_.crt" -KeyOutFile "$_-clear.key" -ErrorAction Stop
        $port = Get-FreePort
        $site = "listen 127.0.0.1:$port ssl; ssl_certificate $files; ssl_certificate_key $($files.KeyFile); return 200 served;"
        $nginx = Start-Nginx "server { $site }" $folder $port
        try { curl -sS --cacert root.pem "https://localhost:$port/" | Should -Be served }
        finally { Stop-Server $nginx }
    }

    It 'is opened by openssl under the password "<Password>", legacy: <Legacy>' -ForEach @(
        @{ Password = 'pässwörd€'; Legacy = $false }, @{ Password = 'pässwörd€'; Legacy = $true }
        @{ Password = ''; Legacy = $false }, @{ Password = ''; Legacy = $true }
    ) {
        $with = @{ KeyFile = 'rsa.key'; Password = $secret; OutPassword = ConvertTo-Secret $Password; Force = $true }
        $null = Export-CertificateFile rsa.der, ca.pem @with -OutFile out.pfx -LegacyEncryption:$Legacy
        $null = Export-CertificateFile rsa.der, ca.pem @with -OutFile out.pem -KeyOutFile out.key

        Invoke-OpenSsl "pkcs12 -in out.pfx -passin pass:$Password -noenc -info" | Should -Match ($Legacy ? 'TripleDES' : 'AES-256')
        Invoke-OpenSsl "pkey -in out.key -passin pass:$Password -check -noout" | Should -Match 'Key is valid'
        [Security.Cryptography.X509Certificates.X509Certificate2]::new("$folder/out.pfx", $Password).HasPrivateKey | Should -BeTrue
    }

    It 'is a key entry for Java, and comes back from a JKS store' {
        $null = Export-CertificateFile ca.pem, ed.der -KeyFile ed.key -Password $secret -OutFile java.p12
        keytool -importkeystore -srckeystore java.p12 -srcstorepass secret -destkeystore java.jks -deststoretype JKS -deststorepass secret 2>&1 | Out-String |
            Should -Match '1 entries successfully imported'

        (Export-CertificateFile java.jks -Password $secret -OutFile java.pem -KeyOutFile java.key).Chain.Name | Should -Be ed, 'Chores CA'
        Invoke-OpenSsl 'pkey -in java.key -pubout' | Should -Be (Invoke-OpenSsl 'x509 -in java.pem -pubkey -noout')
    }

    It 'comes from the old formats of openssl' {
        $null = Invoke-OpenSsl 'rsa -in rsa.key -passin pass:secret -traditional -des3 -passout pass:secret -out old.key'
        $null = Invoke-OpenSsl 'pkcs12 -export -legacy -in rsa.der -inkey old.key -passin pass:secret -passout pass:secret -out old.pfx'
        $null = Invoke-OpenSsl 'crl2pkcs7 -nocrl -certfile root.pem -certfile ca.pem -out old.p7b'

        $null = Export-CertificateFile old.p7b, old.pfx -Password $secret -OutFile a.pem -KeyOutFile a.key
        $null = Export-CertificateFile old.p7b, rsa.der -KeyFile old.key -Password $secret -OutFile b.pem
        Get-Content b.pem | Should -BeExactly (Get-Content a.pem, a.key)
        Invoke-OpenSsl 'verify -CAfile root.pem -untrusted a.pem a.pem' | Should -Match OK
    }
}

Describe 'A development CA that is limited to <Limits>' -ForEach @(
    @{ Limits = 'corp.test', '10.1.0.0/20', '::1'; Within = 'corp.test', '*.a.corp.test', '10.1.15.9', '::1'; Beyond = 'xcorp.test', '10.1.16.1', '::2' }
    @{ Limits = , 'corp.test'; Within = , 'a.corp.test'; Beyond = '127.0.0.1', '::1' }
    @{ Limits = , '10.0.0.5'; Within = , '10.0.0.5'; Beyond = 'a.test', '10.0.0.6', '::1' }
) {
    BeforeAll { $authority = "dev-$(New-Guid)" }

    It 'issues what openssl accepts' {
        foreach ($name in $Within) {
            $made = New-DevCertificate $name -PermittedName $Limits -CaFolder $authority -OutFile dev.pem -Force -ErrorAction Stop
            Invoke-OpenSsl "verify -x509_strict -purpose sslserver -CAfile $($made.CaFile) dev.pem" | Should -Match OK
            Test-CertificateChain dev.pem -CaFile $made.CaFile -HostName $name.Replace('*', 'b') -Quiet | Should -BeTrue
        }

        $made = New-DevCertificate deploy-bot -Purpose Client -CaFolder $authority -OutFile dev.pem -Force -ErrorAction Stop
        Invoke-OpenSsl "verify -purpose sslclient -CAfile $($made.CaFile) dev.pem" | Should -Match OK
    }

    It 'is of no use for other names to whoever has its key' {
        $null = New-DevCertificate $Within[0] -PermittedName $Limits -CaFolder $authority -OutFile dev.pem -Force -ErrorAction Stop
        foreach ($name in $Beyond) {
            Set-Content forged.cnf "subjectAltName=$($name -like '*.test' ? 'DNS' : 'IP'):$name"
            $null = Invoke-OpenSsl "x509 -req -in ec.csr -CA $authority/ca.pem -CAkey $authority/ca.key -extfile forged.cnf -out forged.pem"
            openssl verify -CAfile $authority/ca.pem forged.pem 2>&1 | Out-String | Should -Match 'subtree violation'
            (Test-CertificateChain forged.pem -CaFile $authority/ca.pem).Findings[0].Code | Should -Be NameConstraintViolation
        }
    }
}
