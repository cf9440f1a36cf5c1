# Packages: tftpd-hpa dictd dictfmt gophernicus inetutils-telnetd nginx-light libnginx-mod-rtmp socat stunnel4 curl
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/BesideCurl.ps1
    $folder = New-ServerFolder
    $files = (New-Item $folder/files -ItemType Directory).FullName
    $port = @{}
    'tftp', 'dict', 'gopher', 'gophers', 'telnet', 'rtmp', 'rtmps' | ForEach-Object { $port[$_] = Get-FreePort }

    Set-Content $files/note.txt 'line one', 'line two'
    [IO.File]::WriteAllBytes("$files/blocks.bin", [TestData]::Bytes(512 * 40))
    [IO.File]::WriteAllBytes("$files/rollover.bin", [TestData]::Bytes(8 * 65600))
    [IO.File]::WriteAllBytes("$files/clip.flv", [TestFlv]::Bytes(100, 60000))
    chmod -R a+rwX $files

    ':shell:A command interpreter.', ':shell game:A swindle.' | dictfmt -j --quiet --utf8 --allchars -s Words $folder/words
    Set-Content $folder/dictd.conf "database words { data `"$folder/words.dict`" index `"$folder/words.index`" }"

    # In place of login. It lingers, so that telnetd passes on all that it wrote.
    Set-Content $folder/greet '#!/bin/sh', 'echo "terminal $TERM"', 'read -r name', 'echo "hello $name"', 'sleep 1'
    chmod a+rx $folder/greet

    Set-Content $folder/nginx.conf @"
load_module /usr/lib/nginx/modules/ngx_rtmp_module.so;
daemon off; master_process off; pid $folder/nginx.pid; error_log stderr; events { }
# curl reads the end of a stream only when more packets follow it.
rtmp { access_log off; ping 50ms; server { listen 127.0.0.1:$($port.rtmp); application vod { play $files; } } }
"@

    function Start-Inetd([int] $Port, [string] $Command) {
        Start-Server socat "TCP-LISTEN:$Port,bind=127.0.0.1,reuseaddr,fork", "EXEC:$Command,nofork" $folder $Port
    }

    $root = [TestCertificate]::Root('Corp Root CA')
    $caFile = $root.Save("$folder/root.pem")
    $servers = [Collections.Generic.List[Diagnostics.Process]]::new()
    & {
        Start-Server in.tftpd '--foreground', '--create', '--address', "127.0.0.1:$($port.tftp)", '--secure', $files $folder $port.tftp
        Start-Inetd $port.dict "dictd --inetd --config $folder/dictd.conf --locale C.UTF-8"
        Start-Inetd $port.gopher "gophernicus -h localhost -r $files -nr -nv -nm -ns -nf"
        Start-Inetd $port.telnet "telnetd -h -E $folder/greet"
        Start-Server nginx '-e', 'stderr', '-p', $folder, '-c', $folder/nginx.conf $folder $port.rtmp
        Start-Stunnel @{ $port.gophers = $port.gopher; $port.rtmps = $port.rtmp } (Save-ServerCertificate $root.Issue() $folder) $folder
    } | ForEach-Object { $servers.Add($_) }

    # Puts the host and port into 'scheme:/path', and the folder in place of a tilde.
    function Expand-Line([string] $Line) {
        -split $Line -replace '^(\w+):/', { "$($_.Groups[1])://localhost:$($port[$_.Groups[1].Value])/" } -replace '^~', $folder
    }
}

AfterAll {
    Stop-Server $servers
    Remove-Item $folder -Recurse -Force
}

