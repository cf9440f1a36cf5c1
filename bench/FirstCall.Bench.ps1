# Packages: nginx-light curl sslscan
. $PSScriptRoot/Support.ps1

$folder = New-ServerFolder
$root = [PSTransfer.TestServers.TestCertificate]::SelfSigned(@{ Subject = 'Bench Root'; IsAuthority = $true; RsaBits = 2048 })
$site = Save-ServerCertificate $root.Issue(@{ RsaBits = 2048 }) $folder
$ca = $root.Save("$folder/root.pem")
$null = New-Item $folder/www, $folder/empty -ItemType Directory
[IO.Compression.ZipFile]::ExtractToDirectory("$RepositoryRoot/out/PSTransfer.$((Get-Module PSTransfer).Version).nupkg", "$folder/PSTransfer")

# Written out now, or the kernel would do so during the first rows.
sh -c "cd $folder/www; head -c 1G /dev/urandom >big; head -c 1K big >small; sync"

$port = Get-FreePort
$url = "https://localhost:$port"
$nginx = Start-Nginx -Folder $folder -Port $port @"
server {
    listen 127.0.0.1:$port ssl http2; ssl_certificate $($site.Chain); ssl_certificate_key $($site.Key); ssl_protocols TLSv1.2 TLSv1.3;
    root $folder/www; keepalive_requests 1000000;
}
"@

# Measure-Command would load the module of Invoke-WebRequest before the clock starts.
function Measure-FirstJob([string] $Command, [string] $Setup) {
    Measure-InNewProcess "$Setup; `$watch = [Diagnostics.Stopwatch]::StartNew(); $Command; `$watch.Elapsed.TotalSeconds"
}

try {
    $start = "Import-Module $folder/PSTransfer/PSTransfer.psd1; `$null ="

    # Invoke-WebRequest has no -CaFile. It is given the root as its whole system store, which is its cheapest way to verify.
    Use-Environment @{ SSL_CERT_FILE = $ca; SSL_CERT_DIR = "$folder/empty" } {
        Compare-Speed 'First job: one verified request' Invoke-WebRequest `
        { Measure-FirstJob "$start Invoke-Transfer $url/small -CaFile $ca" } { Measure-FirstJob "`$null = Invoke-WebRequest $url/small" }
    }

    Compare-Speed 'First job: 1 GiB download, HTTP/2' curl -Rounds 5 -Before { Remove-Item $folder/got -ErrorAction Ignore } `
    { Measure-FirstJob "$start Invoke-Transfer $url/big -CaFile $ca -OutFile $folder/got" } { curl -sSf --cacert $ca $url/big -o $folder/got }

    Compare-Speed 'First job: 5,000 URLs of 1 KiB in sequence, HTTP/2' curl -Rounds 5 `
    { Measure-FirstJob "$start Invoke-Transfer `$many -CaFile $ca" -Setup "`$many = 1..5000 | % { `"$url/small?`$_`" }" } `
    { sh -c "curl -sSf --cacert $ca '$url/small?[1-5000]' >/dev/null" }

    Compare-Speed 'First job: a full scan' sslscan -Rounds 5 `
    { Measure-FirstJob "$start Test-TlsEndpoint localhost:$port -CaFile $ca -Scan" } { $null = sslscan --no-heartbleed "localhost:$port" }
}
finally {
    Stop-Server $nginx
    Remove-Item $folder -Recurse -Force
}
