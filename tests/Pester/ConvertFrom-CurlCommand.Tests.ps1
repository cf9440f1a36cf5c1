BeforeAll {
    . $PSScriptRoot/Support.ps1

    Push-Location TestDrive:
    Set-Content body.json "{`n  `"a`": 1`n}"
    Set-Content jar.txt "127.0.0.1`tFALSE`t/`tFALSE`t0`tsaved`t1"

    # What a command sends, but for the order of headers and the boundary.
    function Get-Sent([scriptblock] $Command) {
        $before = $server.Requests.Count
        $null = & $Command
        $server.Requests | Select-Object -Skip $before | ForEach-Object {
            $head, $body = $_ -replace '-{10,}\w+', 'BOUNDARY' -split "`r`n`r`n", 2
            (@($head -split "`r`n" | Sort-Object) + $body) -join "`n"
        } | Sort-Object
    }

    $server = [PSTransfer.TestServers.ScriptedServer]::new([PSTransfer.TestServers.ScriptedServer]::Reply(200, 'done'))
}

AfterAll {
    Pop-Location
    $server.Dispose()
}

Describe 'ConvertFrom-CurlCommand' {
    It 'reads a command quoted for <Shell>, line by line' -ForEach @(
        @{ Shell = 'bash'; Lines = '$ curl ''https://h/?a=1&b'' \', '  -H "X-A: b" \', '  --data-raw $''{"a":"\'',1"}''' }
        @{ Shell = 'cmd'; Lines = 'curl ^"https://h/?a=1^&b^" ^', '  -H ^"X-A: b^" ^', '  --data-raw ^"^{^\^"a^\^":^\^"'',1^\^"^}^"' }
        @{ Shell = 'cmd by an older browser'; Lines = 'curl "https://h/?a=1&b" ^', '  --data-raw "^{^\^"a^\^":^\^"'',1^\^"^}" ^', '  -H "X-A: b"' }
        @{ Shell = 'PowerShell'; Lines = 'curl.exe ''https://h/?a=1&b'' `', '  -HX-A:b `', '  --data-raw "{`"a`":""'',1`"}"' }
    ) {
        $request = $Lines | ConvertFrom-CurlCommand -WarningAction Stop
        $request.Uri, "$($request.Headers)", [Text.Encoding]::UTF8.GetString($request.Body.Bytes) |
            Should -Be 'https://h/?a=1&b', 'X-A: b', '{"a":"'',1"}'
    }

    It 'evaluates nothing in <_>, and says so' -ForEach 'Bash', 'PowerShell' {
        $request = ConvertFrom-CurlCommand 'curl "h/$(mkdir made)$HOME"' -Shell $_ -WarningVariable warnings 3>$null
        $request.Uri | Should -Be 'h/$(mkdir made)$HOME'
        $warnings | Should -HaveCount 2
        'made' | Should -Not -Exist
    }

    It 'reads neither .curlrc nor the environment' {
        Set-Content .curlrc insecure
        Use-Environment @{ CURL_HOME = $TestDrive } { (ConvertFrom-CurlCommand 'curl h').Tls.SkipCertificateCheck | Should -BeFalse }
        (Get-Failure { ConvertFrom-CurlCommand 'curl --variable %PATH --expand-url h/{{PATH}}' }).Message |
            Should -BeLike '*may not read the environment*'
    }

    It 'names the options that a request cannot hold' {
        $null = ConvertFrom-CurlCommand 'curl -s -w x -D heads h' -WarningVariable warnings 3>$null
        "$warnings" | Should -BeLike '*--write-out, --dump-header*'
    }

    It 'survives PowerShell that nests deeply' {
        (ConvertFrom-CurlCommand "curl -d ($('1+' * 24000)1) h" -Shell PowerShell 3>$null).Uri | Should -Be h
        (Get-Failure { ConvertFrom-CurlCommand ('curl ' + '(' * 1000) -Shell PowerShell }).Message | Should -BeLike '*200 deep*'
    }

    It 'goes on after a bad command' {
        $requests = ConvertFrom-CurlCommand "curl --nope a`ncurl b" -ErrorVariable failures 2>$null
        $requests.Uri, $failures[-1].Exception.Code | Should -Be b, InvalidUsage
    }

    It 'shows a request without its secrets' {
        $shown = ConvertFrom-CurlCommand 'curl -k https://me:SECRET@h/?token=SECRET -H "Authorization: SECRET" -d password=SECRET' | Out-String
        $shown | Should -Match '(?s)POST.*https://h/.*Authorization.*15 bytes.*not checked'
        $shown | Should -Not -Match SECRET
    }

    It 'writes an idiomatic script' {
        ConvertFrom-CurlCommand 'curl -fL --compressed --cacert corp.pem -o page.html https://h' -AsScript |
            Should -BeExactly "Invoke-Transfer 'https://h' -OutFile 'page.html' -CaFile 'corp.pem'"
    }

    It 'leaves HTTP out of a script for <Command>' -ForEach @(
        @{ Command = 'ftp://h/ -T f --ssl-reqd -a'; Script = "'ftp://h/' -InFile 'f' -UseTls 'Required' -RemoteFileOption @{ Append = `$true }" }
        @{ Command = 'ftp://h/f -I'; Script = "'ftp://h/f' -Method 'HEAD'" }
        @{ Command = 'imap://h/INBOX -X "UID SEARCH all"'; Script = "'imap://h/INBOX' -Method 'UID SEARCH all'" }
        @{ Command = 'mqtt://h/t -d on'; Script = "'mqtt://h/t' -Body 'on'" }
        @{ Command = 'sftp://h/f --hostpubsha256 abc'; Script = "'sftp://h/f' -HostKeyFingerprint 'abc'" }
    ) {
        ConvertFrom-CurlCommand "curl $Command" -AsScript | Should -BeExactly "Invoke-Transfer $Script"
    }

    It 'does not turn data that curl would not send into an upload' {
        Set-Content kept.txt old
        $url = [uri]::new("$TestDrive/kept.txt", 'Absolute').AbsoluteUri
        $result = ConvertFrom-CurlCommand "curl -d new '$url'" -WarningVariable warnings 3>$null | Invoke-Transfer
        $result.Content.Trim(), (Get-Content kept.txt) | Should -Be old, old
        "$warnings" | Should -BeLike '*left out*'
    }

    It 'sends the same from a request, a script and Invoke-Curl: <_>' -ForEach @(
        'URL'
        'URL/[1-2]/{a,b} -G -d "q=[x]"'
        'URL -I -A agent -e http://from/'
        'URL -X PATCH -H "Content-Type: text/x; charset=iso-8859-1" -H "X-A: it''s" -d "é $(mkdir made) ''; mkdir made; ''"'
        'URL -X GET -d a=1 -d b=2'
        'URL --json ''{"a":"b"}'' --oauth2-bearer token --compressed -L --retry 2 -m 30'
        'URL -d @body.json -u me:pw'
        'URL --data-binary @body.json -u key: --http1.0'
        'URL -T body.json -H Expect:'
        'URL -b jar.txt -c jar.txt -X PUT --data-binary @body.json'
        'URL/folder/ -T body.json'
        'URL -F a=b -F file=@body.json'
        'URL -F "a=b;type=text/x" -F "f=@body.json;filename=n.txt" -F a=c'
        'URL -H Accept: -H "X-Empty;" -H "X-Two: 1" -H "X-Two: 2" -r 0-1 -z "1 Jan 2020"'
        'URL -b a=1 -b jar.txt --path-as-is --request-target /x/../y -o saved --next URL -X DELETE -b ""'
        'http://named.test/ -x URL -U me:pw --proxy-header "X-P: 1" -4'
    ) {
        $arguments = $_.Replace('URL', $server.Url)
        $expected = Get-Sent { & ([scriptblock]::Create('Invoke-Curl -qs --% ' + $arguments.Replace('''{"a":"b"}''', '{\"a\":\"b\"}'))) }
        $expected | Should -Not -BeNullOrEmpty
        Get-Sent { ConvertFrom-CurlCommand "curl $arguments" 3>$null | Invoke-Transfer -ErrorAction Stop } | Should -BeExactly $expected
        $code = (ConvertFrom-CurlCommand "curl $arguments" -AsScript 3>$null) -join "`n"
        Get-Sent { & ([scriptblock]::Create($code)) } | Should -BeExactly $expected -Because $code
        'made' | Should -Not -Exist
    }
}
