BeforeAll {
    . $PSScriptRoot/Support.ps1

    $curlHome, $env:CURL_HOME = $env:CURL_HOME, $TestDrive
    Set-Content TestDrive:/.curlrc ''
    Push-Location TestDrive:

    function New-Server([string[]] $Replies = (New-Reply 200 "one`r`ntwo")) {
        $script:server = [PSTransfer.TestServers.ScriptedServer]::new($Replies)
        $server.Url
    }

    function New-Reply([int] $Status, [string] $Body, [string[]] $Headers = @()) {
        [PSTransfer.TestServers.ScriptedServer]::Reply($Status, $Body, $Headers)
    }

    function Get-SentBody { ($server.Requests[-1] -split "`r`n`r`n", 2)[1] }
}

AfterAll {
    Pop-Location
    $env:CURL_HOME = $curlHome
}

Describe 'Invoke-Curl' {
    BeforeEach { $url = New-Server }
    AfterEach { $server.Dispose() }

    Context 'arguments' {
        It 'takes <Typed> as typed' -ForEach @(
            @{ Typed = '-d a=1,b=2'; Body = 'a=1,b=2' }
            @{ Typed = '-d 007 -d 1.10 -d 0x10 -d 1kb'; Body = '007&1.10&0x10&1kb' }
            @{ Typed = '-d.txt -da.5 -d:x -da:007'; Body = '.txt&a.5&:x&a:007' }
            @{ Typed = '-d %{http_code} -d a/{b}/c -d "a b"c'; Body = '%{http_code}&a/{b}/c&a bc' }
            @{ Typed = '-d 01,$number,(1 + 1) -d:$number'; Body = '01,1.5,2&:1.5' }
            @{ Typed = '-d 01 @pair @pair -d 02 $pair'; Body = '01&p&p&02&p' }
            @{ Typed = '@pair -d a=1,b=2 @pair -d:x'; Body = 'p&a=1,b=2&p&:x' }
            @{ Typed = '$unset -d a -d $unset'; Body = 'a&' }
            @{ Typed = '--data-raw @pair'; Body = '@pair' }
            @{ Typed = '--% -d "a \"b\"" -d c;d'; Body = 'a "b"&c;d' }
        ) {
            $number, $pair = 1.5, ('-d', 'p')
            & ([scriptblock]::Create("Invoke-Curl `$url $Typed")) | Should -Be one, two
            Get-SentBody | Should -BeExactly $Body
        }

        It 'sees through a wrapper that passes on @args' {
            function Invoke-Quietly { Invoke-Curl -s @args }
            $null = Invoke-Quietly -d a=1,b=2 -d 007 $url
            Get-SentBody | Should -Be 'a=1,b=2&007'
        }

        It 'keeps -- for curl' {
            Invoke-Curl -s --proto =file -w '%{url}' -- -v | Should -Be '-v'
        }

        It 'takes a credential for -u' {
            $null = Invoke-Curl -u ([pscredential]::new('me', (ConvertTo-Secret pw))) $url
            $server.Requests | Should -Match 'Authorization: Basic bWU6cHc='
        }

        It 'reads .curlrc from CURL_HOME unless -q is first' {
            $null = New-Item home/.curlrc -Force -Value "header = `"X-From: rc`"`nnot-an-option"
            Use-Environment @{ CURL_HOME = "$TestDrive/home" } {
                "$(Invoke-Curl $url 2>&1)" | Should -Match '^Warning: .*curlrc:2: .* one two$'
                $null = Invoke-Curl -q $url
            }
            $server.Requests[0] | Should -Match 'X-From: rc'
            $server.Requests[1] | Should -Not -Match 'X-From'
        }

        It 'takes the netrc file that NETRC names' {
            Set-Content logins 'default login me password pw'
            Use-Environment @{ NETRC = "$TestDrive/logins" } { $null = Invoke-Curl -n $url }
            $server.Requests | Should -Match 'Authorization: Basic bWU6cHc='
        }

        It 'takes an interface together with an address' {
            $name = [Net.NetworkInformation.NetworkInterface]::GetAllNetworkInterfaces().Where{ $_.NetworkInterfaceType -eq 'Loopback' }[0].Name
            $name, 'absent' | ForEach-Object { Invoke-Curl -s --out-null --interface "ifhost!$_!127.0.0.1" $url -w '%{exitcode}' } | Should -Be 0, 45
        }

        It 'reads - from the pipeline' {
            $null = 'a', 'é' | Invoke-Curl --data-binary '@-' $url
            Get-SentBody | Should -Be "a`nÃ©`n"
            $null = [byte[]] (0, 255) | Invoke-Curl --data-binary '@-' $url
            Get-SentBody | Should -BeExactly "`0ÿ"
            "url = $url" | Invoke-Curl -K - | Should -Be one, two
        }
    }

    Context 'output' {
        It 'joins transfers and -w as curl does' {
            Invoke-Curl $url $url -w '|%{http_code} %{urlnum}\n' | Should -Be one, 'two|200 0', one, 'two|200 1'
            $LASTEXITCODE | Should -Be 0
        }

        It 'streams lines before the body has ended' {
            Invoke-Curl (New-Server "HTTP/1.1 200 OK`r`nContent-Length: 99`r`n`r`nfirst`n") | Select-Object -First 1 | Should -Be first
        }

        It 'warns of binary output' {
            $warnings = Invoke-Curl (New-Server (New-Reply 200 "a`0b")) 3>&1 | Where-Object { $_ -is [Management.Automation.WarningRecord] }
            "$warnings" | Should -BeLike '*-o <file>*'
        }

        It 'writes files relative to the PowerShell location, named by the glob' {
            Invoke-Curl -s "$url/{a,b}" -o 'out/#1.txt' --create-dirs -D heads -w '%{filename_effective}\n' | Should -Be out/a.txt, out/b.txt
            Get-Content out/b.txt | Should -Be one, two
            (Get-Content heads) -match '^HTTP/' | Should -HaveCount 2
        }

        It 'gives %{json}, %{header_json} and the parts of the URL' {
            $json = Invoke-Curl -o /dev/null -w '%{json}' ($url.Replace('//', '//me:pw@') + '/p?q#f') | ConvertFrom-Json
            $json.http_code, $json.size_download, $json.'url.user', $json.'urle.path', $json.'url.query', $json.'url.fragment' |
                Should -Be 200, 8, me, /p, q, f
            (Invoke-Curl -o /dev/null -w '%{header_json}' $url | ConvertFrom-Json).'content-length' | Should -Be 8
        }

        It 'names a file after the last folder, the last redirect, or curl_response' {
            $url, "$url/a/b/?q" | Invoke-Curl -s --output-dir named --create-dirs --url '@-'
            Invoke-Curl -sO --output-dir named $url/unlisted/ 2>$null
            $LASTEXITCODE | Should -Be 23
            $moved = New-Server (New-Reply 302 '' 'Location: /c/d.txt'), (New-Reply 200 ok)
            Invoke-Curl -sOJL --output-dir named "$moved/e"
            Get-ChildItem named -Name | Should -Be b, curl_response, d.txt
        }

        It 'makes the folders of -D and --etag-save, and takes % for standard error' {
            Invoke-Curl -s --out-null --create-dirs -D new/heads --etag-save newer/tag $url | Should -BeNullOrEmpty
            'new/heads', 'newer/tag' | Should -Exist
            "$(Invoke-Curl -s --out-null -D % $url 2>&1 | Where-Object { $_ -isnot [string] })" | Should -BeLike 'HTTP/1.1 200*'
        }

        It 'counts transfers, connections, retries and delivered bytes' {
            Invoke-Curl -s --out-null --out-null $url $url -w '%{xfer_id} %{conn_id} %{size_delivered} %{proxy_used} %{tls_earlydata}\n' |
                Should -Be '0 0 8 0 0', '1 0 8 0 0'
            $proxy = New-Server (New-Reply 522 ''), (New-Reply 200 ok)
            Invoke-Curl -s --out-null -x $proxy --retry 1 --retry-delay 0.01 $url -w '%{num_retries} %{proxy_used} %time{%Y}' |
                Should -Be "1 1 $([datetime]::UtcNow.Year)"
        }

        It 'shows an international host as it was written, and sends it in ASCII' {
            Invoke-Curl -s --out-null -x $url http://åäö.test/a -w '%{url_effective}' | Should -Be http://åäö.test/a
            $server.Requests | Should -BeLike 'GET http://xn--4cab6c.test/a *'
        }

        It 'gives a header of every answer' {
            $url = New-Server (New-Reply 302 '' 'Location: /b', 'X-A: 1', 'X-A: 2'), (New-Reply 200 '' 'X-A: 3')
            Invoke-Curl -sL $url -w '%header{x-a} %header{x-a:all:\}:}' | Should -Be '3 1}:2}:3'
        }

        It 'sends -w to other places' {
            Invoke-Curl -o /dev/null -w '%output{w.txt}a%output{>>w.txt}b%{stderr}c%{stdout}d%{onerror}e' $url 2>w.err | Should -Be d
            Get-Content w.txt, w.err | Should -Be ab, c
        }

        It 'gives %{certs}' {
            $certificate = [PSTransfer.TestServers.TestCertificate]::Root('Curl Root').Issue()
            $tls = [PSTransfer.TestServers.TlsServer]::Serve($certificate)
            try { $lines = Invoke-Curl -sk -o /dev/null -w '%{num_certs} %{certs}' $tls.Url } finally { $tls.Dispose() }
            $lines[0] | Should -BeLike '1 Subject:*localhost*'
            $lines -join "`n" | Should -Match ([regex]::Escape($certificate.Pem.Trim()))
        }

        It 'prints the cookie jar for -c -, takes it back with -b -, and otherwise forgets it' {
            $url = New-Server (New-Reply 200 '' 'Set-Cookie: kept=1')
            $jar = Invoke-Curl -c - $url
            $jar | Invoke-Curl -b - $url
            Invoke-Curl -b '' $url
            $server.Requests.ForEach{ $_ -match 'Cookie: kept=1' } | Should -Be $false, $true, $false
        }

        It 'writes the cookie jar when the pipeline is stopped early' {
            $null = Invoke-Curl -c early.txt (New-Server (New-Reply 200 "a`nb" 'Set-Cookie: kept=1')) | Select-Object -First 1
            Get-Content early.txt -Raw | Should -Match 'kept\t1'
        }

        It 'takes a colon for part of a name, where a name can have one and no drive is meant' {
            Invoke-Curl -s $url -o TestDrive:/drive.txt
            Invoke-Curl -s $url -o log-12:30.txt 2>$null
            $LASTEXITCODE | Should -Be ($IsWindows ? 2 : 0)
            (Get-ChildItem -Name) -match '^(drive|log-)' | Should -Be ($IsWindows ? 'drive.txt' : ('drive.txt', 'log-12:30.txt'))
        }

        It 'fills -w after a failure as curl does, in any letter case' {
            Invoke-Curl -sfO "$(New-Server (New-Reply 404 gone))/a.txt" -w '%{HTTP_CODE} %{filename_effective} %{scheme}' |
                Should -Be '404 a.txt HTTP'
            Invoke-Curl -s "127.0.0.1:$([PSTransfer.TestServers.LoopbackServer]::FreePort())" -w '%{exitcode}|%{scheme}' | Should -Be '7|'
        }

        It 'connects anew when -w measures that or -v shows it, and leaves other connections open' {
            $web = [PSTransfer.TestServers.WebServer]::new([PSTransfer.TestServers.TestCertificate]::Root('Curl Root').Issue().Chain)
            try {
                1, 2 | ForEach-Object { Invoke-Curl -s -o /dev/null -w '%{local_port}' $web.Http } | Select-Object -Unique | Should -HaveCount 1
                1, 2 | ForEach-Object { Invoke-Curl -s -o /dev/null -w '%{num_connects}' $web.Http } | Should -Be 1, 1
                Invoke-Curl -s -o /dev/null -o /dev/null -w '%{num_connects}\n' $web.Http $web.Http | Should -Be 1, 0

                $other = @{ Uri = 'http://other.test'; ConnectTo = "::$(([uri] $web.Http).Authority)" }
                $before, $pooled = (Invoke-Transfer @other), (Invoke-Curl -s -o /dev/null -w '%{local_port}' $web.Http)
                Invoke-Curl -sv --stderr trace.txt -o /dev/null -w '%{local_port}' $web.Http | Should -Not -Be $pooled
                (Invoke-Transfer @other).LocalEndPoint | Should -Be $before.LocalEndPoint
            }
            finally { $web.Dispose() }
        }

        It 'answers --version and --help' {
            (Invoke-Curl -V)[0] | Should -BeLike 'curl 8.5.0 *PSTransfer/*'
            (Invoke-Curl --help all) -match '^ +(-., )?--' | Should -HaveCount 275
            Invoke-Curl --help --ech | Should -BeLike '*--ech <config>*Refused*'
        }
    }

    Context 'standard error' {
        It 'is neither fatal nor lost when the preference is <_>' -ForEach 'Stop', 'SilentlyContinue' {
            $saved, $global:ErrorActionPreference = $global:ErrorActionPreference, $_
            try { $record = Invoke-Curl -f (New-Server (New-Reply 404 gone)) 2>&1 } finally { $global:ErrorActionPreference = $saved }
            "$record" | Should -BeLike 'curl: (22) *404*'
            $record.Exception.Result.StatusCode | Should -Be 404
            $LASTEXITCODE | Should -Be 22
        }

        It 'is silent with -s, unless -S' {
            Invoke-Curl -s nope://x 2>&1 | Should -BeNullOrEmpty
            Invoke-Curl -sS nope://x 2>&1 | Should -BeLike 'curl: (1) *'
            Invoke-Curl --stderr - nope://x | Should -BeLike 'curl: (1) *'
        }

        It 'explains a bad command' {
            Invoke-Curl -s --nope $url 2>&1 | Should -BeLike 'curl: (2) option --nope: is unknown'
            $LASTEXITCODE, $server.Requests.Count | Should -Be 2, 0
        }

        It 'carries -v as bare lines, without secrets and outside $Error' {
            $global:Error.Clear()
            $shown = Invoke-Curl -v -u me:pw -o /dev/null $url 2>&1 | Out-String -Stream
            $shown -match '> GET / HTTP/1.1|< HTTP/1.1 200' | Should -HaveCount 2
            "$shown" | Should -Not -Match 'bWU6cHc=|Invoke-Curl'
            $global:Error | Should -BeNullOrEmpty
        }

        It 'adds times and numbers for -vv, until a single -v' {
            (Invoke-Curl -vv --out-null $url 2>&1) -match '^[\d:.]+ \[0-x\] > GET' | Should -HaveCount 1
            (Invoke-Curl -vv -v --out-null $url 2>&1) -match '^> GET' | Should -HaveCount 1
        }

        It 'writes --trace and --trace-ascii' {
            Invoke-Curl --trace - -o /dev/null $url | Should -Contain '0000: 6f 6e 65 0d 0a 74 77 6f                         one..two'
            $null = Invoke-Curl --trace-ascii trace.txt -d sent $url
            Get-Content trace.txt -Raw | Should -Match '=> Send data, 4 bytes \(0x4\)\n0000: sent\n'
        }
    }

    Context 'several transfers' {
        It 'exits with <Code> after <Count> requests for <Options>' -ForEach @(
            @{ Options = '-s'; Code = 0; Count = 1 }
            @{ Options = '-s', '--fail-early'; Code = 1; Count = 0 }
            @{ Options = '-s', '-Z'; Code = 1; Count = 1 }
        ) {
            $null = Invoke-Curl $Options nope://x $url
            $LASTEXITCODE, $server.Requests.Count | Should -Be $Code, $Count
        }

        It 'runs them at once with -Z, and cancels the rest with --fail-early' {
            Invoke-Curl -sZ --fail-early (New-Server '') nope://x -w '%{urlnum} %{exitcode}\n' | Should -Be '1 1', '0 42'
            $LASTEXITCODE | Should -Be 1
        }

        It 'exits with the last failure under -Z' {
            $null = Invoke-Curl -sfZ --parallel-max 1 nope://x (New-Server (New-Reply 404 gone), (New-Reply 200 ok)) $server.Url
            $LASTEXITCODE, $server.Requests.Count | Should -Be 22, 2
        }

        It 'gives up with <Code>, having sent nothing, at <Line>' -ForEach @(
            @{ Line = '-F a=@absent URL URL'; Code = 26; Reports = 1 }
            @{ Line = '-t nope=1 telnet://HOST URL'; Code = 48; Reports = 1 }
            @{ Line = '-Z URL URL/[2-1]'; Code = 3; Reports = 1 }
            @{ Line = '-Z URL --next -w %{exitcode}\n -T absent URL URL'; Code = 26; Reports = 2 }
        ) {
            $arguments = -split $Line.Replace('URL', $url).Replace('HOST', ([uri] $url).Authority)
            Invoke-Curl -w '%{exitcode}\n' $arguments 2>$null | Should -Be (@($Code) * $Reports)
            $LASTEXITCODE, $server.Requests.Count | Should -Be $Code, 0
        }

        It 'keeps to --parallel-max-host' {
            Invoke-Curl -sZ --parallel-max-host 1 --out-null "$url/[1-4]" -w '%{conn_id}\n' | Should -Be 0, 0, 0, 0
        }

        It 'finds fault with a URL before a missing upload' {
            Invoke-Curl -s "$url/a b/" -T absent 2>$null
            $LASTEXITCODE | Should -Be 3
        }

        It 'starts no sooner than --rate allows' {
            (Measure-Command { Invoke-Curl --rate 10/s "$url/[1-3]" }).TotalMilliseconds | Should -BeGreaterThan 180
        }
    }

    It 'exports no helper' {
        (Get-Module PSTransfer).ExportedCommands.Keys -like '*Curl*' | Sort-Object |
            Should -Be ConvertFrom-CurlCommand, ConvertTo-CurlCommand, Invoke-Curl
    }
}
