using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    $issuer = [TestCertificate]::Root('Corp Root CA').Intermediate('Corp Issuing CA')
    $server = [WebServer]::new($issuer.Issue().Chain)
    $https, $answers = $server.Https, @{ '<fingerprint>' = $issuer.Sha256 }
    Push-Location $TestDrive
}

AfterAll {
    Pop-Location
    $server.Dispose()
    Stop-TlsServer
}

Describe 'A remedy' {
    It 'leads to the same PUT of the same signed URL, <Name>' -ForEach @(
        @{ Name = 'by stored trust'; Given = { @{} } }
        @{ Name = 'by a bundle'; Given = { @{ CaFile = [TestCertificate]::Root('Other').Save("$PWD/other.pem") } } }
    ) {
        $call = (& $Given) + @{ Uri = "$https/echo?sig=hunter2"; Method = 'PUT'; Body = 'payload' }
        Use-TrustFile {
            $failure = Get-Failure { Invoke-Transfer @call }
            $failure.Message | Should -Not -Match '\*\*\*|hunter2|Invoke-Transfer'
            $echo = (Invoke-Remedy $failure.Message $answers $call).Json
            $echo.method, $echo.target, $echo.body | Should -Be PUT, '/echo?sig=hunter2', payload
        }
    }

    It 'can be pasted from the error view of a script, however narrow' {
        Set-Content runbook.ps1 'Invoke-Transfer $https 2>&1'
        Use-TrustFile {
            $ErrorView = 'ConciseView'
            $shown = (./runbook.ps1 | Out-String -Width 40) -replace '\e\[[\d;]*m'
            $shown | Should -Match 'runbook.ps1:1'
            $null = Invoke-Expression ($shown -replace '(?s).*?\n *(?=Add-TransferTrust)').Replace('<fingerprint>', $issuer.Sha256)
            (Invoke-Transfer $https).Tls.IsVerified | Should -BeTrue
        }
    }

    It 'keeps all its steps on their own lines in an error that <_> has thrown' -ForEach Invoke-Transfer, Invoke-RestTransfer {
        $leaf = [TestCertificate]::SelfSigned(@{})
        $command, $call = $_, @{ Uri = (Start-TlsServer @{ Chain = $leaf; MinimumVersion = 1; MaximumVersion = 1 }).Url }
        Use-TrustFile {
            $details = try { & $command @call -ErrorAction Stop } catch { $_.ErrorDetails }
            $details.Message | Should -BeLike '*self-signed*'
            $answer = Invoke-Remedy $details.RecommendedAction @{ '<fingerprint>' = $leaf.Sha256 } $call $command
            $answer.Content ?? $answer | Should -Match ([TlsServer]::Greeting)
        }
    }

    It "says that a bundle's variables replace the system's roots, unless it has them" {
        $own = $issuer.Save("$PWD/own.pem")
        New-CaBundle $own -OutFile alone.pem | Out-String | Should -Match "(?s)# These lines replace the \d+ roots.*bundle's 1\b.*-IncludeSystemStore"
        New-CaBundle $own -OutFile both.pem -IncludeSystemStore 3>$null | Out-String | Should -Not -Match '# These'
    }

    It "is in curl's words for Invoke-Curl" {
        $leaf = [TestCertificate]::SelfSigned(@{})
        $url = (Start-TlsServer @{ Chain = $leaf; MinimumVersion = 1; MaximumVersion = 1 }).Url
        Use-TrustFile {
            $failure = Get-Failure { Invoke-Curl -sS $url }
            $null = Invoke-Remedy $failure.Message @{ '<fingerprint>' = $leaf.Sha256 }
            $failure.Message | Should -Match 'Then run your command again with:\n  --tlsv1.0$'
            Invoke-Curl -s --tlsv1.0 $url 2>$null | Should -Be ([TlsServer]::Greeting)
        }

        $other = $leaf.Save("$PWD/other.pem")
        (Get-Failure { Invoke-Curl -sS --cacert $other $https }).Message | Should -Match "in place of --cacert:\n  --cacert 'corp-issuing-ca-\w+.pem'$"
        (Get-Failure { Invoke-Curl -sS --cacert $issuer.Save("$PWD/issuer.pem") https://wrong.test --connect-to "::127.0.0.1:$($server.HttpsPort)" }).Message |
            Should -Match '-AllowFinding NameMismatch\n  curl has no option for that'
    }
}
