BeforeAll {
    . $PSScriptRoot/Support.ps1
    $root = [PSTransfer.TestServers.TestCertificate]::Root('Corp Root CA')
    $server = [PSTransfer.TestServers.WebServer]::new($root.Issue().Chain)
    $trust = @{ CaFile = $root.Save((Join-Path $TestDrive root.pem)) }
    $https, $http = $server.Https, $server.Http

    function Get-Echo { (Invoke-Transfer "$https/echo" @trust @args -ErrorAction Stop).Json }
}

AfterAll { $server.Dispose() }

Describe 'Results' {
    It 'describes a verified transfer' {
        $result = Invoke-Transfer $https @trust -ServerName localhost
        $result.StatusCode | Should -Be 200
        $result.Content | Should -Be 'Hello from the intranet.'
        $result.Size | Should -Be $result.Bytes.Length
        $result.Headers['content-type'] | Should -Be 'text/plain; charset=utf-8'
        $result.RemoteEndPoint.Port | Should -Be $server.HttpsPort
        $result.Tls.IsVerified | Should -BeTrue
        $result.Tls.Alpn | Should -Be h2
        $result.Tls.Chain[0].Subject | Should -Be CN=localhost
        $result.Timing.Tls | Should -BeGreaterThan ([timespan]::Zero)
        $result.Timing.Total | Should -BeGreaterThan $result.Timing.Tls
        $result.Json | Should -BeNullOrEmpty
    }

    It 'speaks HTTP/<Expected> when asked for <Version>' -ForEach @(
        @{ Version = '1.0'; Expected = '1.0' }, @{ Version = 1.1; Expected = '1.1' }, @{ Version = 2; Expected = '2' }, @{ Version = [version] '2.0'; Expected = '2' }
    ) {
        (Get-Echo -HttpVersion $Version -WarningAction Ignore).protocol | Should -Be "HTTP/$Expected"
    }

    It 'falls back from HTTP/3' {
        (Get-Echo -HttpVersion 3).protocol | Should -Be HTTP/2
    }

    It 'speaks HTTP/2 in the clear by prior knowledge' {
        (Invoke-Transfer "$($server.PlainHttp2)/echo" -HttpOption @{ Version = 'Http2PriorKnowledge' }).Json.protocol | Should -Be HTTP/2
    }

    It 'takes strings, uris and objects from the pipeline, and passes over blank lines' {
        $results = " $http/echo/a b ", '', [uri] "$http/echo/b%20c", [pscustomobject]@{ Url = "$http/echo/c" }, [pscustomobject]@{ Uri = [uri] "$http/echo/d" } | Invoke-Transfer
        $results.Json.target | Should -Be '/echo/a%20b', '/echo/b%20c', '/echo/c', '/echo/d'
    }

    It 'says what is wrong with <Kind>, without showing its values' -ForEach @(
        @{ Kind = 'a row that has no URL'; Row = [pscustomobject]@{ Link = 'x'; Password = 'hunter2' }; Message = '*no Uri or Url, only: Link, Password.' }
        @{ Kind = 'a piped hashtable'; Row = @{ Uri = 'x' }; Message = '*Splat it*' }
    ) {
        $Row | Invoke-Transfer -ConnectTo "::127.0.0.1:$($server.HttpsPort)" -ErrorVariable errors -ErrorAction SilentlyContinue
        $errors[0].Exception.Message | Should -BeLike $Message
    }

    It 'passes over an empty Mirror cell' {
        ('Uri,Mirror', "$http," | ConvertFrom-Csv | Invoke-Transfer -ErrorAction Stop).StatusCode | Should -Be 200
    }

    It 'finds the charset in <_>' -ForEach 'text/plain;;charset=latin1', 'text/plain; charset="latin1", text/plain', 'text/plain; name=a b; Charset = ISO8859-1' {
        $result = [PSTransfer.TransferResult]@{ Bytes = , 0xE9 }
        $result.Headers['Content-Type'] = $_
        $result.Content | Should -BeExactly 'é'
    }

    It 'masks the secrets of a query and of headers in its views' {
        $result = Invoke-Transfer "$http/redirect/302?api_key=hunter2&key=hunter2&to=/"
        $request = ConvertFrom-CurlCommand "curl -H 'Authorization: Bearer hunter2' $http"
        foreach ($view in ($result | Out-String), ($request.Headers | Out-String), ($result | Format-Table | Out-String -Width 300)) {
            $view | Should -Not -Match hunter2
            $view | Should -Match '\*\*\*'
        }
    }

    It 'gives every result when transfers run at once, over one HTTP/2 connection' {
        $results = 1..40 | ForEach-Object { "$https/echo/$_" } | Invoke-Transfer @trust -ThrottleLimit 8 -ServerName 127.0.0.1
        $results.Json.target | Sort-Object -Unique | Should -HaveCount 40
        $results.Json.connection | Sort-Object -Unique | Should -HaveCount 1
    }

    It 'expands a glob only when asked' {
        (Invoke-Transfer "$http/echo/[1-3]" -Glob).Json.target | Should -Be '/echo/1', '/echo/2', '/echo/3'
        (Invoke-Transfer "$http/echo/[1-3]").Json.target | Should -Be '/echo/[1-3]'
    }

    It 'reads a file URL' {
        $path = Join-Path $TestDrive 'a file.txt'
        Set-Content $path 'é' -Encoding unicode -NoNewline
        (Invoke-Transfer ([uri]::new($path, 'Absolute').AbsoluteUri)).Content | Should -BeExactly 'é'
    }

    It 'survives serializing, without the login' {
        $result = Invoke-Transfer $https.Replace('//', '//ann:hunter2@') @trust
        $result | Export-Clixml TestDrive:/result.xml
        $texts = ($result | ConvertTo-Json -WarningAction Ignore), "$($result | ConvertTo-Csv)", (Get-Content TestDrive:/result.xml -Raw), ($result | Format-List * | Out-String)
        $texts | ForEach-Object { $_ | Should -Match 'Hello from the intranet'; $_ | Should -Not -Match hunter2 }
    }

    It 'shows a short view, in which a body cannot steer the terminal' {
        $view = [PSTransfer.TransferResult]@{ Uri = $https; StatusCode = 200; Content = "`e[2Jred" + 'x' * 5000 } | Out-String -Width 80
        $view | Should -Match '\\x1b\[2Jred'
        $view.Length | Should -BeLessThan 700
    }
}

