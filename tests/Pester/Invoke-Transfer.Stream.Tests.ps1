BeforeAll {
    . $PSScriptRoot/WebSupport.ps1

    function Use-Replies([string[]] $Reply, [scriptblock] $Script) {
        $scripted = [PSTransfer.TestServers.ScriptedServer]::new($Reply)
        try { & $Script $scripted.Url $scripted }
        finally { $scripted.Dispose() }
    }

    function Format-Reply([int] $Status, [string] $Body, [string[]] $Header = @()) {
        [PSTransfer.TestServers.ScriptedServer]::Reply($Status, $Body, $Header)
    }
}

AfterAll { $server.Dispose() }

Describe '-Stream' {
    It 'gives events of an open answer over HTTP/<Version>, coded as "<Coding>"' -ForEach @(
        @{ Version = '1.1'; Coding = '' }, @{ Version = '2.0'; Coding = '' }, @{ Version = '1.1'; Coding = 'gzip' }, @{ Version = '2.0'; Coding = 'br' }
    ) {
        $events = Invoke-Transfer "$https/events$($Coding ? "?coding=$Coding" : '')" @trust -Stream -HttpVersion $Version | Select-Object -First 2
        $events | ForEach-Object { "$($_.Event) $($_.Id) $($_.Json.state)" } | Should -Be 'build 1 running', 'build 2 done'
    }

    It 'gives each line of JSON that answers a POST as one object' {
        $body = "{`"n`":1}`n[2,3]`n`"$('x' * 100kb)`"`n"
        $items = Invoke-Transfer $http/feed -Body $body -ContentType application/x-ndjson -Stream | Select-Object -First 3
        $items[0].n, $items[1].Count, $items[2].Length | Should -Be 1, 2, 100kb
    }

    It 'writes an error for a damaged line, and goes on' {
        Use-Replies (Format-Reply 200 "1`n{`"a`":`n3" 'Content-Type: application/jsonl') {
            Invoke-Transfer $args[0] -Stream -ErrorVariable errors -ErrorAction SilentlyContinue | Should -Be 1, 3
            $errors[-1].Exception.Message | Should -BeLike 'Item 2 of * is not whole JSON: {"a":'
        }
    }

    It 'gives the lines of a file, of any scheme' {
        Set-Content TestDrive:/a.log one, two
        Invoke-Transfer ([uri]::new((Convert-Path TestDrive:/a.log), 'Absolute').AbsoluteUri) -Stream | Should -Be one, two
    }

    It 'keeps the body of an error whole' {
        (Get-Failure { Invoke-Transfer $http/status/429 -Stream }).Result.Content | Should -Be 'status 429'
        (Invoke-Transfer $http/status/429 -Stream -SkipHttpErrorCheck).Content | Should -Be 'status 429'
    }

    It 'ends at Ctrl+C' {
        $shell = [powershell]::Create().AddScript("Import-Module '$RepositoryRoot/PSTransfer.psd1'; Invoke-Transfer $http/events -Stream")
        $output = [Management.Automation.PSDataCollection[psobject]]::new()
        $null = $shell.BeginInvoke([Management.Automation.PSDataCollection[psobject]] $null, $output)
        $output.GetEnumerator().MoveNext() | Should -BeTrue
        $shell.Stop()
        $shell.InvocationStateInfo.State | Should -Be Stopped
        $shell.Dispose()
    }

    It 'shows an event without its control characters' {
        $item = Invoke-Transfer $http/feed -Body "event: `e[1m`ndata: `e[2J`n`n" -ContentType text/event-stream -Stream | Select-Object -First 1
        $item.Data | Should -BeExactly "`e[2J"
        ($item | Out-String), ($item | Format-List | Out-String) | Should -Not -Match '\e\[(2J|1m)'
    }
}

Describe '-FollowRelLink' {
    It 'gives a result for each page, up to the maximum' {
        (Invoke-Transfer $https/pages/1 @trust -FollowRelLink).Json.name | Should -Be a1, b1, a2, b2, a3, b3
        Invoke-Transfer $https/pages/1 @trust -FollowRelLink -MaximumFollowRelLink 2 | Should -HaveCount 2
        (Invoke-Transfer $https/pages/2 @trust -FollowRelLink -Stream).name | Should -Be a2, b2, a3, b3
    }

    It 'reports the page that failed, after those before it' {
        Use-Replies (Format-Reply 200 one 'Link: </2>; rel=next'), (Format-Reply 500 broken) {
            $page, $failure = Invoke-Transfer $args[0] -FollowRelLink 2>&1
            $page.Content, $failure.Exception.Result.Content, $failure.TargetObject | Should -Be one, broken, "$($args[0])/2"
        }
    }
}

