# Packages: nginx-light vsftpd openssh-server openssh-client openssl ca-certificates
using namespace PSTransfer.TestServers

# Runs on Linux: starts the servers of Servers.Tests.ps1, which end with the lane's namespace, and tells where they are.
. $PSScriptRoot/../Interop/Support.ps1
. $PSScriptRoot/../Interop/FileServers.ps1

$folder = New-ServerFolder
$root = [TestCertificate]::Root('Corp Root CA')
$ca = $root.Save("$folder/root.pem")
$site = Save-ServerCertificate $root.Intermediate('Corp Issuing CA').Issue() $folder
Add-Content $site.Chain $root.Pem -NoNewline

# Wine fills Windows' store of roots from Debian's bundle.
$machineRoot = [TestCertificate]::Root('Machine Root')
$publicSite = Save-ServerCertificate $machineRoot.Issue() $folder
Set-Content $folder/system-roots.crt (Get-Content /etc/ssl/certs/ca-certificates.crt -Raw), $machineRoot.Pem

# Wine's Schannel takes only RSA client keys.
$user = @{ Purposes = [CertificateSpec]::ClientAuthentication; RsaBits = 2048 }
$alice = $root.Issue($user + @{ Subject = 'alice' })
$bob = $root.Intermediate('Staff CA').Issue($user + @{ Subject = 'bob'; KeyOf = $alice })

$null = New-Item $folder/www -ItemType Directory
Set-Content $folder/www/hello.txt hello -NoNewline
Set-Content $folder/www/item.json '{"name":"wine"}' -NoNewline
[IO.File]::WriteAllBytes("$folder/www/big.bin", [TestData]::Bytes(1000000))
$https, $mutual, $public = (Get-FreePort), (Get-FreePort), (Get-FreePort)
$null = Start-Nginx -Folder $folder -Port $https, $mutual, $public @"
ssl_certificate $($site.Chain); ssl_certificate_key $($site.Key); ssl_protocols TLSv1.2 TLSv1.3;
root $folder/www; types { text/plain txt; application/json json; }
server { listen 127.0.0.1:$https ssl http2; location /up/ { dav_methods PUT; create_full_put_path on; } }
server { listen 127.0.0.1:$public ssl; ssl_certificate $($publicSite.Chain); ssl_certificate_key $($publicSite.Key); }
server {
    listen 127.0.0.1:$mutual ssl; ssl_client_certificate $ca; ssl_verify_client on; ssl_verify_depth 2;
    location / { return 200 '`$ssl_client_s_dn'; }
}
"@

$ftp = Start-Vsftpd $folder $site Explicit 'ssl_request_cert=YES', 'validate_cert=YES', "ca_certs_file=$ca"

# Wine lacks curve25519.
$sshd = Start-Sshd $folder -Setting 'KexAlgorithms diffie-hellman-group14-sha256'

foreach ($served in "$($ftp.Root)/pub", $sshd.Home) {
    $null = New-Item "$served/odd/aux" -ItemType Directory
    'fine.txt', 'nul.txt', 'NUL', 'COM1', 'dot.', 'space ', 'fine.txt:stream', 'what?', 'back\slash', 'aux/inner' |
        ForEach-Object { [IO.File]::WriteAllText("$served/odd/$_", $_) }
    [IO.File]::WriteAllText("$served/hello.txt", 'hello')
}

$aliceFiles, $bobFiles = $alice, $bob | ForEach-Object { Save-ServerCertificate $_ $folder }
chmod 600 $aliceFiles.Key $bobFiles.Key

@{
    Folder = $folder; SystemRoots = "$folder/system-roots.crt"; Ca = $ca; Root = $root.Sha256; Password = $FileServerPassword
    Alice = $aliceFiles; Bob = $bobFiles
    Https = $https; Mutual = $mutual; Public = $public; Ftp = $ftp.Port
    Ssh = $sshd.Port; HostKey = $sshd.HostKeys.Ed25519.Public; UserKey = $sshd.UserKey.Path
}