Describe 'Requests' {
    It 'adds, replaces and removes headers' {
        $headers = (Get-Echo -Headers @{ 'X-Number' = 1.5; Accept = $null } -UserAgent runbook).headers
        $headers.'X-Number' | Should -Be 1.5
        $headers.'User-Agent' | Should -Be runbook
        $headers.PSObject.Properties.Name | Should -Not -Contain Accept
    }

    It 'sends <Kind>' -ForEach @(
        @{ Kind = 'text'; Arguments = @{ Body = 'né' }; Method = 'POST'; Sent = 'né' }
        @{ Kind = 'bytes'; Arguments = @{ Body = [byte[]] (104, 105); Method = 'put' }; Method = 'PUT'; Sent = 'hi' }
        @{ Kind = 'form fields'; Arguments = @{ Body = [ordered]@{ a = 'x&y'; b = 1, 2 }; Method = 'Post' }; Method = 'POST'; Sent = 'a=x%26y&b=1&b=2' }
        @{ Kind = 'JSON'; Arguments = @{ Body = @{ a = @{ b = @{ c = @(1) } } }; ContentType = 'application/json' }; Method = 'POST'; Sent = '{"a":{"b":{"c":[1]}}}' }
        @{ Kind = 'a JSON array'; Arguments = @{ Body = 1, 'two'; ContentType = 'application/json' }; Method = 'POST'; Sent = '[1,"two"]' }
    ) {
        $echo = Get-Echo @Arguments
        $echo.method | Should -BeExactly $Method
        $echo.body | Should -BeExactly $Sent
    }

    It 'puts a hashtable into the query of a GET' {
        (Invoke-Transfer "$http/echo?a=1" -Body @{ q = 'x y' }).Json.target | Should -Be '/echo?a=1&q=x%20y'
    }

    It 'puts it there under a JSON content type too, and after the query of a piped request' {
        (Get-Echo -Method Get -ContentType application/json -Body @{ q = 1 }).target | Should -Be '/echo?q=1'
        ([PSTransfer.TransferRequest]@{ Uri = "$http/echo"; Query = 'a=1' } | Invoke-Transfer -Body @{ q = 1 }).Json.target | Should -Be '/echo?a=1&q=1'
    }

    It 'says that a POST without a body is empty, over HTTP/<_>' -ForEach 1.1, 2 {
        (Get-Echo -Method Post -HttpVersion $_).headers.'Content-Length' | Should -Be 0
    }

    It 'sends the lines of a JSON file as that file' {
        Set-Content TestDrive:/body.json '{', '"a": 1', '}'
        (Get-Echo -Body (Get-Content TestDrive:/body.json) -ContentType application/json).body | Should -BeExactly "{`n""a"": 1`n}"
    }

    It 'writes secure strings and files into JSON as text' {
        $body = [pscustomobject]@{ list = @(@{ password = ConvertTo-Secret pw }); file = Get-Item $trust.CaFile; none = $null; yes = $true }
        $sent = (Get-Echo -Body $body -ContentType application/json).body | ConvertFrom-Json
        $sent.list[0].password, $sent.file, $sent.none, $sent.yes | Should -Be pw, $trust.CaFile, $null, $true
    }

    It 'writes a date in a header as HTTP does' {
        (Get-Echo -Headers @{ 'X-When' = [datetimeoffset] '2020-01-02T04:00+01:00' }).headers.'X-When' | Should -BeExactly 'Thu, 02 Jan 2020 03:00:00 GMT'
    }

    It 'sends XML in the encoding that it declares' {
        $text = '<?xml version="1.0" encoding="iso-8859-1"?><a>é</a>'
        (Invoke-Transfer "$http/echo" -Body ([xml] $text)).UploadSize | Should -Be $text.Length
    }

    It 'sends a form as multipart though shared headers name JSON' {
        (Get-Echo -Form @{ a = 1 } -Headers @{ 'Content-Type' = 'application/json' }).headers.'Content-Type' | Should -BeLike 'multipart/form-data;*'
    }

    It 'fetches the body when -Method replaces the HEAD of a piped request' {
        (ConvertFrom-CurlCommand "curl -I $http" | Invoke-Transfer -Method Get).Content | Should -Be 'Hello from the intranet.'
    }

    It 'sends a stream in a form as a file' {
        (Get-Echo -Form @{ data = [IO.MemoryStream]::new([byte[]] (104, 105)) }).body | Should -Match 'filename="data"\r\n.*\r\n\r\nhi\r\n'
    }

    It 'streams a file over HTTP/<_>' -ForEach 1.1, 2 {
        [IO.File]::WriteAllBytes((Join-Path $TestDrive up.bin), [PSTransfer.TestServers.TestData]::Bytes(3000000))
        $echo = Get-Echo -InFile TestDrive:/up.bin -HttpVersion $_
        $echo.method | Should -Be PUT
        $echo.sha256 | Should -Be ([PSTransfer.TestServers.TestData]::Sha256(3000000))
    }

    It 'sends a form with a file' {
        Set-Content TestDrive:/note.txt attached -NoNewline
        $body = (Get-Echo -Form @{ title = 'hello'; upload = Get-Item TestDrive:/note.txt }).body
        $body | Should -Match 'name="title"\r\n\r\nhello\r\n'
        $body | Should -Match 'name="upload"; filename="note.txt"\r\nContent-Type: text/plain\r\n\r\nattached\r\n'
    }

    It 'sends a credential only when it is asked for or a scheme is named' {
        $login = [pscredential]::new('ann', (ConvertTo-Secret pw))
        (Get-Echo -Credential $login).headers.Authorization | Should -BeNullOrEmpty
        (Get-Echo -Credential $login -Authentication None).headers.Authorization | Should -BeNullOrEmpty
        (Get-Echo -Credential $login -Authentication Basic).headers.Authorization | Should -Be 'Basic YW5uOnB3'
        (Get-Echo -Token (ConvertTo-Secret t0k)).headers.Authorization | Should -Be 'Bearer t0k'
    }

    It 'tells the story in the verbose stream, with secrets masked' {
        $story = Invoke-Transfer "$https/echo?api_key=s3cret" @trust -Token (ConvertTo-Secret s3cret) -Headers @{ 'X-Api-Key' = 's3cret'; Cookie = 'id=s3cret' } -Verbose 4>&1 |
            Where-Object { $_ -is [Management.Automation.VerboseRecord] } | Out-String
        $story | Should -Match '> GET /echo'
        $story | Should -Match '< HTTP/2 200'
        $story | Should -Not -Match s3cret
    }

    It 'under -WhatIf reads, but neither sends nor saves' {
        (Invoke-Transfer $http -WhatIf).StatusCode | Should -Be 200
        $scripted = [PSTransfer.TestServers.ScriptedServer]::new('')
        Invoke-Transfer $scripted.Url -Method Delete -WhatIf
        Invoke-Transfer $scripted.Url -OutFile TestDrive:/whatif/ -WhatIf
        Invoke-Transfer $scripted.Url -HttpOption @{ EtagSaveFile = 'TestDrive:/etag' } -WhatIf
        $scripted.ConnectionCount | Should -Be 0
        'TestDrive:/whatif' | Should -Not -Exist
        $scripted.Dispose()
    }

    It 'refuses <Fault>' -ForEach @(
        @{ Fault = 'a line break in a header'; Arguments = @{ Headers = @{ A = "1`r`nB: 2" } }; Message = '*line break*' }
        @{ Fault = 'two bodies'; Arguments = @{ Body = 'a'; Form = @{ a = 1 } }; Message = '*only one*' }
        @{ Fault = 'a body that it cannot write'; Arguments = @{ Body = [pscustomobject]@{ a = 1 } }; Message = '*application/json*' }
        @{ Fault = 'a table in a form field'; Arguments = @{ Method = 'Post'; Body = @{ a = @{ b = 1 } } }; Message = "*'a' is a Hashtable*" }
        @{ Fault = 'an object in a header'; Arguments = @{ Headers = @{ A = [pscredential]::Empty } }; Message = "*'A' is a PSCredential*" }
        @{ Fault = 'text that its charset lacks'; Arguments = @{ Body = 'a€'; ContentType = 'text/plain; charset=latin1' }; Message = 'Character 2*iso-8859-1.' }
        @{ Fault = 'a form of another type'; Arguments = @{ Form = @{ a = 1 }; ContentType = 'application/json' }; Message = '*multipart*' }
        @{ Fault = 'a checksum for HEAD'; Arguments = @{ Method = 'Head'; Checksum = '0' * 64 }; Message = 'HEAD*' }
        @{ Fault = 'resuming into memory'; Arguments = @{ Resume = $true }; Message = '*needs -OutFile*' }
        @{ Fault = 'a scheme without its login'; Arguments = @{ Authentication = 'Digest' }; Message = '*needs -Credential*' }
        @{ Fault = 'a malformed checksum'; Arguments = @{ Checksum = 'sha256:12' }; Message = '*64 hexadecimal*' }
        @{ Fault = 'a path outside the file system'; Arguments = @{ OutFile = 'env:x' }; Message = '*file system path*' }
    ) {
        (Get-Failure { Invoke-Transfer $http @Arguments }).Message | Should -BeLike $Message
    }
}

