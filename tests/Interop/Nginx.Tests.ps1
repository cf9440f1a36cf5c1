# Packages: nginx-light curl zstd
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $folder = New-ServerFolder
    $root = [TestCertificate]::Root('Corp Root CA')
    $site = Save-ServerCertificate $root.Intermediate('Corp Issuing CA').Issue() $folder
    $trust = @{ CaFile = $root.Save("$folder/root.pem") }
    $null = New-Item $folder/www -ItemType Directory
    [IO.File]::WriteAllBytes("$folder/www/small.bin", [TestData]::Bytes(2000000))
    Set-Content $folder/www/page.txt ('compress me ' * 1000) -NoNewline
    zstd --quiet $folder/www/page.txt -o $folder/www/page.zst
    tar -czf $folder/www/page.tar.gz -C $folder/www page.txt

    $port = Get-FreePort
    $url = "https://localhost:$port"
    $nginx = Start-Nginx -Folder $folder -Port $port @"
server {
    listen 127.0.0.1:$port ssl http2; listen unix:$folder/nginx.sock;
    ssl_certificate $($site.Chain); ssl_certificate_key $($site.Key); ssl_protocols TLSv1.2 TLSv1.3;
    root $folder/www; keepalive_requests 10; gzip on; gzip_types text/plain; default_type application/octet-stream; types { text/plain txt; }
    location /up/ { dav_methods PUT; create_full_put_path on; client_max_body_size 10m; }
    location = /page.zst { add_header Content-Encoding zstd; }
    location = /page.tar.gz { add_header Content-Encoding gzip; gzip off; }
    location = /twice.tar.gz { alias $folder/www/page.tar.gz; gzip_types *; }
    location = /link { return 302 /small.bin; }
    location = /whole.bin { if (`$http_range) { return 403; } alias $folder/www/small.bin; }
    location = /slow.bin { alias $folder/www/small.bin; limit_rate 200k; }
    location = /remember {
        add_header Set-Cookie 'id=42; Max-Age=600; HttpOnly'; add_header Strict-Transport-Security max-age=600; add_header Alt-Svc 'h2=":$port"; ma=600';
        return 200;
    }
    location = /show { return 200 '`$scheme|`$http_cookie|`$http_alt_used'; }
    location = /authorization { return 200 '`$http_authorization'; }
}
"@
}

AfterAll {
    Stop-Server $nginx
    Remove-Item $folder -Recurse -Force
}

Describe 'nginx over HTTP/<_>' -ForEach 1.1, 2 {
    BeforeAll { $options = $trust + @{ HttpVersion = $_; ErrorAction = 'Stop' } }

    It 'downloads 1 GiB whole, inside a heap of a quarter of that' {
        if (-not (Test-Path $folder/www/big.bin)) {
            sh -c "head -c 16M /dev/urandom >$folder/www/big.bin && truncate -s 1023M $folder/www/big.bin && head -c 1M /dev/urandom >>$folder/www/big.bin"
        }

        $process = Use-Environment @{ DOTNET_GCHeapHardLimit = '0x10000000' } {
            Start-PowerShell "`$null = Invoke-Transfer $url/big.bin -CaFile $folder/root.pem -HttpVersion $($options.HttpVersion) -OutFile $folder/got.bin -ErrorAction Stop -ProgressAction SilentlyContinue"
        }
        $process.WaitForExit()
        $process.ExitCode | Should -Be 0
        cmp $folder/www/big.bin $folder/got.bin
        $LASTEXITCODE | Should -Be 0
        Remove-Item $folder/got.bin
    }

    It 'goes on when the server retires its connections' {
        $results = 1..200 | ForEach-Object { "$url/page.txt?$_" } | Invoke-Transfer @options -ThrottleLimit 100
        $results.Where({ $_.Size -eq 12000 }) | Should -HaveCount 200
    }

    It 'gets each POST through meanwhile' {
        1..200 | ForEach-Object { "$url/show?$_" } | Invoke-Transfer @options -ThrottleLimit 100 -Body sent | Should -HaveCount 200
    }

    It 'saves <_> as it was published' -ForEach 'page.tar.gz', 'twice.tar.gz' {
        $result = Invoke-Transfer $url/$_ @options -OutFile $folder/$_
        $result.Headers.'Content-Encoding' | Should -Be gzip
        (Get-FileHash $result.Path).Hash | Should -Be (Get-FileHash $folder/www/page.tar.gz).Hash
    }

    It 'uploads' {
        (Invoke-Transfer "$url/up/$($options.HttpVersion)/" -InFile $folder/www/small.bin @options).StatusCode | Should -Be 201
        (Get-FileHash "$folder/www/up/$($options.HttpVersion)/small.bin").Hash | Should -Be ([TestData]::Sha256(2000000))
    }

    It 'hears a refusal of an upload that is still going' {
        $large = [byte[]]::new(30MB)
        $failure = Get-Failure { Invoke-Transfer $url/up/large -Method Put -Body $large -Headers @{ Expect = $null } @trust -HttpVersion $options.HttpVersion }
        $failure.Result.StatusCode | Should -Be 413
    }

    It 'decodes gzip and zstd' {
        $results = Invoke-Transfer $url/page.txt, $url/page.zst @options
        $results.Headers.'Content-Encoding' | Should -Be gzip, zstd
        $results.Content | Should -Be ('compress me ' * 1000), ('compress me ' * 1000)
    }

    It 'fetches ranges and honours time conditions' {
        (Invoke-Transfer $url/page.txt -Range 9-10 @options).Content | Should -Be me
        (Invoke-Transfer $url/page.txt -IfModifiedSince (Get-Date).AddDays(1) @options).StatusCode | Should -Be 304
    }
}

Describe 'nginx' {
    It 'resumes after the process was killed' {
        $process = Start-PowerShell "Invoke-Transfer $url/slow.bin -CaFile $folder/root.pem -OutFile $folder/resumed.bin -ProgressAction SilentlyContinue"
        while (-not $process.HasExited -and (Get-Item $folder/resumed.bin.*partial).Length -lt 1600000) { Start-Sleep -Milliseconds 50 }
        Stop-Server $process
        "$folder/resumed.bin" | Should -Not -Exist
        (Invoke-Transfer $url/slow.bin @trust -OutFile $folder/resumed.bin -Resume -Checksum ([TestData]::Sha256(2000000))).StatusCode | Should -Be 206
        Get-Item $folder/resumed.bin* | Should -HaveCount 1
    }

    It 'names a file by its redirect' {
        (Invoke-Transfer $url/link @trust -OutFile $folder -OutputOption @{ UseServerFileName = $true }).Path | Should -Be $folder/small.bin
    }

    It 'gives a file whole where it forbids ranges' {
        (Invoke-Transfer $url/whole.bin @trust -OutFile $folder/whole.bin -Segments 4).Size | Should -Be 2000000
    }

    It 'is reached through a Unix socket' {
        (Invoke-Transfer http://any/show -RouteOption @{ UnixSocket = "$folder/nginx.sock" }).Content | Should -Be 'http||'
    }

    It 'writes cookie, HSTS and Alt-Svc files that curl reads' {
        $null = Invoke-Transfer $url/remember -Session (New-TransferSession @trust -CookieJar $folder/our.jar -HstsFile $folder/our.hsts -AltSvcFile $folder/our.alt)
        curl -sS --cacert $trust.CaFile -b $folder/our.jar --hsts $folder/our.hsts --alt-svc $folder/our.alt "http://localhost:$port/show" | Should -Be "https|id=42|localhost:$port"
    }

    It 'reads those that curl writes' {
        curl -sS --cacert $trust.CaFile -c $folder/curl.jar --hsts $folder/curl.hsts --alt-svc $folder/curl.alt $url/remember
        $session = New-TransferSession @trust -CookieFile $folder/curl.jar -HstsFile $folder/curl.hsts -AltSvcFile $folder/curl.alt
        (Invoke-Transfer "http://localhost:$port/show" -Session $session).Content | Should -Be "https|id=42|localhost:$port"
    }

    It 'signs for AWS as curl does' {
        $ours = Invoke-Transfer "$url/authorization?a=1&b=2" @trust -Body '{}' -ContentType application/json -Headers @{ 'X-Amz-Date' = '20260101T000000Z' } `
            -Credential ([pscredential]::new('AKID', (ConvertTo-Secret key))) -AuthenticationOption @{ AwsSigV4 = 'aws:amz:eu-west-1:es' }
        $ours.Content | Should -BeLike 'AWS4-HMAC-SHA256 *'
        curl -sS --cacert $trust.CaFile --aws-sigv4 aws:amz:eu-west-1:es -u AKID:key -d '{}' -H 'Content-Type: application/json' -H 'X-Amz-Date: 20260101T000000Z' "$url/authorization?a=1&b=2" |
            Should -BeExactly $ours.Content
    }
}
