# Packages: openssl
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $folder = New-ServerFolder
    $servers = [Collections.Generic.List[object]]::new()
    $spare = [Security.Cryptography.X509Certificates.X509Extension]::new('2.5.29.99', [byte[]] (5, 0), $false)
    $appliance = [TestCertificate]::SelfSigned(@{ Extensions = $spare; NotAfter = [DateTimeOffset] '2041-01-02Z' })
    $other = [TestCertificate]::SelfSigned(@{})
    Set-Content $folder/key.pem $appliance.KeyPem

    # Nobody checks what a certificate has signed for itself, so its bytes can be changed.
    function Start-Appliance([string] $Old, [string] $New) {
        $der = [Convert]::FromHexString([regex]::new($Old).Replace([Convert]::ToHexString($appliance.Certificate.RawData), $New, 1))
        Set-Content $folder/site.der $der -AsByteStream
        $port = Get-FreePort
        $arguments = 's_server', '-www', '-accept', "127.0.0.1:$port", '-cert', "$folder/site.der", '-certform', 'DER', '-key', "$folder/key.pem"
        $servers.Add((Start-Server openssl $arguments $folder $port))
        "https://localhost:$port"
    }
}

AfterAll {
    $servers | ForEach-Object { Stop-Server $_ }
    Remove-Item $folder -Recurse -Force
}

Describe 'A self-signed certificate with <Fault>' -ForEach @(
    @{ Fault = 'one extension twice'; Old = '0603551D0E'; New = '0603551D63' }
    @{ Fault = 'an unreadable second list of names'; Old = '0603551D63'; New = '0603551D11' }
    @{ Fault = 'two algorithms'; Old = '2A8648CE3D040302'; New = '2A8648CE3D040303' }
    @{ Fault = 'a month 13'; Old = '170D34313031'; New = '170D34313133' }
) {
    BeforeAll { $url = Start-Appliance $Old $New }

    It 'is shown' {
        $shown = Get-ServerCertificate $url
        $shown.Name, $shown.PublicKeyPin | Should -Be localhost, $appliance.Pin
        $shown | Format-List * | Out-String | Should -BeLike "*$($shown.Sha256Fingerprint.Substring(0, 20))*"
        (Test-TlsEndpoint $url).Findings[0].Code | Should -Be Malformed
    }

    It 'is reached by its pin, and by no other' {
        (Invoke-Transfer $url -PinnedPublicKey $appliance.Pin -SkipCertificateCheck 3>$null).StatusCode | Should -Be 200
        (Get-Failure { Invoke-Transfer $url -PinnedPublicKey $other.Pin -SkipCertificateCheck 3>$null }).Code | Should -Be PinMismatch
    }
}