Describe 'Redirects' {
    It 'follows and lists them' {
        $result = Invoke-Transfer "$https/redirect/302?to=/redirect/307?to=/echo" @trust
        $result.EffectiveUri | Should -Be "$https/echo"
        $result.Redirects.StatusCode | Should -Be 302, 307
    }

    It 'after <Status> sends <Method>' -ForEach @(@{ Status = 302; Method = 'GET'; Sent = '' }, @{ Status = 308; Method = 'POST'; Sent = 'a=1' }) {
        $echo = (Invoke-Transfer "$https/redirect/${Status}?to=/echo" @trust -Method Post -Body a=1).Json
        $echo.method, $echo.body | Should -Be $Method, $Sent
    }

    It 'leaves HTTPS only when allowed, and leaves the credentials behind' {
        $url = "$https/redirect/302?to=$http/echo"
        (Get-Failure { Invoke-Transfer $url @trust }).Message | Should -Match AllowInsecureRedirect
        $headers = (Invoke-Transfer $url @trust -AllowInsecureRedirect -Token (ConvertTo-Secret t) -Headers @{ 'X-Api-Key' = 'k'; Cookie = 'c=1'; 'X-Plain' = 'p' }).Json.headers
        $headers.PSObject.Properties.Name | Where-Object { $_ -match '^(X-|Auth|Cookie)' } | Should -Be X-Plain
    }

    It 'keeps -ServerName to the first host' {
        $other = [PSTransfer.TestServers.TlsServer]::Serve($root.Issue(@{ Names = '127.0.0.1' }))
        (Invoke-Transfer "$https/redirect/302?to=https://127.0.0.1:$($other.Port)" @trust -ServerName localhost).Tls.IsVerified | Should -BeTrue
        $other.Dispose()
    }

    It 'stops at the limit' {
        $failure = Get-Failure { Invoke-Transfer "$http/redirect/301?to=/" -MaximumRedirection 0 }
        $failure.Code | Should -Be 47
        $failure.Result.Headers.Location | Should -Be /
    }

    It 'gives the redirect itself when none is to be followed and errors are results' {
        (Invoke-Transfer "$http/redirect/301?to=/" -MaximumRedirection 0 -SkipHttpErrorCheck).StatusCode | Should -Be 301
    }

    It 'follows for a curl command when given a number to follow' {
        (ConvertFrom-CurlCommand "curl $http/redirect/301?to=/" | Invoke-Transfer -MaximumRedirection 1).StatusCode | Should -Be 200
    }

    It 'never follows to a file' {
        (Get-Failure { Invoke-Transfer "$http/redirect/302?to=file:///etc/hostname" }).Code | Should -Be 1
    }
}