Describe 'Invoke-Curl beside curl' {
    It 'does the same for <Line>' -ForEach @(
        @{ Line = 'tftp:/blocks.bin'; Code = 0 }
        @{ Line = '--tftp-blksize 1428 tftp:/blocks.bin'; Code = 0 }
        @{ Line = '--tftp-no-options --interface 127.0.0.1 -4 tftp:/note.txt'; Code = 0 }
        @{ Line = '--tftp-no-options tftp:/note.txt;mode=netascii'; Code = 0 }
        @{ Line = '--tftp-no-options -B tftp:/note.txt'; Code = 0 }
        @{ Line = '-T ~/root.pem tftp:/'; Code = 0 }
        @{ Line = 'tftp:/missing'; Code = 68 }
        @{ Line = 'tftp:/'; Code = 71 }
        @{ Line = '--tftp-blksize 4 tftp:/note.txt'; Code = 71 }
        @{ Line = 'gopher:/'; Code = 0 }
        @{ Line = 'gopher:/0/note.txt'; Code = 0 }
        @{ Line = 'gopher:/0/missing'; Code = 0 }
        @{ Line = '--cacert ~/root.pem gophers:/9/blocks.bin'; Code = 0 }
        @{ Line = 'gophers:/'; Code = 60 }
        @{ Line = '-t COLOUR=red telnet:/'; Code = 48 }
        @{ Line = '-t TTYPE telnet:/'; Code = 49 }
        @{ Line = 'rtmp:/vod/clip.flv'; Code = 0 }
        @{ Line = 'rtmp:/vod/missing'; Code = 2 }
        @{ Line = 'rtmp:/missing/clip'; Code = 2 }
    ) {
        Assert-SameAsCurl (Expand-Line $Line) $Code
    }

    It 'asks an RTSP server the same, and ends the same on <Reply>' -ForEach @(
        @{ Reply = 'RTSP/1.0 200 OK|CSeq: 1|Public: DESCRIBE||'; Code = 0 }
        @{ Reply = 'RTSP/1.0 200 OK|CSeq: 2||'; Code = 85 }
        @{ Reply = 'RTSP/1.0 404 Not Found|CSeq: 1||'; Code = 22 }
    ) {
        $server = [ScriptedServer]::new($Reply.Replace('|', "`r`n"))
        try { Assert-SameAsCurl '--include', '--fail', '-A', 'agent', '-u', 'ann:secret', "rtsp://127.0.0.1:$($server.Port)/camera" $Code }
        finally { $server.Dispose() }
        $server.Requests[1] | Should -BeExactly $server.Requests[0]
    }

    It 'gets the same text for <_>' -ForEach 'dict:/d:shell', 'dict:/d:shell%20game:words', 'dict:/m:sh::prefix', 'dict:/d:missing', 'dict:/show:db' {
        # The greeting has a serial number, and the summaries have timings.
        $url = Expand-Line $_
        $theirs, $ours = 'curl', 'Invoke-Curl' | ForEach-Object { (& $_ --silent $url) -replace '<.*>|\[.*\]|\r' -join '|' }
        $theirs | Should -BeLike '220 *|221 bye*'
        $ours | Should -Be $theirs
    }
}

Describe 'Invoke-Transfer' {
    It 'counts TFTP blocks past 65535 in both directions' {
        $small = @{ TftpOption = @{ BlockSize = 8 } }
        (Invoke-Transfer (Expand-Line tftp:/up.bin) @small -InFile $files/rollover.bin).UploadSize | Should -Be (8 * 65600)
        (Invoke-Transfer (Expand-Line tftp:/up.bin) @small -Checksum "sha256:$([TestData]::Sha256(8 * 65600))").Size | Should -Be (8 * 65600)
    }

    It 'learns a size over TFTP without the file' {
        (Invoke-Transfer (Expand-Line tftp:/blocks.bin) -Method HEAD).Headers['Content-Length'] | Should -Be (512 * 40)
    }

    It 'gets a text file from tftpd-hpa with options on' {
        (Invoke-Transfer (Expand-Line tftp:/note.txt) -RemoteFileOption @{ Ascii = $true }).Content | Should -Be "line one`r`nline two`r`n"
    }

    It 'tells telnetd its terminal, and answers it' {
        $result = Invoke-Transfer (Expand-Line telnet:/) -Body "ann`n" -TelnetOption @{ Settings = 'TTYPE=vt100' }
        $result.Content | Should -BeLike '*terminal vt100*hello ann*'
    }

    It 'plays over RTMPS the file that the server holds, once the server is trusted' {
        $url = Expand-Line rtmps:/vod/clip.flv
        (Get-Failure { Invoke-Transfer $url }).Code | Should -Be PeerVerificationFailed
        $result = Invoke-Transfer $url -CaFile $caFile -OutFile $TestDrive/
        (Get-FileHash $result.Path).Hash | Should -Be (Get-FileHash $files/clip.flv).Hash
    }
}
