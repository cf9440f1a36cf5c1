BeforeAll { . $PSScriptRoot/WebSupport.ps1 }

AfterAll { $server.Dispose() }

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

    It 'writes no name of a Metalink document through a link' {
        $null = New-Item elsewhere/kept, out/other -Value old -Force
        $null = New-Item out/file -ItemType SymbolicLink -Target $folder/elsewhere/kept
        $null = New-Item out/linked -ItemType SymbolicLink -Target $folder/elsewhere
        $files = 'file', 'linked/kept', 'linked/new/file' | ForEach-Object { "<file name='$_'><url>$http/bytes/5</url></file>" }
        Set-Content list.meta4 "<metalink>$files</metalink>"
        $result = Invoke-Transfer -Metalink list.meta4 -OutFile out -ErrorVariable errors -ErrorAction SilentlyContinue -WarningAction Ignore
        Get-ChildItem elsewhere -Recurse | Get-Content | Should -Be old
        (Get-Item $result.Path).Length | Should -Be 5
        $errors.Exception.Code | Should -Be WriteError, WriteError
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