Describe 'Output files' {
    BeforeEach {
        $folder = (New-Item "TestDrive:/$(New-Guid)" -ItemType Directory).FullName
        Push-Location $folder
    }

    AfterEach { Pop-Location }

    It 'saves under a literal name relative to the location, and checks the sum' {
        $result = Invoke-Transfer "$https/bytes/500000" @trust -OutFile 'a[1].bin' -Checksum "sha256:$([PSTransfer.TestServers.TestData]::Sha256(500000))"
        $result.Path | Should -Be (Join-Path $folder 'a[1].bin')
        $result.Bytes | Should -BeNullOrEmpty
        (Get-ChildItem -Force).Length | Should -Be 500000
    }

    It 'saves into a folder by the name in the URL, which cannot leave it' {
        $null = Invoke-Transfer "$http/bytes/1/my%20file.zip", "$http/bytes/2/..%2F..%2Fout.txt" -OutFile new/
        (Get-ChildItem -Recurse -File).FullName | Should -Be (Join-Path $folder new 'my file.zip'), (Join-Path $folder new out.txt)
    }

    It 'takes the file and the checksum from piped rows' {
        $null = [pscustomobject]@{ Uri = "$http/bytes/7"; OutFile = 'seven'; Checksum = [PSTransfer.TestServers.TestData]::Sha256(7) },
        [pscustomobject]@{ Uri = "$http/bytes/8"; OutFile = 'eight'; Checksum = [PSTransfer.TestServers.TestData]::Sha256(8) } | Invoke-Transfer -ErrorAction Stop
        Get-Item seven, eight | ForEach-Object Length | Should -Be 7, 8
    }

    It 'fetches in segments, from a mirror when the first source is dead' {
        $dead = "http://127.0.0.1:$([PSTransfer.TestServers.LoopbackServer]::FreePort())/big.bin"
        $result = Invoke-Transfer $dead -Mirror "$https/bytes/900000" @trust -Segments 4 -OutFile . -Checksum ([PSTransfer.TestServers.TestData]::Sha256(900000)) -WarningAction Ignore
        $result.StatusCode, $result.Size, $result.Path | Should -Be 200, 900000, (Join-Path $folder big.bin)
    }

    It 'fetches and checks the files of a Metalink document' {
        $files = foreach ($size in 300000, 5) {
            "<file name='sub/$size.bin'><hash type='sha-256'>$([PSTransfer.TestServers.TestData]::Sha256(300000))</hash><url>$http/bytes/$size</url></file>"
        }
        Set-Content 'list #1.meta4' "<metalink xmlns='urn:ietf:params:xml:ns:metalink'>$files</metalink>"
        (Get-Failure { Invoke-Transfer -Metalink 'list #1.meta4' -OutFile out -Segments 2 }).Code | Should -Be ChecksumMismatch
        (Get-ChildItem out -Recurse -File).FullName | Should -Be (Join-Path $folder out sub 300000.bin)
    }

    It 'applies a time condition to the files of a Metalink document alone, and warns of one without a hash' {
        Set-Content list.meta4 "<metalink><file name='a'><url>$http</url></file></metalink>"
        $result = Invoke-Transfer -Metalink list.meta4 -OutFile out -IfModifiedSince (Get-Date).AddDays(1) -WarningVariable warnings -WarningAction SilentlyContinue
        $result.Path | Should -Exist
        "$warnings" | Should -Match "no usable hash for 'a'"
    }

    It 'does not let a second URL overwrite the first' {
        (Get-Failure { "$http/bytes/1", "$http/bytes/2" | Invoke-Transfer -OutFile one.bin }).Message | Should -Match 'Name a folder'
        (Get-Item one.bin).Length | Should -Be 1
    }

    It 'leaves the old file and no other after <Fault>' -ForEach @(
        @{ Fault = 'a bad URL'; Code = 3; Arguments = { @{ Uri = 'http://[::1' } } }
        @{ Fault = 'an unknown scheme'; Code = 1; Arguments = { @{ Uri = 'htp://localhost/' } } }
        @{ Fault = 'a missing file'; Code = 37; Arguments = { @{ Uri = 'file:///no/such/file' } } }
        @{ Fault = 'a missing upload'; Code = 26; Arguments = { @{ Uri = $http; InFile = 'absent' } } }
        @{ Fault = 'a refused connection'; Code = 7; Arguments = { @{ Uri = "http://127.0.0.1:$([PSTransfer.TestServers.LoopbackServer]::FreePort())" } } }
        @{ Fault = 'an untrusted server'; Code = 60; Arguments = { @{ Uri = $https } } }
        @{ Fault = 'a reset stream'; Code = 92; Arguments = { @{ Uri = "$https/cut" } + $trust } }
        @{ Fault = 'a 500'; Code = 22; Arguments = { @{ Uri = "$http/status/500" } } }
        @{ Fault = 'a stall'; Code = 28; Arguments = { @{ Uri = "$http/stall"; OperationTimeoutSeconds = 1 } } }
        @{ Fault = 'a stall under -TimeoutSec'; Code = 28; Arguments = { @{ Uri = "$http/stall"; TimeoutSec = 1; LimitOption = @{ StallSeconds = 0 } } } }
        @{ Fault = 'a wrong checksum'; Code = 200; Arguments = { @{ Uri = $http; Checksum = 'sha256:' + '0' * 64 } } }
    ) {
        Set-Content keep.txt old
        $splat = & $Arguments
        [int] (Get-Failure { Invoke-Transfer @splat -OutFile keep.txt }).Code | Should -Be $Code
        Get-ChildItem -Force | Get-Content | Should -Be old
    }

    It 'leaves the old file and no other when it is stopped' {
        Set-Content keep.txt old
        $shell = [powershell]::Create().AddScript('Import-Module $args[0]; Invoke-Transfer $args[1] -OutFile $args[2]')
        $null = $shell.AddArgument("$RepositoryRoot/PSTransfer.psd1").AddArgument("$http/stall").AddArgument("$folder/keep.txt").BeginInvoke()
        while (-not (Test-Path *partial) -and $shell.InvocationStateInfo.State -eq 'Running') { Start-Sleep -Milliseconds 20 }
        $shell.Stop()
        $shell.InvocationStateInfo.State | Should -Be Stopped
        Get-ChildItem -Force | Get-Content | Should -Be old
    }

    It 'shows progress for a slow download, and ends it' {
        $shell = [powershell]::Create().AddScript('Import-Module $args[0]; Invoke-Transfer $args[1] -LimitOption @{ MaximumBytesPerSecond = 100000 }')
        $null = $shell.AddArgument("$RepositoryRoot/PSTransfer.psd1").AddArgument("$http/bytes/80000/slow.bin").Invoke()
        $records = @($shell.Streams.Progress | Where-Object ActivityId -GT 0)
        $records[0].Activity | Should -Be 'Downloading slow.bin'
        $records[-1].RecordType | Should -Be Completed
    }
}

