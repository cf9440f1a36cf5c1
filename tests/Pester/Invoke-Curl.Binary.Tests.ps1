BeforeAll {
    . $PSScriptRoot/Support.ps1

    $curlHome, $env:CURL_HOME = $env:CURL_HOME, $TestDrive
    Push-Location $TestDrive
    Set-Content .curlrc ''
    Set-Content crlf.txt "one`r`ntwo" -NoNewline
    Set-Content latin1.txt 'café' -Encoding latin1
    Set-Content utf16.txt 'café' -Encoding unicode
    tar czf t.tgz crlf.txt

    # A file's bytes, one a character, as the scripted server takes and gives them.
    function Get-Exact([string] $Name) { [Text.Encoding]::Latin1.GetString([IO.File]::ReadAllBytes("$TestDrive/$Name")) }

    function Start-Serving([string] $Name) {
        $script:server = [PSTransfer.TestServers.ScriptedServer]::new([PSTransfer.TestServers.ScriptedServer]::Reply(200, (Get-Exact $Name)))
        $server.Url
    }

    function Invoke-Line([string] $Line) { & ([scriptblock]::Create($Line)) 2>&1 }
    function Get-It { Invoke-Curl -s $url }
    function Send-It { $input | Invoke-Curl -s --data-binary '@-' $url }
    Set-Alias fetch Invoke-Curl
    Set-Alias pack tar
    Set-Content get.ps1 'Invoke-Curl -s $url'
}

AfterAll {
    Pop-Location
    $env:CURL_HOME = $curlHome
}

Describe 'Invoke-Curl and binary data' {
    AfterEach {
        $server.Dispose()
        Remove-Item saved -ErrorAction Ignore
    }

    It 'gives a program exact bytes: <_>' -ForEach 'Invoke-Curl -s $url', 'fetch -s $url', 'Get-It', './get.ps1' {
        $url = Start-Serving t.tgz
        Invoke-Line "$_ | tar xzOf -" | Should -Be one, two
    }

    It 'lets a program stop reading' {
        [IO.File]::WriteAllBytes("$TestDrive/long", [byte[]]::new(1MB))
        $url = Start-Serving long
        Invoke-Line 'Invoke-Curl -s $url | tar --version' | Should -BeOfType string
    }

    It 'saves <File> exactly: <Line>' -ForEach @(
        @{ File = 't.tgz'; Line = 'Invoke-Curl -s $url > saved' }
        @{ File = 'crlf.txt'; Line = 'fetch -s $url > saved' }
        @{ File = 'latin1.txt'; Line = 'Invoke-Curl -s $url >> saved' }
        @{ File = 't.tgz'; Line = 'Get-It | Set-Content saved -AsByteStream' }
        @{ File = 'utf16.txt'; Line = 'Invoke-Curl -s $url | Add-Content saved -AsByteStream' }
    ) {
        $url = Start-Serving $File
        Invoke-Line $Line | Should -BeNullOrEmpty
        (Get-Exact saved).Equals((Get-Exact $File)) | Should -BeTrue
    }

    It 'stops before it damages <File>: <Line>' -ForEach @(
        @{ File = 't.tgz'; Line = 'Invoke-Curl -s $url $url | Out-File saved' }
        @{ File = 'latin1.txt'; Line = 'fetch -s $url | Set-Content saved' }
        @{ File = 'utf16.txt'; Line = 'Invoke-Curl -s $url | Tee-Object saved' }
        @{ File = 't.tgz'; Line = 'Get-It > saved' }
        @{ File = 't.tgz'; Line = './get.ps1 | ForEach-Object { $_ } >> saved' }
    ) {
        $url = Start-Serving $File
        Invoke-Line $Line | Should -BeLike 'curl: (23) *-o <file>*'
        $LASTEXITCODE | Should -Be 23
        (Get-Item saved -ErrorAction Ignore).Length | Should -BeIn 0, $null
    }

    It 'still gives text as lines to <_>' -ForEach 'Out-File', 'Set-Content' {
        $url = Start-Serving crlf.txt
        Invoke-Line "Get-It | $_ saved"
        Get-Exact saved | Should -BeExactly ('one', 'two', '' -join [Environment]::NewLine)
    }

    It 'sends <File> exactly: <Source>' -ForEach @(
        @{ File = 't.tgz'; Source = 'Get-Content t.tgz' }
        @{ File = 't.tgz'; Source = 'Get-Content t.tgz -AsByteStream -ReadCount 7' }
        @{ File = 't.tgz'; Source = 'Get-It' }
        @{ File = 'crlf.txt'; Source = '$text = Get-Content crlf.txt -Raw; $text' }
        @{ File = 'crlf.txt'; Source = 'Get-Content crlf.txt -ReadCount 0' }
        @{ File = 'utf16.txt'; Source = 'Get-Content utf16.txt' }
    ) {
        $url = Start-Serving t.tgz
        $null = Invoke-Line "$Source | Invoke-Curl -s --out-null --data-binary '@-' `$url"
        ($server.Requests[-1] -split "`r`n`r`n", 2)[1].Equals((Get-Exact $File)) | Should -BeTrue
    }

    It 'sends nothing for <_>' -ForEach @(
        'tar czf - crlf.txt | Invoke-Curl -s --data-binary "@-" $url'
        'pack cf - crlf.txt | fetch -s -T - $url'
        'tar czf - crlf.txt | Invoke-Curl -s -F "a=@-" $url'
        'tar czf - crlf.txt | Send-It'
        'function Compress-It { tar czf - crlf.txt }; Compress-It | fetch -s -T - $url'
        '$lines = tar cf - crlf.txt; $lines | Send-It'
        'Get-Content latin1.txt -Encoding latin1 | Send-It'
    ) {
        $url = Start-Serving crlf.txt
        Invoke-Line $_ | Should -BeLike 'curl: (26) *@file*'
        $LASTEXITCODE, $server.Requests.Count | Should -Be 26, 0
    }

    It "sends a program's text as lines, with a warning where their ends count: <_>" -ForEach @(
        'tar xzOf t.tgz | Send-It'
        'pack xzOf t.tgz | fetch -s --data-binary "@-" $url'
        'function Expand-It { tar xzOf t.tgz }; Expand-It | fetch -s --data-binary "@-" $url'
    ) {
        $url = Start-Serving crlf.txt
        (Invoke-Line $_ 3>&1)[0] | Should -BeLike '*line feed*@file*'
        $server.Requests | Should -BeLike "*`r`n`r`none`ntwo`n"
    }

    It "takes a program's lines where line ends do not count" {
        $url = Start-Serving crlf.txt
        $null = tar xzOf t.tgz | Invoke-Curl -d '@-' $url
        $server.Requests | Should -BeLike '*onetwo'
    }
}
