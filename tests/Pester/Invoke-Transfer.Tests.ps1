BeforeAll { . $PSScriptRoot/WebSupport.ps1 }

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

    It 'passes over the comments of a list, piped or given' {
        $lines = '# First', "`u{FEFF}$http/echo/a#part`u{A0}# why", "`u{FEFF}# Second", "$http/echo/b # why"
        ($lines | Invoke-Transfer).Json.target | Should -Be '/echo/a', '/echo/b'
        (Invoke-Transfer $lines).Json.target | Should -Be '/echo/a', '/echo/b'
        (Get-Failure { Invoke-Transfer "$http/echo/a`u{FEFF}$http/echo/b" }).Message | Should -Match 'byte order mark'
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

    It 'shows a short view, in which a body cannot steer the terminal' {
        $view = [PSTransfer.TransferResult]@{ Uri = $https; StatusCode = 200; Content = "`e[2Jred" + 'x' * 5000 } | Out-String -Width 80
        $view | Should -Match '\\x1b\[2Jred'
        $view.Length | Should -BeLessThan 700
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