Describe 'Errors' {
    It 'goes on with the other URLs, and keeps the answer in the error' {
        $results = Invoke-Transfer "$http/status/503", $http -ErrorVariable errors -ErrorAction SilentlyContinue
        $results.StatusCode | Should -Be 200
        $errors[0].FullyQualifiedErrorId | Should -BeLike 'HttpError,*'
        $errors[0].Exception.Result.StatusCode | Should -Be 503
        $errors[0].Exception.Result.Content | Should -Be 'status 503'
    }

    It 'tells a refused login from one that was never asked for' {
        $login = @{ Credential = [pscredential]::new('ann', (ConvertTo-Secret pw)) }
        (Get-Failure { Invoke-Transfer "$http/status/401" @login -Authentication Basic }).Message | Should -Match '(?s)refused the login.*status 401'
        (Get-Failure { Invoke-Transfer "$http/status/403" @login }).Message | Should -Match 'none was sent; -Authentication Basic'
    }

    It 'gives a result under -SkipHttpErrorCheck' {
        (Invoke-Transfer "$http/status/404" -SkipHttpErrorCheck).Content | Should -Be 'status 404'
    }

    It 'keeps a password in the URL out of the error' {
        Invoke-Transfer 'http://ann:hunter2@127.0.0.1:99999/' -ErrorVariable errors -ErrorAction SilentlyContinue
        "$($errors[0].Exception) $($errors[0].TargetObject)" | Should -Not -Match hunter2
        $errors[0].Exception.Message | Should -Match port
    }

    It 'says how to write a password that breaks the URL' {
        (Get-Failure { Invoke-Transfer $http.Replace('//', '//ann:hunter@2@') }).Message | Should -Match '%40'
    }
}

