using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1

    function Get-Name([string] $Path) { (Get-ChildItem -LiteralPath $Path -Recurse -Force -Name | Sort-Object) -replace '\\', '/' }
    function ConvertTo-FileUrl([string] $Path) { [uri]::new($Path, 'Absolute').AbsoluteUri }
    $quiet = @{ ErrorVariable = 'errors'; ErrorAction = 'SilentlyContinue'; WarningVariable = 'warnings'; WarningAction = 'SilentlyContinue' }
}

Describe 'Folders' {
    BeforeEach {
        $server = [FtpServer]::new()
        $server.Put('/top/a #1 [x] 100%41.txt', 'one')
        $server.Put('/top/sub/b', 'two')
        $url = "$($server.Url)/top/"
        $work = (New-Item "$TestDrive/$(New-Guid)" -ItemType Directory).FullName
    }

    AfterEach { $server.Dispose() }

    It 'are listed as entries that pipe back, also from a CSV file' {
        $server.Put("/top/caf`u{e9}", 'Latin-1')
        $entries = Invoke-Transfer ($url -replace '//', '//me:hunter2@')
        $entries.Name | Should -Be 'a #1 [x] 100%41.txt', "caf`u{e9}", 'sub'
        $entries[0].Size, $entries[0].LastWriteTime, $entries[2].IsFolder, $entries[2].Size | Should -Be 3, ([TestData]::Modified.LocalDateTime), $true, $null
        $entries[2].Uri | Should -Be ($url -replace '//', '//me@' -replace '$', 'sub/')
        $entries | ConvertTo-Json | Should -Not -Match hunter2
        ($entries[0, 1] | ConvertTo-Csv | ConvertFrom-Csv | Invoke-Transfer).Content | Should -Be one, Latin-1
        ($entries[2] | Invoke-Transfer).Name | Should -Be b
    }

    It 'are listed by name alone, or as a whole tree' {
        Invoke-Transfer $url -RemoteFileOption @{ ListOnly = $true } | Should -Be 'a #1 [x] 100%41.txt', 'sub'
        (Invoke-Transfer $url -Recurse).Name | Should -Be 'a #1 [x] 100%41.txt', 'sub', 'b'
    }

    It 'are shown without the control characters of a name' {
        $server.Put("/top/`e[31mred", '')
        Invoke-Transfer $url | Out-String -Width 80 | Should -Match '\\x1b\[31mred'
    }

    It 'fall back to LIST, and report a line that cannot be read' {
        $server.Replies['FEAT'] = $server.Replies['LIST -a'] = '500 Unknown'
        $server.Listings['/top/'] = "total 2`r`n03-15-24  01:05PM  7 dos.txt`r`nwho knows`r`n"
        (Invoke-Transfer $url @quiet).Name | Should -Be dos.txt
        $errors.Exception.Code | Should -Be BadFileList
    }

    It 'are downloaded with a result for each file, past a file that fails' {
        $server.Put('/top/locked', '')
        $server.Replies['RETR locked'] = '550 Locked'
        (Invoke-Transfer $url.TrimEnd('/') -Recurse -OutFile $work/out @quiet).Size | Should -Be 3, 3
        Get-Name $work/out | Should -Be 'a #1 [x] 100%41.txt', 'sub', 'sub/b'
        $errors.TargetObject | Should -Be "${url}locked"
        $server.ConnectionCount | Should -Be 1
    }

    It 'write nothing outside the target, whatever the names' {
        $server.Put('/top/fine', '')
        $names = '../up', '/abs', '..\back', 'a/../../b'
        $server.Listings['/top/'] = -join @($names | ForEach-Object { "type=file; $_`r`ntype=dir; $_`r`n" }; "type=dir; ..`r`ntype=file; fine`r`ntype=OS.unix=slink:/; link`r`n")
        $null = Invoke-Transfer $url -Recurse -OutFile $work/in/out @quiet
        Get-Name $work | Should -Be 'in', 'in/out', 'in/out/fine'
        $errors.Exception.Code | Should -Be (@('WriteError') * 8)
        "$warnings" | Should -BeLike '*link was passed over*'
    }

    It 'put no file in the place of another whose name differs only in case' {
        $server.Put('/top/Same', 'upper')
        $server.Put('/top/same', 'lower')
        $null = Invoke-Transfer $url -Recurse -OutFile $work/out @quiet
        Get-Content $work/out/Same | Should -Be upper
        if (Test-Path $work/OUT) {
            $errors.Exception.Message | Should -BeLike "*'same' names another file here*"
        }
        else {
            Get-Content $work/out/same | Should -Be lower
        }
    }

    It 'write through no link in the target' {
        $null = New-Item $work/outside, $work/out -ItemType Directory
        Set-Content $work/outside/kept kept
        $server.Put('/top/file', 'new')
        $null = New-Item $work/out/sub -ItemType SymbolicLink -Target $work/outside
        $null = New-Item $work/out/file -ItemType SymbolicLink -Target $work/outside/kept
        $null = Invoke-Transfer $url -Recurse -OutFile $work/out @quiet
        Get-Name $work/outside | Should -Be kept
        Get-Content $work/outside/kept, $work/out/file | Should -Be kept, new
        "$errors" | Should -BeLike '*sub'' is a link*'
    }

    It 'that hold themselves are entered once, or else to a limit' {
        $server.Listings['*'] = "type=dir;unique=1; loop`r`n"
        Invoke-Transfer $url -Recurse @quiet | Should -HaveCount 2
        $server.Listings['*'] = "type=dir; a`r`ntype=dir; b`r`n"
        $null = Invoke-Transfer $url -Recurse @quiet
        $errors.Exception.Code | Should -Be TooLarge
    }

    It 'are uploaded, through no link on either side' {
        $null = New-Item $work/in/sub/file, $work/in/taken, $work/private -Value text -Force
        $null = New-Item $work/in/empty -ItemType Directory
        $null = New-Item $work/in/leak -ItemType SymbolicLink -Target $work/private
        $server.Listings['/new/'] = "type=OS.unix=slink:/etc/passwd; taken`r`n"
        (Invoke-Transfer "$($server.Url)/new" -Recurse -InFile $work/in @quiet).UploadSize | Should -Be 4
        $server.Files.Keys -like '/new/?*' | Sort-Object | Should -Be '/new/empty/', '/new/sub/', '/new/sub/file'
        $errors.Exception.Code | Should -Be UploadFailed
        "$warnings" | Should -BeLike '*leak*a link*'
    }

    It 'are left alone under -WhatIf' {
        Invoke-Transfer $url -Recurse -OutFile $work/out -WhatIf
        @($server.Commands -like 'RETR*').Count, (Test-Path $work/out) | Should -Be 0, $false
    }

    It 'refuse <Name> by name' -ForEach @(
        @{ Name = '-Checksum'; Options = @{ Recurse = $true; Checksum = '0' * 64 } }
        @{ Name = '-Range'; Options = @{ Range = '1-2' } }
        @{ Name = 'FileMode'; Options = @{ RemoteFileOption = @{ FileMode = '600' } } }
    ) {
        (Get-Failure { Invoke-Transfer $url @Options }).Message | Should -BeLike "*$Name*"
    }

    It 'work for file URLs too' {
        $null = New-Item "$work/in/sub/a #1" -Value one -Force
        (Invoke-Transfer (ConvertTo-FileUrl $work/in/sub) | Invoke-Transfer).Content | Should -Be one
        $null = Invoke-Transfer (ConvertTo-FileUrl $work/in) -Recurse -OutFile $work/out
        Get-Name $work/out | Should -Be 'sub', 'sub/a #1'
        (Get-Failure { Invoke-Transfer (ConvertTo-FileUrl $work/in) -Recurse -OutFile $work/in/sub }).Message | Should -BeLike '*inside its source*'
    }

    It 'are created for a file URL, whose file takes a mode and more text' {
        $options = @{ CreateFolders = $true; FileMode = '0600'; Append = $true }
        'one', 'two' | ForEach-Object { $null = Invoke-Transfer (ConvertTo-FileUrl $work/a/b) -Body $_ -RemoteFileOption $options }
        Get-Content $work/a/b | Should -Be onetwo
        (Get-Item $work/a/b).UnixMode | Should -Be ($IsWindows ? $null : '-rw-------')
    }
}
