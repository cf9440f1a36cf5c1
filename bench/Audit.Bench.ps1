# Packages: nginx-light sslscan openssl
. $PSScriptRoot/Support.ps1

$folder = New-ServerFolder
$root = [PSTransfer.TestServers.TestCertificate]::SelfSigned(@{ Subject = 'Bench Root'; IsAuthority = $true; RsaBits = 2048 })
$site = Save-ServerCertificate $root.Issue(@{ RsaBits = 2048 }) $folder
$ca = $root.Save("$folder/root.pem")
$port = Get-FreePort
$endpoints = 0..999 | ForEach-Object { "127.0.$([Math]::Floor($_ / 250)).$($_ % 250 + 1):$port" }
Set-Content $folder/endpoints $endpoints
$nginx = Start-Nginx -Folder $folder -Port $port @"
server {
    $($endpoints.ForEach({ "listen $_ ssl;" }))
    ssl_certificate $($site.Chain); ssl_certificate_key $($site.Key); ssl_protocols TLSv1.2 TLSv1.3;
    return 200;
}
"@

function Test-Fleet([string[]] $Endpoint) {
    if (($Endpoint | Test-TlsEndpoint -CaFile $ca -ServerName localhost -Quiet) -contains $false) {
        throw 'An endpoint was not valid.'
    }
}

try {
    Compare-Speed 'A full scan' sslscan { Test-TlsEndpoint "localhost:$port" -CaFile $ca -Scan } { $null = sslscan --no-heartbleed "localhost:$port" }

    Compare-Speed '1,000 endpoints' 'a loop of openssl s_client' -Rounds 1 { Test-Fleet $endpoints } {
        sh -ec "for each in `$(cat $folder/endpoints); do openssl s_client -connect `$each -CAfile $ca -verify_return_error </dev/null >/dev/null 2>&1; done"
    }

    Compare-Speed '10,000 endpoints' 'ten runs of 1,000' -Rounds 1 { Test-Fleet ($endpoints * 10) } { 1..10 | ForEach-Object { Test-Fleet $endpoints } }
    Compare-Memory 'Memory for 10,000 endpoints' 10 {
        param($Times)
        "1..$Times | % { Get-Content $folder/endpoints } | Test-TlsEndpoint -CaFile $ca -ServerName localhost | Out-Null"
    }
}
finally {
    Stop-Server $nginx
    Remove-Item $folder -Recurse -Force
}
