# Packages: coreutils
using namespace PSTransfer.TestServers

# Each limit meets endless or huge input, in one PowerShell whose heap is capped. Endless files need Unix's /dev/zero.
BeforeDiscovery {
    $limits = @(
        @{ Name = 'endless headers'; Says = '*more than 300 KiB of headers*'; Command = { "Invoke-Transfer http://$(Start-Flood $ok "X: y`r`n")" } }
        @{ Name = 'an endless header'; Says = '*line of more than 100 KiB*'; Command = { "Invoke-Transfer http://$(Start-Flood "${ok}X: " y)" } }
        @{
            Name = 'endless interim answers'; Says = '*100 interim answers*'
            Command = { "Invoke-Transfer http://$(Start-Flood '' "HTTP/1.1 103 Soon`r`n`r`n")" }
        }
        @{ Name = 'endless trailers'; Says = '*300 KiB*'; Command = { "Invoke-Transfer http://$(Start-Flood "$chunked`r`n0`r`n" "X: y`r`n")" } }
        @{
            Name = "a proxy's endless headers"; Says = '*300 KiB*'
            Command = { "Invoke-Transfer $($web.Https) -Proxy http://$(Start-Flood $ok "X: y`r`n")" }
        }
        @{ Name = 'endless headers in HTTP/2'; Says = '*307200 bytes*'; Command = {
                # SETTINGS and a 200 whose HEADERS go on in CONTINUATION frames, each with one field.
                $field = "`0`u{1}x`u{64}$('y' * 100)"
                $opening = "`0`0`0`u{4}`0`0`0`0`0`0`0`u{1}`u{1}`0`0`0`0`u{1}`u{88}"
                $flood = Start-Flood $opening "`0`0`u{68}`u{9}`0`0`0`0`u{1}$field" -Cue "`u{1}`u{5}`0`0`0`u{1}"
                "Invoke-Transfer http://$flood -HttpOption @{ Version = 'Http2PriorKnowledge' }"
            }
        }
        @{
            Name = 'endless redirects'; Says = '*more than 50 redirects*'
            Command = { "Invoke-Transfer $((Use-Server ([ScriptedServer]::new([ScriptedServer]::Reply(302, '', 'Location: x/')))).Url)" }
        }
        @{ Name = 'an endless body'; Says = '*256 MiB*-OutFile*'; Command = { "Invoke-Transfer http://$(Start-Flood "$ok`r`n" y)" } }
        @{
            Name = 'a body of a terabyte'; Says = '*256 MiB*-OutFile*'
            Command = { "Invoke-Transfer http://$(Start-Flood "${ok}Content-Length: $(1TB)`r`n`r`n" y)" }
        }
        @{ Name = 'an endless local file'; Says = '*256 MiB*-OutFile*'; Command = { 'Invoke-Transfer file:///dev/zero' } }
        @{
            Name = "an error's endless body"; Says = '*answered 500*'
            Command = { "Invoke-Transfer http://$(Start-Flood "HTTP/1.1 500 No`r`n`r`n" y)" }
        }
        @{ Name = 'a body that expands in memory'; Says = '*256 MiB*-OutFile*'; Command = { "Invoke-Transfer $($web.Http)/zeros/5000" } }
        @{
            Name = 'a body that expands into a file'; Says = '*expands past 1 GiB*'
            Command = { "Invoke-Transfer $($web.Http)/zeros/5000 -OutFile /dev/null" }
        }
        @{
            Name = 'a thousand encodings'; Says = '*more than 5*'
            Command = { "Invoke-Transfer http://$(Start-Flood "${ok}Content-Encoding: $('gzip,' * 999)gzip`r`n`r`n" y)" }
        }
        @{
            Name = 'an endless Metalink document'; Says = '*limit of 16777216 bytes*'
            Command = { "Invoke-Transfer -Metalink http://$(Start-Flood "$ok`r`n" '<a>') -OutFile $folder" }
        }
        @{
            Name = 'an endless handshake'; Says = '*excessive message size*'
            Command = {
                $record = "`u{16}`u{3}`u{3}"
                "Invoke-Transfer https://$(Start-Flood "$record`0`u{4}`u{2}`u{ff}`u{ff}`u{ff}" "$record`u{40}`0$('y' * 0x4000)")"
            }
        }
        @{
            Name = 'a chain of 100'; Says = '*limit (16 levels*'
            Command = { "Invoke-Transfer $((Use-Server ([TlsServer]::Serve((New-LongChain 100)))).Url) -CaFile $caFile" }
        }
        @{
            Name = 'a maze of cross-signatures'; Says = '*400 signatures*'
            Command = { "Invoke-Transfer $((Use-Server ([TlsServer]::Serve((New-Maze 12)))).Url) -CaFile $caFile" }
        }
        @{ Name = 'a larger maze in a file'; Says = '*400 signatures*'; Command = {
                Set-Content $folder/maze.pem (New-Maze 25).Pem
                "(Test-CertificateChain $folder/maze.pem -CaFile $caFile).Findings.Message"
            }
        }
        @{ Name = 'an endless CA file'; Says = '*over 128 MiB*'; Command = { "Invoke-Transfer $($web.Https) -CaFile /dev/zero" } }
        @{ Name = 'a CRL of a terabyte'; Says = '*over 128 MiB*'; Command = { "Invoke-Transfer $($web.Https) -CaFile $caFile -CrlFile $huge" } }
        @{ Name = 'a bundle of a terabyte'; Says = '*over 128 MiB*'; Command = { "Get-CaBundle $huge" } }
        @{
            Name = 'an endless netrc file'; Says = '*64 MiB*'
            Command = { "Invoke-Transfer $($web.Http) -AuthenticationOption @{ NetrcFile = '/dev/zero' }" }
        }
        @{
            Name = 'a glob of 10^18 URLs'; Says = '*more than 1000000000000 matches*'
            Command = { "Invoke-Transfer -Glob '$($web.Http)/$('[1-1000000]' * 3)'" }
        }
        @{ Name = 'a glob of 10,000 parts'; Says = '*too many globs*'; Command = { "Invoke-Curl ('$($web.Http)/' + '{a}' * 10000)" } }
        @{ Name = 'the largest glob, which is never spelled out'; Says = '404'; Command = {
                "Invoke-Transfer -Glob '$($web.Http)/$('[1-1000000]' * 2)' -SkipHttpErrorCheck | Select-Object -First 1 -ExpandProperty StatusCode"
            }
        }
        @{ Name = 'a config file that names itself'; Says = '*nest deeper than 8*'; Command = {
                Set-Content $folder/self.conf (@("config = $folder/self.conf") * 1000)
                "Invoke-Curl -K $folder/self.conf"
            }
        }
        @{ Name = 'an endless config file'; Says = '*larger than 64 MiB*'; Command = { 'Invoke-Curl -K /dev/zero' } }
        @{ Name = 'an @file of a terabyte'; Says = '*larger than 1024 MiB*'; Command = { "Invoke-Curl -d '@$huge' $($web.Http)" } }
        foreach ($scheme in 'ftp', 'smtp') {
            @{
                Name = "endless lines of a reply in $scheme"; Scheme = $scheme; Says = '*10000 lines*'
                Command = { "Invoke-Transfer $($_.Scheme)://$(Start-Flood '' "220-y`r`n")/y" }
            }
            @{
                Name = "endless long lines in $scheme"; Scheme = $scheme; Says = '*4 MiB*'
                Command = { "Invoke-Transfer $($_.Scheme)://$(Start-Flood '' "220-$('y' * 100000)`r`n")/y" }
            }
            @{
                Name = "an endless line in $scheme"; Scheme = $scheme; Says = '*line of more than*'
                Command = { "Invoke-Transfer $($_.Scheme)://$(Start-Flood '220 ' y)/y" }
            }
        }
        @{ Name = 'an endless line in dict'; Says = '*line of more than*'; Command = { "Invoke-Transfer dict://$(Start-Flood '220 ' y)/y" } }
        @{ Name = 'an endless SSH greeting'; Says = '*8192 bytes*'; Command = { "Invoke-Transfer sftp://$(Start-Flood '' y)/y" } }
        foreach ($length in 1, 100, 5000) {
            @{ Name = "an endless FTP listing of names of $length"; Length = $length; Says = '*1000000 entries or 128 MiB*'; Command = {
                    $port = ([uri] "ftp://$(Start-Flood '' "type=file; $('y' * $_.Length)`r`n")").Port
                    $ftp = Use-Server ([FtpServer]::new())
                    $ftp.Replies['EPSV'], $ftp.Replies['MLSD'] = "229 Passive (|||$port|)", '150 Opening'
                    "Invoke-Transfer $($ftp.Url)/"
                }
            }
        }
        @{ Name = 'an endless SFTP listing'; Says = '*1000000 entries or 128 MiB*'; Command = {
                $ssh = Use-Server ([SshServer] @{ EndlessName = 'y' * 50 })
                "Invoke-Transfer $($ssh.Url)/ -HostKeyFingerprint '$($ssh.Fingerprint)'"
            }
        }
    )
}

