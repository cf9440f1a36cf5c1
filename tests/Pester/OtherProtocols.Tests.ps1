using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $direct = @{ NoProxy = $true }
}

Describe 'SMB' {
    BeforeEach {
        $server = [SmbServer]::new()
        $server.Files['docs'] = $null
        $server.Files['docs/empty'] = $null
        $server.Files['docs/a #1.bin'] = [TestData]::Bytes(300000)
    }

    AfterEach { $server.Dispose() }

    It 'lists entries that pipe back in' {
        $file, $folder = Invoke-Transfer "$($server.Url)/docs" @direct
        $file.Size, $file.LastWriteTime, $folder.Uri | Should -Be 300000, ([TestData]::Modified.LocalDateTime), "$($server.Url)/docs/empty/"
        ($file | Invoke-Transfer @direct).Size | Should -Be 300000
        Invoke-Curl -s --noproxy '*' "$($server.Url)/docs/" | Should -Be 'a #1.bin', empty
    }

    It 'refuses what has no meaning for a folder or for a download' {
        (Get-Failure { Invoke-Transfer "$($server.Url)/docs" @direct -Range 1-2 }).Message | Should -BeLike '*for a listing*'
        (Get-Failure { Invoke-Transfer "$($server.Url)/docs/a%20%231.bin" @direct -Method PUT }).Message | Should -BeLike '*PUT without*'
    }

    It 'downloads a tree, and uploads it elsewhere' {
        $null = Invoke-Transfer "$($server.Url)/docs/" @direct -Recurse -OutFile $TestDrive/tree
        $null = Invoke-Transfer "$($server.Url)/new/copy/" @direct -Recurse -InFile $TestDrive/tree
        $server.Files.Keys -like 'new*' | Sort-Object | Should -Be new, new/copy, 'new/copy/a #1.bin', new/copy/empty
        [Convert]::ToHexString([Security.Cryptography.SHA256]::HashData($server.Files['new/copy/a #1.bin'])) | Should -Be ([TestData]::Sha256(300000))
    }

    It 'keeps a cut download from its name, and resumes it' {
        $download = $direct + @{ Uri = "$($server.Url)/docs/a%20%231.bin"; OutFile = "$TestDrive/cut.bin"; Resume = $true }
        $server.CutAt = 200000
        $null = Get-Failure { Invoke-Transfer @download }
        "$TestDrive/cut.bin" | Should -Not -Exist
        $server.CutAt = [long]::MaxValue
        $null = Invoke-Transfer @download
        (Get-FileHash $TestDrive/cut.bin).Hash | Should -Be ([TestData]::Sha256(300000))
    }
}

Describe 'The smaller protocols' {
    It 'sends the pipeline to a telnet server' {
        $server = [CueServer]::new('', "login:`n", 'ann', "welcome`n")
        try { 'ann' | Invoke-Curl -s --noproxy '*' "telnet://127.0.0.1:$($server.Port)" | Should -Be 'login:', welcome }
        finally { $server.Dispose() }
    }

    It 'refuses an untrusted <_> server' -ForEach smbs, gophers, rtmps {
        $server = [TlsServer]::Serve([TestCertificate]::Root('Unknown').Issue().ServedChain)
        try { (Get-Failure { Invoke-Transfer "${_}://localhost:$($server.Port)/a/b" @direct }).Findings[0].Code | Should -Be UnknownIssuer }
        finally { $server.Dispose() }
    }

    It 'refuses <Name> for <Scheme> by name' -ForEach @(
        @{ Scheme = 'tftp'; Name = 'Append'; Given = @{ Body = 'x'; RemoteFileOption = @{ Append = $true } } }
        'tftp', 'ldap', 'ws', 'dict' | ForEach-Object { @{ Scheme = $_; Name = 'PUT without'; Given = @{ Method = 'PUT' } } }
        @{ Scheme = 'ldap'; Name = 'HEAD'; Given = @{ Method = 'HEAD' } }
        @{ Scheme = 'mqtt'; Name = 'HEAD'; Given = @{ Method = 'HEAD' } }
        @{ Scheme = 'rtmp'; Name = 'MaximumMessages'; Given = @{ MessagingOption = @{ MaximumMessages = 1 } } }
        'smb', 'tftp', 'mqtt', 'imap' |
            ForEach-Object { @{ Scheme = $_; Name = 'Checksum'; Given = @{ Body = 'x'; Checksum = "sha256:$('0' * 64)" } } }
        'smb', 'tftp', 'ftp', 'sftp', 'ldap', 'mqtt', 'telnet' | ForEach-Object { @{ Scheme = $_; Name = 'dictionary'; Given = @{ Body = @{ a = 1 } } } }
        @{ Scheme = 'smb'; Name = 'time condition'; Given = @{ Body = 'x'; IfModifiedSince = '2020-01-01' } }
        @{ Scheme = 'smb'; Name = 'Range'; Given = @{ Body = 'x'; Range = '1-2' } }
        @{ Scheme = 'smb'; Name = 'Quote'; Given = @{ RemoteFileOption = @{ Quote = 'rm x' } } }
        @{ Scheme = 'smb'; Name = 'own login'; Given = @{ UseDefaultCredentials = $true } }
        @{ Scheme = 'rtsp'; Name = '-Method'; Given = @{ Body = 'x' } }
        @{ Scheme = 'telnet'; Name = 'password'; Given = @{ Credential = [pscredential]::new('ann', (ConvertTo-SecureString x -AsPlainText)) } }
    ) {
        $server = [CueServer]::new()
        $url = "${Scheme}://127.0.0.1:$($server.Port)/a/b"
        try { (Get-Failure { Invoke-Transfer $url @direct @Given }).Message | Should -BeLike "*$Name*" }
        finally { $server.Dispose() }
        $server.ConnectionCount | Should -Be 0
    }
}
