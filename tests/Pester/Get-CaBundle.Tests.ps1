BeforeAll {
    . $PSScriptRoot/Support.ps1

    $root = [PSTransfer.TestServers.TestCertificate]::Root('Corp Root CA')
    $leaf = $root.Issue(@{ Subject = 'app'; Names = @('app.test', '10.0.0.1'); RsaBits = 2048 })
    Push-Location $TestDrive
    $null = New-Item certs -ItemType Directory
    Set-Content -LiteralPath 'certs/[chain].pem' -Value ($leaf.Pem + $root.Pem) -Encoding unicode
    Set-Content certs/root.der $root.Certificate.RawData -AsByteStream
    Set-Content certs/README.txt 'Our certificates.'
    Set-Content certs/app.pfx $leaf.WithKey().Export('Pkcs12', 'secret') -AsByteStream
}

AfterAll { Pop-Location }

Describe 'Get-CaBundle' {
    It 'gives the facts of each certificate, in the order of the file' {
        $first, $second = Get-CaBundle 'certs/[chain].pem'
        "$($first.Name) $($first.IssuerName) $($first.DnsNames) $($first.IPAddresses)" | Should -Be 'app Corp Root CA app.test 10.0.0.1'
        "$($first.KeyAlgorithm) $($first.KeySize) $($first.SignatureAlgorithm) $($second.KeySize)" | Should -Be 'RSA 2048 sha256ECDSA 256'
        $first.IsSelfSigned, $first.IsCertificateAuthority, $second.IsSelfSigned, $second.IsCertificateAuthority | Should -Be $false, $false, $true, $true
        $first.PublicKeyPin | Should -BeExactly $leaf.Pin
        $first.Certificate | Should -BeOfType Security.Cryptography.X509Certificates.X509Certificate2
        $first.Source | Should -Be (Convert-Path -LiteralPath 'certs/[chain].pem')
    }

    It 'reads a folder, giving each certificate once and passing over other files' {
        (Get-CaBundle certs).Name | Should -Be 'app', 'Corp Root CA'
    }

    It 'takes wildcards and piped files, and goes on after one that fails' {
        Get-CaBundle certs/*.der | Should -HaveCount 1
        Get-ChildItem certs | Get-CaBundle -ErrorVariable errors -ErrorAction SilentlyContinue | Should -HaveCount 3
        $errors.Exception.Code | Should -Be BadCaFile, BadCaFile
    }

    It 'opens PKCS#12 with a password' {
        (Get-CaBundle certs/app.pfx -Password (ConvertTo-Secret secret)).Name | Should -Be app
        (Get-Failure { Get-CaBundle certs/app.pfx }).Message | Should -BeLike '*no password was given*'
    }

    # Such a key has no parameters, which .NET 8 cannot write.
    It 'gives the pin of a key of type <Name>' -ForEach @(
        @{ Name = 'Ed25519'; Start = '302A300506032B6570032100' }, @{ Name = 'RSA-PSS'; Start = '30820120300B06092A864886F70D01010A0382010F00' }
    ) {
        [byte[]] $key = [Convert]::FromHexString($Start) + ($Name -eq 'Ed25519' ? 1..32 : $leaf.Key.ExportRSAPublicKey())
        Set-Content odd.der $root.IssueForKey($key) -AsByteStream

        $certificate = Get-CaBundle odd.der

        $certificate.KeyAlgorithm | Should -Be $Name
        $certificate.PublicKeyPin | Should -BeExactly "sha256//$([Convert]::ToBase64String([Security.Cryptography.SHA256]::HashData($key)))"
    }

    It 'reads the default store' {
        Use-Environment @{ CURL_CA_BUNDLE = "$TestDrive/certs/root.der" } { (Get-CaBundle).Name | Should -Be 'Corp Root CA' }
    }

    It 'gives objects that are plain JSON inside another result' {
        $json = New-CaBundle certs/root.der -OutFile ca.p7b | ConvertTo-Json -Depth 3 -WarningAction Stop
        ($json | ConvertFrom-Json).Certificates.Pem | Should -Be $root.Pem
        $json | Should -Not -BeLike '*RawData*'
    }
}
