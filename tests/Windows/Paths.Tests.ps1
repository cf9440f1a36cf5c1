using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $caFile = [TestCertificate]::Root('Corp Root CA').Save("$TestDrive\root.pem")

    function Start-Site([string[]] $Header, [int] $Status = 200) {
        $servers.Add([ScriptedServer]::new([ScriptedServer]::Reply($Status, ($Status -eq 200 ? 'new' : ''), [string[]] ($Header ?? @()))))
        $servers[-1]
    }

    # As a viewer or an editor does.
    function Use-HeldFile([string] $Name, [IO.FileShare] $Share, [scriptblock] $Script) {
        $held = [IO.File]::Open("$PWD\$Name", 'Open', 'Read', $Share)
        try { & $Script }
        finally { $held.Dispose() }
    }
}

Describe 'On Windows' {
    BeforeEach {
        $servers = [Collections.Generic.List[IDisposable]]::new()
        $site = Start-Site
        Push-Location (New-Item "$TestDrive\$(New-Guid)" -ItemType Directory)
    }

    AfterEach {
        Pop-Location
        $servers | ForEach-Object Dispose
    }

    Context 'a file that another program holds' {
        BeforeEach { Set-Content held.txt old }

        It 'is refused before the request, shared for <Share>, with <Options.Keys>' -ForEach @(
            @{ Share = 'None'; Options = @{ OutFile = 'held.txt' } }, @{ Share = 'ReadWrite, Delete'; Options = @{ OutFile = '.\' } }
            @{ Share = 'Read'; Options = @{ OutFile = 'held.txt'; Segments = 2 } }
            @{ Share = 'Read'; Options = @{ HttpOption = @{ EtagSaveFile = 'held.txt' } } }
        ) {
            $failure = Use-HeldFile held.txt $Share { Get-Failure { Invoke-Transfer "$($site.Url)/held.txt" @Options } }
            $failure.Code | Should -Be WriteError
            $failure.Message | Should -BeLike "Cannot write '$PWD\held.txt': another program is using it*"
            $site.Requests | Should -BeNullOrEmpty
            Get-ChildItem -Force | Get-Content | Should -Be old
        }

        It 'is no fault where it is to stay' {
            Use-HeldFile held.txt Read {
                (Invoke-Transfer $site.Url -OutFile held.txt -OutputOption @{ IfExists = 'Number' }).Path | Should -Be "$PWD\held.txt.1"
                (Invoke-Transfer $site.Url -OutFile held.txt -OutputOption @{ IfExists = 'Skip' }).Path | Should -Be "$PWD\held.txt"
                Invoke-Curl -s (Start-Site -Status 304).Url -z held.txt -o held.txt -w '%{exitcode}' | Should -Be 0
                Invoke-Curl -s (Start-Site -Status 416).Url -C - -o held.txt -w '%{exitcode}' | Should -Be 0
            }
        }

        It 'is named as the cause by <Name>' -ForEach @(
            @{ Name = 'a conditional download'; Command = { Invoke-Curl -sS $site.Url -z '2001 Jan 1' -o held.txt } }
            @{ Name = 'a resumed download'; Command = { Invoke-Transfer $site.Url -OutFile held.txt -Resume } }
            @{ Name = 'a cookie jar'; Command = { Invoke-Curl $site.Url -c held.txt } }
            @{ Name = 'an upload to a file URL'; Command = { Invoke-Transfer ([uri] "$PWD\held.txt").AbsoluteUri -Body new } }
            @{ Name = 'New-CaBundle'; Command = { New-CaBundle -Path $caFile -OutFile held.txt -Format Pem } }
            @{ Name = 'Export-TlsReport'; Command = { @() | Export-TlsReport -Path held.txt } }
        ) {
            Set-Content held.txt '# old'
            "$(Use-HeldFile held.txt Read { & $Command *>&1 })" | Should -BeLike '*held.txt'': another program is using it*'
            Get-ChildItem -Force | Get-Content | Should -Be '# old'
        }

        It 'is refused by New-CaBundle before it connects' {
            $failure = Use-HeldFile held.txt Read { Get-Failure { New-CaBundle -Uri "localhost:$([LoopbackServer]::FreePort())" -OutFile held.txt -Format Pem -Force } }
            $failure.Message | Should -BeLike '*another program is using it*'
        }

        It 'keeps its partner too, where it is the key of a certificate' {
            $null = New-DevCertificate -CaFolder ca -OutFile site.pem
            $before = Get-Content site.pem, site.key
            $failure = Use-HeldFile site.key Read { Get-Failure { New-DevCertificate -CaFolder ca -OutFile site.pem -Force } }
            $failure.Message | Should -BeLike '*site.key'': another program is using it*'
            Get-Content site.pem, site.key | Should -Be $before
        }

        It 'is refused before the request where it is read-only, even for an administrator' {
            (Get-Item held.txt).IsReadOnly = $true
            (Get-Failure { Invoke-Transfer $site.Url -OutFile held.txt }).Message | Should -BeLike '*it is read-only*'
            $site.Requests | Should -BeNullOrEmpty
        }
    }

    Context 'a name from the user' {
        It 'is refused before the request: <Name>' -ForEach @(
            'nul.txt', 'NUL.tar.gz', 'CON', 'con ', 'COM1', 'lpt9.log', 'aux.', '.\PRN', 'CONOUT$', 'nul\file.txt', 'con\' |
                ForEach-Object { @{ Name = $_; Cause = 'device' } }
            '.\file.txt:stream', '.\file.txt::$DATA', '.\log 12:30.txt' | ForEach-Object { @{ Name = $_; Cause = "':'" } }
            '?', '|', '<', '"', '*' | ForEach-Object { @{ Name = "a${_}b"; Cause = "'$_'" } }
            @{ Name = 'a?b\'; Cause = "'?'" }, @{ Name = "tab`there"; Cause = 'control character' }, @{ Name = 'x' * 256; Cause = 'too long' }
        ) {
            (Get-Failure { Invoke-Transfer "$($site.Url)/file" -OutFile $Name }).Message | Should -Match ([regex]::Escape($Cause))
            $site.Requests | Should -BeNullOrEmpty
            Get-ChildItem -Force | Should -BeNullOrEmpty
        }

        It 'discards: <_>' -ForEach NUL, nul, .\Nul, NUL:, \\.\NUL {
            (Invoke-Transfer $site.Url -OutFile $_ -ErrorAction Stop).Size | Should -Be 3
            Invoke-Curl -s $site.Url -o $_ -D $_ -c $_ -w '%{exitcode}' *>&1 | Should -Be 0
            Get-ChildItem -Force | Should -BeNullOrEmpty
        }

        It 'discards several URLs in NUL' {
            Invoke-Transfer $site.Url, $site.Url -OutFile NUL -ErrorAction Stop | Should -HaveCount 2
        }

        It 'is saved under the name that Windows gives it: <Name>' -ForEach @(
            @{ Name = 'dots..'; Saved = 'dots' }, @{ Name = 'space.txt '; Saved = 'space.txt' }, @{ Name = 'null.txt'; Saved = 'null.txt' }
            @{ Name = 'COM10'; Saved = 'COM10' }, @{ Name = '[x].txt'; Saved = '[x].txt' }
        ) {
            (Invoke-Transfer $site.Url -OutFile $Name -ErrorAction Stop).Path | Should -BeExactly "$PWD\$Saved"
            Get-ChildItem -Force -Name | Should -BeExactly $Saved
        }

        It 'is refused as a device by <Name>' -ForEach @(
            @{ Name = '-o'; Command = { Invoke-Curl -sS $site.Url -o nul.txt } }, @{ Name = '-D'; Command = { Invoke-Curl -sS $site.Url -D nul.txt } }
            @{ Name = '-Recurse'; Command = { Invoke-Transfer ([uri] "$PSScriptRoot\").AbsoluteUri -Recurse -OutFile con\ } }
            @{ Name = '-InFile'; Command = { Invoke-Transfer $site.Url -InFile nul.txt } }
            @{ Name = '-CaFile'; Command = { Test-CertificateChain $caFile -CaFile nul.pem } }
            @{ Name = 'a file URL'; Command = { Invoke-Transfer "$(([uri] "$PWD").AbsoluteUri)/nul.txt" -Body lost } }
            @{ Name = 'New-CaBundle'; Command = { New-CaBundle -Path $caFile -OutFile nul.pem } }
            @{ Name = 'Export-TlsReport'; Command = { @() | Export-TlsReport -Path aux.html } }
        ) {
            "$(try { & $Command *>&1 } catch { $_ })" | Should -BeLike '*Windows takes*for a device*'
            $site.Requests | Should -BeNullOrEmpty
        }
    }

    Context 'a name from a server' {
        It 'becomes a plain file: <Name>' -ForEach @(
            @{ Name = 'NUL'; Saved = '_NUL' }, @{ Name = 'con.txt'; Saved = '_con.txt' }, @{ Name = 'COM1 .log'; Saved = '_COM1 .log' }
            @{ Name = 'a.txt:stream'; Saved = 'a.txt_stream' }, @{ Name = 'C:a?'; Saved = 'C_a_' }, @{ Name = 'a.exe. .'; Saved = 'a.exe' }
        ) {
            $null = Invoke-Transfer "$($site.Url)/$([uri]::EscapeDataString($Name))" -OutFile url\ -ErrorAction Stop
            $naming = Start-Site "Content-Disposition: attachment; filename=`"$Name`""
            Invoke-Curl -sS -OJ --create-dirs --output-dir header "$($naming.Url)/file"
            Get-ChildItem -Recurse -File -Force -Name | Should -BeExactly "header\$Saved", "url\$Saved"
        }
    }
}
