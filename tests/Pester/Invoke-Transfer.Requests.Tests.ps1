BeforeAll { . $PSScriptRoot/WebSupport.ps1 }

AfterAll { $server.Dispose() }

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

    It 'finds the IPFS gateway under an IPFS_PATH that is relative to $PWD' {
        $null = New-Item TestDrive:/ipfs/gateway -Value "$http/echo" -Force
        Push-Location TestDrive:/
        $env:IPFS_PATH = 'ipfs'
        try { (Invoke-Transfer ipfs://cid -SkipHttpErrorCheck).EffectiveUri | Should -Be "$http/echo/ipfs/cid" }
        finally {
            $env:IPFS_PATH = $null
            Pop-Location
        }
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
        (Get-Failure { Invoke-Transfer $url @trust }).Message | Should -Match 'with https.*Under -AllowInsecureRedirect, anyone'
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
