# Packages: nginx-light curl aria2
. $PSScriptRoot/Support.ps1

$folder = New-ServerFolder
$root = [PSTransfer.TestServers.TestCertificate]::SelfSigned(@{ Subject = 'Bench Root'; IsAuthority = $true; RsaBits = 2048 })
$site = Save-ServerCertificate $root.Issue(@{ RsaBits = 2048 }) $folder
$ca = $root.Save("$folder/root.pem")
$null = New-Item $folder/www, $folder/empty -ItemType Directory

# Written out now, or the kernel would do so during the first rows.
sh -c "cd $folder/www; head -c 1G /dev/urandom >big; head -c 64M big >medium; head -c 1K big >small; truncate -s 1G 1; truncate -s 10G 10; sync"

@{ id = 1; name = 'web01'; seen = [datetime]::UnixEpoch; tags = 'a', 'b'; note = 'x' * 900 } | ConvertTo-Json -Compress | Set-Content $folder/www/item.json

$port = Get-FreePort
$url = "https://localhost:$port"
$nginx = Start-Nginx -Folder $folder -Port $port @"
server {
    listen 127.0.0.1:$port ssl http2; ssl_certificate $($site.Chain); ssl_certificate_key $($site.Key); ssl_protocols TLSv1.3;
    root $folder/www; keepalive_requests 1000000;
    location = /item.json { default_type application/json; }
    location /up/ { dav_methods PUT; create_full_put_path on; client_max_body_size 0; }
    location = /limited { alias $folder/www/medium; limit_rate 4m; }
}
"@

try {
    $clear = { Remove-Item $folder/got*, $folder/www/up/* -ErrorAction Ignore }
    foreach ($version in '1.1', '2') {
        Compare-Speed "1 GiB download, HTTP/$version" curl -Before $clear `
        { Invoke-Transfer $url/big -CaFile $ca -HttpVersion $version -OutFile $folder/got } { curl -sSf --cacert $ca "--http$version" $url/big -o $folder/got }

        Compare-Speed "1 GiB upload, HTTP/$version" curl -Before $clear `
        { Invoke-Transfer $url/up/ -CaFile $ca -HttpVersion $version -InFile $folder/www/big } { curl -sSf --cacert $ca "--http$version" $url/up/ -T $folder/www/big }
    }

    $many = 1..5000 | ForEach-Object { "$url/small?$_" }
    foreach ($version in '1.1', '2') {
        Compare-Speed "5,000 URLs of 1 KiB in sequence, HTTP/$version" curl `
        { Invoke-Transfer $many -CaFile $ca -HttpVersion $version } { sh -c "curl -sSf --cacert $ca --http$version '$url/small?[1-5000]' >/dev/null" }
    }

    Compare-Speed '5,000 URLs of 1 KiB, 50 at a time on HTTP/2' 'curl -Z' `
    { Invoke-Transfer $many -CaFile $ca -ThrottleLimit 50 } { sh -c "curl -sSf --no-progress-meter --cacert $ca -Z --parallel-max 50 '$url/small?[1-5000]' >/dev/null" }

    $import = "Import-Module '$RepositoryRoot/PSTransfer.psd1'"

    # Invoke-WebRequest has no -CaFile. It is given the root as its whole system store, which is its cheapest way to verify.
    Use-Environment @{ SSL_CERT_FILE = $ca; SSL_CERT_DIR = "$folder/empty" } {
        Compare-Speed '200 separate calls in a loop' Invoke-WebRequest -Rounds 3 `
        { Measure-InNewProcess "$import; (1..5 | % { Measure-Command { foreach (`$i in 1..200) { Invoke-Transfer $url/small -CaFile $ca } } } | Sort-Object)[2].TotalSeconds" } `
        { Measure-InNewProcess "(1..5 | % { Measure-Command { foreach (`$i in 1..200) { Invoke-WebRequest $url/small } } } | Sort-Object)[2].TotalSeconds" }

        Compare-Speed '200 calls of Invoke-RestTransfer in a loop' Invoke-RestMethod -Rounds 3 `
        { Measure-InNewProcess "$import; (1..5 | % { Measure-Command { foreach (`$i in 1..200) { Invoke-RestTransfer $url/item.json -CaFile $ca } } } | Sort-Object)[2].TotalSeconds" } `
        { Measure-InNewProcess "(1..5 | % { Measure-Command { foreach (`$i in 1..200) { Invoke-RestMethod $url/item.json } } } | Sort-Object)[2].TotalSeconds" }
    }

    Compare-Speed '64 MiB in 8 segments, 4 MiB/s a connection' 'aria2c -x8' -Before $clear -Rounds 3 `
    { Invoke-Transfer $url/limited -CaFile $ca -Segments 8 -OutFile $folder/got } { aria2c -q --no-conf -x8 -s8 -k1M "--ca-certificate=$ca" -d $folder -o got $url/limited }

    Compare-Memory 'Memory for a 10 GiB download' 10 { param($GiB) "`$null = Invoke-Transfer $url/$GiB -CaFile $ca -OutFile $folder/got" }
    Compare-Memory 'Memory for 100,000 piped URLs' 100000 { param($Count) "1..$Count | % { `"$url/small?`$_`" } | Invoke-Transfer -CaFile $ca -ThrottleLimit 50 | Out-Null" }
}
finally {
    Stop-Server $nginx
    Remove-Item $folder -Recurse -Force
}