Describe 'The pool' {
    It 'reuses a connection between calls over HTTP/<_>' -ForEach 1.1, 2 {
        (Get-Echo -HttpVersion $_).connection | Should -Be (Get-Echo -HttpVersion $_).connection
    }

    It 'never lends a connection made under <Kind> to a call without it' -ForEach @(
        @{ Kind = 'a skip'; Arguments = { @{ SkipCertificateCheck = $true; WarningAction = 'Ignore' } } }
        @{ Kind = 'a waiver'; Arguments = { @{ AllowFinding = 'UnknownIssuer', 'UntrustedRoot'; WarningAction = 'Ignore' } } }
        @{ Kind = 'a CA'; Arguments = { $trust } }
    ) {
        $splat = & $Arguments
        (Invoke-Transfer $https @splat).StatusCode | Should -Be 200
        (Get-Failure { Invoke-Transfer $https }).Code | Should -Be 60
    }

    It 'checks a pin though a connection is open' {
        $null = Get-Echo
        (Get-Failure { Invoke-Transfer $https @trust -PinnedPublicKey $root.Pin }).Code | Should -Be 90
    }

    It 'notices that a CA file has changed' {
        $path = $root.Save((Join-Path $TestDrive changing.pem))
        (Invoke-Transfer $https -CaFile $path).StatusCode | Should -Be 200
        $null = [PSTransfer.TestServers.TestCertificate]::Root('Corp Root CA').Save($path)
        (Get-Failure { Invoke-Transfer $https -CaFile $path }).Code | Should -Be 60
    }

    It 'warns when the check is skipped, on a pooled connection too' {
        foreach ($call in 1, 2) {
            $null = Invoke-Transfer $https -SkipCertificateCheck -WarningVariable warnings -WarningAction SilentlyContinue
            $warnings | Should -HaveCount 1
        }
    }
}