Describe '-ChecksumFile' {
    It 'checks each URL by its line in a list on the server, and saves no other' {
        $urls = '1000/tool.zip', '999/tool.zip', '1000/other.zip' | ForEach-Object { "$https/bytes/$_" }
        $good, $changed, $unlisted = $urls | Invoke-Transfer @trust -ChecksumFile $https/SHA256SUMS -OutFile TestDrive:/one/ 2>&1
        $changed.Exception.Message | Should -BeLike '*does not match*'
        $unlisted.Exception.Message | Should -BeLike "*no line for 'other.zip'*"
        Get-ChildItem TestDrive:/one -Force | ForEach-Object { $_.FullName; $_.Length } | Should -Be $good.Path, 1000
    }

    It 'checks each file of a tree, and the list among them' {
        $files = 'a.txt', 'sub/a.txt', 'sub/new.txt' | ForEach-Object { New-Item TestDrive:/tree/$_ -Value $_ -Force }
        Set-Content TestDrive:/tree/SUMS "$((Get-FileHash $files[0]).Hash)  ./a.txt", "SHA512 (sub/a.txt) = $((Get-FileHash $files[1] SHA512).Hash)"
        $url = [uri]::new($files[0].DirectoryName, 'Absolute').AbsoluteUri
        (Get-Failure { Invoke-Transfer $url/ -Recurse -OutFile TestDrive:/copy -ChecksumFile TestDrive:/tree/SUMS }).Message |
            Should -BeLike "*no line for 'sub/new.txt'*"
        (Get-ChildItem TestDrive:/copy -Recurse -File).Name | Sort-Object | Should -Be a.txt, a.txt, SUMS
    }

    It 'waits for a list that is slow enough to report its progress' {
        $hash = [Convert]::ToHexString([Security.Cryptography.SHA256]::HashData([byte[]] [char] 'x'))
        Use-Replies (Format-Reply 200 "$hash  a`n".PadRight(500, '#')), (Format-Reply 200 x) {
            (Invoke-Transfer "$($args[0])/a" -ChecksumFile "$($args[0])/SUMS" -LimitOption @{ MaximumBytesPerSecond = 1000 }).Content | Should -Be x
        }
    }

    It 'fetches nothing without its list' {
        (Get-Failure { Invoke-Transfer $http/ -ChecksumFile TestDrive:/none }).Message | Should -BeLike '*not fetched*no such file*'
    }
}

Describe 'Invoke-Transfer' {
    It 'refuses <Given.Keys>' -ForEach @(
        @{ Given = @{ Stream = $true; OutFile = 'TestDrive:/x' } }
        @{ Given = @{ Stream = $true; Method = 'HEAD' } }
        @{ Given = @{ FollowRelLink = $true; ChecksumFile = 'x' } }
        @{ Given = @{ MaximumFollowRelLink = 2 } }
        @{ Given = @{ ChecksumFile = 'x'; Range = '0-9' } }
        @{ Given = @{ ChecksumFile = 'x'; Checksum = 'a' * 64 } }
        @{ Given = @{ ProxyUseDefaultCredentials = $true; ProxyCredential = [pscredential]::new('me', [securestring]::new()) } }
    ) {
        (Get-Failure { Invoke-Transfer $http/ @Given }).Code | Should -Be InvalidUsage
    }

    It 'still takes each abbreviation of -<Name> that 0.1.0 took' -ForEach @(
        @{ Name = 'Checksum'; Shortest = 2 }, @{ Name = 'RemoteFileOption'; Shortest = 3 }
        @{ Name = 'Form'; Shortest = 2 }, @{ Name = 'InFile'; Shortest = 2 }
    ) {
        $command = Get-Command Invoke-Transfer
        $Shortest..$Name.Length | ForEach-Object { $command.ResolveParameter($Name.Substring(0, $_)).Name | Should -Be $Name }
    }

    It 'lets Json be completed before the call has run' {
        $line = '(Invoke-Transfer x).J'
        (TabExpansion2 $line $line.Length).CompletionMatches.CompletionText | Should -Be Json
    }

    It 'logs in with a certificate from a store, named as by curl.exe' {
        $name = "pstransfer-test-$(New-Guid)"
        $client = $root.Issue()
        $store = [Security.Cryptography.X509Certificates.X509Store]::new($name, 'CurrentUser', 'ReadWrite')
        $tls = [PSTransfer.TestServers.TlsServer]::new(@{ Chain = $root.Issue(); ClientIssuer = $root; RequiresClientCertificate = $true })
        try {
            $store.Add($client.WithKey())
            $path = "CurrentUser\$name\$($client.Certificate.Thumbprint)"
            (Invoke-Transfer $tls.Url @trust -CertificateThumbprint "Cert:\$path").StatusCode | Should -Be 200
            (ConvertFrom-CurlCommand "curl --cert '$path' $($tls.Url)" | Invoke-Transfer @trust).StatusCode | Should -Be 200
            (Get-Failure { Invoke-Transfer $tls.Url @trust -CertificateThumbprint $client.Certificate.Thumbprint }).Message |
                Should -BeLike 'No certificate in CurrentUser\My or LocalMachine\My has*'
        }
        finally {
            $tls.Dispose()
            $store.Remove($client.Certificate)
            $store.Dispose()
            Remove-Item ($IsWindows ? "HKCU:/Software/Microsoft/SystemCertificates/$name" : "~/.dotnet/corefx/cryptography/x509stores/$name") -Recurse
        }
    }
}
