# Packages: gss-ntlmssp python3-gssapi
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $folder = New-ServerFolder
    $root = [TestCertificate]::Root('Corp Root CA')
    $leaf = $root.Issue()
    $site = Save-ServerCertificate $leaf $folder
    $login = @{ Credential = [pscredential]::new('CORP\ann', (ConvertTo-Secret 'p@ss')); CaFile = $root.Save("$folder/root.pem") }
    Set-Content $folder/users 'CORP:ann:p@ss'

    $direct, $relayed = (Get-FreePort), (Get-FreePort)
    $servers = Use-Environment @{ NTLM_USER_FILE = "$folder/users" } {
        Start-Server /usr/bin/python3 "$PSScriptRoot/ntlm_server.py", $direct, $site.Chain, $site.Key, $leaf.Sha256 $folder $direct
        Start-Server /usr/bin/python3 "$PSScriptRoot/ntlm_server.py", $relayed, $site.Chain, $site.Key, $root.Sha256 $folder $relayed
    }
}

AfterAll {
    Stop-Server $servers
    Remove-Item $folder -Recurse -Force
}

Describe 'NTLM under Extended Protection' {
    It 'logs in with -Authentication <_>' -ForEach 'Ntlm', 'Negotiate', 'Any' {
        (Invoke-Transfer https://localhost:$direct @login -Authentication $_).StatusCode | Should -Be 200
    }

    It 'logs in where BouncyCastle made the handshake' {
        (Invoke-Transfer https://localhost:$direct @login -TlsOption @{ Curve = 'P-256' }).StatusCode | Should -Be 200
    }

    It 'is of no use to a server behind another certificate' {
        (Get-Failure { Invoke-Transfer https://localhost:$relayed @login }).Result.StatusCode | Should -Be 401
    }
}
