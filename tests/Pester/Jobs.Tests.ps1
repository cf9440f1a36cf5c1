using namespace PSTransfer.TestServers

BeforeAll { . $PSScriptRoot/Support.ps1 }

Describe 'A job on file URLs' {
    BeforeEach {
        $work = (New-Item "$TestDrive/$(New-Guid)" -ItemType Directory).FullName
        $remote, $local, $outside = (New-Item $work/remote, $work/local, $work/outside -ItemType Directory).FullName
        $url, $login, $owner, $hasModes = "$([uri]::new($remote, 'Absolute').AbsoluteUri)/", @{}, $null, -not $IsWindows
    }

    . $PSScriptRoot/JobCases.ps1

    It 'follows no link when it prunes, deletes or removes' {
        Add-File $outside kept=1
        $null = New-Item $local/extra, $remote/folder -ItemType SymbolicLink -Target $outside
        $null = New-Item $remote/file -ItemType SymbolicLink -Target $outside/kept
        Invoke-Transfer $url -Recurse -OutFile $local -Prune @quiet
        Invoke-Transfer $url -Recurse -OutFile $local -RemoveSource @quiet
        Invoke-Transfer $url | Invoke-Transfer -Recurse -OutFile $local -RemoveSource @quiet
        (Show-Folder $local), (Show-Folder $remote) | Should -Be '', 'file@ folder@'
        Invoke-Transfer $url | Invoke-Transfer -Method Delete -Recurse | Should -HaveCount 2
        (Show-Folder $remote), (Show-Folder $outside) | Should -Be '', 'kept=1'
    }

    It 'keeps a file that is where a folder is wanted, and the reverse' {
        Add-File $remote one/a, two
        Add-File $local one=file, two/b
        Invoke-Transfer $url -Recurse -OutFile $local -Prune @quiet
        $errors | Should -HaveCount 2
        Show-Folder $local | Should -Be 'one=file two/ two/b'
    }

    It 'prunes a name in another case only where that is another file' {
        Add-File $remote Name=new
        Add-File $local name=old
        $null = Invoke-Transfer $url -OutFile $local -Prune
        Show-Folder $local | Should -Be 'name=new'
    }

    It 'sends a piped folder under its own name, and compares many piped files by one listing' {
        Add-File $local (1..12 | ForEach-Object { "sub/$_" })
        Get-Item $local/sub | Invoke-Transfer $url -Recurse -Update | Should -HaveCount 12
        Add-File $local sub/9=more
        (Get-ChildItem $local/sub | Invoke-Transfer ${url}sub/ -Update).Size | Should -Be 4
    }

    It 'sends piped files into a folder whose URL lacks the slash' {
        Add-File $local a=1, b=2
        $null = Get-ChildItem $local | Invoke-Transfer $url.TrimEnd('/') -ErrorAction Stop
        $null = Get-Item $local/a | Invoke-Transfer ${url}c -ErrorAction Stop
        Show-Folder $remote | Should -Be 'a=1 b=2 c=1'
    }

    It 'names each change under -WhatIf' {
        Add-File $remote same, new/a
        Add-File $local same, old/b
        $null = Start-Transcript $work/said
        try { Invoke-Transfer $url -Recurse -OutFile $local -Update -Prune -WhatIf }
        finally { $null = Stop-Transcript }
        (Get-Content $work/said) -match '^What if' -replace '^[^"]*"(\w+).*[/\\](\w+)".$', '$1 $2' |
            Should -Be 'Create new', 'Save a', 'Delete b', 'Remove old'
    }

    It 'refuses <Name>, and changes nothing' -ForEach @(
        @{ Name = '-Prune with -RemoveSource'; Run = { Invoke-Transfer $url -OutFile $local -Prune -RemoveSource } }
        @{ Name = '-Prune of one file'; Run = { Invoke-Transfer ${url}a -OutFile $local -Prune } }
        @{ Name = '-Prune for piped sources'; Run = { $url | Invoke-Transfer -Recurse -OutFile $local -Prune } }
        @{ Name = '-Prune around its source'; Run = { Invoke-Transfer $url -Recurse -OutFile $work -Prune } }
        @{ Name = '-RemoveSource without a copy'; Run = { Invoke-Transfer ${url}a -RemoveSource } }
        @{ Name = '-RemoveSource of a part'; Run = { Invoke-Transfer ${url}a -OutFile $local -RemoveSource -Range 0-0 } }
        @{ Name = '-RemoveSource over HTTP'; Run = { Invoke-Transfer http://127.0.0.1:1/ -InFile $local/b -RemoveSource } }
        @{ Name = '-RemoveSource for two targets'; Run = { Invoke-Transfer "${url}{x,y}" -Glob -InFile $local/b -RemoveSource } }
        @{ Name = '-MoveTo a URL'; Run = { Invoke-Transfer ${url}a -MoveTo ${url}c } }
        @{ Name = 'a piped file beside -InFile'; Run = { Get-Item $local/b | Invoke-Transfer $url -InFile $local/b } }
        @{ Name = 'a faulty wildcard'; Run = { Invoke-Transfer $url -OutFile $local -Prune -Exclude '[b' } }
    ) {
        Add-File $remote a=12
        Add-File $local b
        (Get-Failure $Run).Code | Should -Be InvalidUsage
        Show-Folder $work | Should -Be 'local/ local/b outside/ remote/ remote/a=12'
    }
}

Describe 'A piped file' {
    It 'is put to an HTTP URL under its name, and its result shows what was sent' {
        $server = [ScriptedServer]::new("HTTP/1.1 204 No Content`r`n`r`n")
        try { $result = New-Item $TestDrive/up.txt -Value 12345 | Invoke-Transfer "$($server.Url)/in/" }
        finally { $server.Dispose() }
        $server.Requests | Should -BeLike 'PUT /in/up.txt *12345'
        $result | Out-String -Width 200 | Should -Match '(?s)5 bytes sent.*up\.txt'
    }
}