Describe 'Under a heap of 512 MiB' {
    BeforeAll {
        . $PSScriptRoot/Support.ps1
        $folder = New-ServerFolder
        $root = [TestCertificate]::Root('Corp Root CA')
        $caFile = $root.Save("$folder/root.pem")
        $web = [WebServer]::new($root.Issue().Chain)
        $huge = "$folder/huge"
        truncate --size 1T $huge
        $ok = "HTTP/1.1 200 OK`r`n"
        $chunked = "${ok}Transfer-Encoding: chunked`r`n"
        $servers = [Collections.Generic.List[IDisposable]] @($web)

        function Use-Server([IDisposable] $Server) {
            $servers.Add($Server)
            $Server
        }

        function Start-Flood([string] $Start, [string] $Repeated, [string] $Cue) {
            "127.0.0.1:$((Use-Server ([FloodServer]::new($Start, $Repeated, $Cue))).Port)"
        }

        function New-LongChain([int] $Length) {
            $issuer = $root
            2..$Length | ForEach-Object { $issuer = $issuer.Intermediate("Level $_") }
            $issuer.Issue().ServedChain
        }

        # Every CA has signed every other, and none leads to the root.
        function New-Maze([int] $Size) {
            $keys = 1..$Size | ForEach-Object { [TestCertificate]::Root("Maze $_") }
            $keys[0].Issue()
            foreach ($issuer in $keys) {
                $keys -ne $issuer | ForEach-Object {
                    $issuer.Issue([CertificateSpec] @{ Subject = $_.Certificate.Subject; IsAuthority = $true; KeyOf = $_ })
                }
            }
        }

        # It runs each line of its input, and answers with one.
        $loop = "Import-Module $RepositoryRoot/PSTransfer.psd1; " + {
            $ProgressPreference = 'SilentlyContinue'
            while ($line = [Console]::In.ReadLine()) {
                # Each starts from an empty heap, as in a new process.
                [GC]::Collect(2, 'Aggressive', $true, $true)
                $said = try { & ([scriptblock]::Create($line)) 2>&1 3>&1 } catch { $_ }
                [Console]::Out.WriteLine(("$said" -replace '\s+', ' '))
            }
        }
        $start = [Diagnostics.ProcessStartInfo]::new([Environment]::ProcessPath, [string[]] ((Get-PowerShellArgument) + $loop))
        $start.RedirectStandardInput = $start.RedirectStandardOutput = $true
        $start.Environment['DOTNET_GCHeapHardLimit'] = '0x20000000'
        $capped = [Diagnostics.Process]::Start($start)

        function Invoke-Capped([string] $Line) {
            $capped.StandardInput.WriteLine($Line)
            $capped.StandardOutput.ReadLineAsync().WaitAsync([timespan]::FromMinutes(1)).GetAwaiter().GetResult()
        }
    }

    AfterAll {
        Stop-Server $capped
        $servers | ForEach-Object Dispose
        Remove-Item $folder -Recurse -Force
    }

    It 'more cannot be had' {
        Invoke-Capped '[byte[]]::new(600MB).Length' | Should -BeLike '*OutOfMemory*'
    }

    It 'a limit ends <Name>' -ForEach $limits {
        Invoke-Capped (& $Command) | Should -BeLike $Says
    }
}
