# Packages: curl

BeforeAll {
    . $PSScriptRoot/Support.ps1

    # Runs a client in a new folder, and gives all that it did: exit code, output, requests and files.
    function Get-Outcome([scriptblock] $Client) {
        $folder = New-Item "$TestDrive/$(New-Guid)" -ItemType Directory
        Push-Location $folder
        try {
            Set-Content text.txt "line one`r`nline=two & é"
            Set-Content heads.txt "X-One: 1`n`nX-Empty;`nAccept:"
            Set-Content config "# note`nheader: `"X-Config: a\tb`"`n-d one`ndata-urlencode = `"x=y z`"`n--next"
            $before = $server.Requests.Count
            $output = & $Client 2>$null 3>$null
            @(
                "exit $LASTEXITCODE"
                $output
                foreach ($request in $server.Requests | Select-Object -Skip $before) {
                    $head, $body = $request -replace '(curl|PSTransfer)/[\d.]+' -split "`r`n`r`n", 2
                    $head -split "`r`n" -replace '^([\w-]+): *', '$1: ' -notmatch
                        ($head -match 'boundary' ? '^Content-Length' : '^Proxy-Connection') |
                        Sort-Object
                    $body
                }
                Get-ChildItem -Recurse -File -Name | Sort-Object | ForEach-Object { "${_}: $(Get-Content -LiteralPath $_ -Raw)" }
            ) -replace '-{10,}\w+', 'BOUNDARY' -join "`n"
        }
        finally { Pop-Location }
    }

    $reply = [PSTransfer.TestServers.ScriptedServer]::Reply(200, "one`ntwo", @('Content-Type: text/plain', 'X-Twice: a', 'X-Twice: "b"', 'ETag: "e"'))
    $server = [PSTransfer.TestServers.ScriptedServer]::new($reply)
}

AfterAll { $server.Dispose() }

Describe 'Invoke-Curl beside curl' {
    It 'does the same for <_>' -ForEach @(
        'URL'
        '-i|URL|URL'
        '-D|-|-i|URL'
        '-sSLXPUT|-Hx:y|-Aagent|URL'
        'URL|-H|@heads.txt|-H|User-Agent;|-e|http://from/;auto'
        'URL|-A||-b|a=1|-b|b=2|-r|5|-u|me:p:w'
        'URL|-A| |-z|-1 Jan 2020 10:00 +0100|--oauth2-bearer|token|-u|a:b'
        'URL|-d||-d|a|-d||-d|@text.txt|--data-binary|@text.txt|--data-raw|@text.txt'
        'URL|--data-urlencode|a b=c/d é~*|--data-urlencode|=x=y|--data-urlencode|n@text.txt|--data-urlencode|@text.txt|--data-urlencode|e='
        'URL|-d|a|--json|{|--json|@text.txt'
        'URL/p?x=%2F#f|-G|--data-urlencode|a=b/c|-d|d=%3F'
        'URL/p?|--url-query|a=/ b|--url-query|+c=%2F|-d|body'
        'URL|-G|-d|a=1|-X|DELETE|--json|b'
        'URL|-F|a= b ;type=t/u; charset=x|-F|f=@text.txt;filename="a;\"b"|-F|g=<text.txt|--form-string|s=@x;type=a'
        'URL|-F|f=@text.txt,heads.txt;type=a/b|-F|h=v;headers=X-A: 1;headers=@heads.txt;encoder=base64|-F|e=@text.txt;filename='
        'URL|-F|m=(;type=multipart/alternative|-F|=inner|-F|n=@text.txt|-F|=)|-F|=nameless|-F|q="un;closed'
        'URL/up/|-T|{text,heads}.txt|-H|Expect:'
        'URL/[08-10:2]{a,b}|-o|#2/#1#3|--create-dirs|-w|%{filename_effective} %{urlnum} %{url}\n|URL/last'
        '--remote-name-all|--output-dir|d|--create-dirs|URL/a.txt|-o|-|URL/b.txt|-w|%{filename_effective}\n'
        'URL|-o|text.txt|--no-clobber|-D|heads.txt|--etag-save|-|-w|%{filename_effective}'
        'URL|-K|config|URL|-I'
        'URL|-w|\t%%%x\q %{http_code} %{http_connect} %{http_version} %{method} %{scheme} %{content_type} %header{x-twice} %{nope} %{open'
        'URL|-d|abc|-w|%{size_download} %{size_upload} %{size_header} %{num_headers} %{num_redirects} %{remote_ip}:%{remote_port} %{url_effective}'
        'nope://x|-w|%{exitcode} %{http_code} %{onerror}%{scheme} %{num_connects} %{http_version}'
        'URL|--proto|-http'
        'URL/[2-1]|URL'
        'URL|URL|URL|-T||-T|absent|-w|%{exitcode}'
        'URL/|-O|URL/b|-w|%{exitcode}'
        'URL|URL|-F|a=@absent|-w|%{exitcode}'
        '-Z|URL|URL/[2-1]|-w|%{urlnum} %{exitcode}\n'
        '-Z|-T|text.txt|URL|-T|absent|URL|URL|-w|%{urlnum} %{exitcode}\n'
        '-Z|--parallel-max|1|nope://x|URL|http://[x|-g|-w|%{urlnum} %{ExitCode}\n'
        'URL|--next'
        'URL|-I|-d|a'
        'URL|--limit-rate|1.5X'
        'URL|--no-url'
        'http://named.test/|-x|URL|-U|m%65:pw|--proxy-header|X-P: 1'
    ) {
        $arguments = @('-q') + $_.Replace('URL', $server.Url).Split('|')
        $expected = Get-Outcome { curl @arguments }
        Get-Outcome { Invoke-Curl @arguments } | Should -BeExactly $expected
    }

    It 'has bash and curl send the same for what ConvertTo-CurlCommand writes of <_>' -ForEach @(
        'URL -X PATCH -H "X-A: it''s \$x \`y\`" -H Accept: --data-raw $''a\r\n\xff\''!'' -u me:pw -b "a=1; b=2"'
        'URL/{a} -g -F "a=\"b;c\";type=t/u" -F f=@text.txt,heads.txt -F "g=<text.txt" --form-string s=@x'
        'URL/up/ -T text.txt -H Expect: -o saved'
    ) {
        $command = "curl $_".Replace('URL', $server.Url)
        $written = ConvertFrom-CurlCommand $command | ConvertTo-CurlCommand -IncludeSecrets
        Use-Environment @{ CURL_HOME = $TestDrive } {
            Set-Content $TestDrive/.curlrc ''
            Get-Outcome { bash -c $written } | Should -BeExactly (Get-Outcome { bash -c $command })
        }
    }
}
