using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/TlsSupport.ps1
    $root = [TestCertificate]::Root('Corp Root CA')
    $site = $root.Intermediate('Corp Issuing CA').Issue(@{ Names = @('localhost', 'wiki.corp.test', 'bank.test') })
    $appliance = [TestCertificate]::SelfSigned(@{ Subject = 'factory'; Names = 'factory'; NotAfter = [datetime]::Now.AddDays(-1) })
    $successor = [TestCertificate]::SelfSigned(@{})
    $web, $ilo, $ssh = [WebServer]::new($site.Chain), [WebServer]::new($appliance), [SshServer]::new()
    $corp, $reset = (Start-TlsServer @{ Chain = $site.Chain }), (Start-TlsServer @{ Chain = $successor })
    $ca = $root.Save("$TestDrive/corp.pem")
    $toCorp, $toReset = @{ ConnectTo = "::127.0.0.1:$($corp.Port)" }, @{ ConnectTo = "::127.0.0.1:$($reset.Port)" }
    $ssh.Files['a'] = [byte[]] 65
    $before = $env:PSTRANSFER_TRUST_FILE

    # Gives the questions that were asked.
    function Invoke-Attended([string] $Script, [string] $Answer) {
        . $PSScriptRoot/AnsweringHost.ps1
        $state = [initialsessionstate]::CreateDefault2()
        $state.Commands.Add([Management.Automation.Runspaces.SessionStateCmdletEntry]::new('Add-TransferTrust', [PSTransfer.Commands.AddTransferTrustCommand], $null))
        $own = New-Object AnsweringHost
        $own.Person.Answer = $Answer
        $runspace = [runspacefactory]::CreateRunspace($own, $state)
        try {
            $runspace.Open()
            $null = [powershell]::Create($runspace).AddScript($Script).Invoke()
            $own.Person.Questions
        }
        finally { $runspace.Dispose() }
    }
}

AfterAll {
    $env:PSTRANSFER_TRUST_FILE = $before
    $web, $ilo, $ssh | ForEach-Object Dispose
    Stop-TlsServer
}

Describe 'Stored trust' {
    BeforeEach { $env:PSTRANSFER_TRUST_FILE = $file = Join-Path $TestDrive (New-Guid) trust.json }

    It 'lets every command reach an appliance, until it is removed' {
        $entry = Add-TransferTrust $ilo.Https -Fingerprint $appliance.Sha256
        "$($entry.Kind) $($entry.HostName) $($entry.Port) $($entry.PublicKeyPin)" | Should -Be "Pin localhost $($ilo.HttpsPort) $($appliance.Pin)"

        $result = Invoke-Transfer $ilo.Https -WarningVariable warnings
        $result.TrustEntry, $result.Tls.IsPinned, $result.HttpVersion.Major, $warnings.Count | Should -Be $entry, $true, 2, 0
        $result | Out-String | Should -Match '(?s), pinned \(SelfSigned.*the stored pin for localhost'
        Invoke-Curl -s $ilo.Https | Should -Be $result.Content
        Test-TlsEndpoint $ilo.Https, $reset.Url -Quiet | Sort-Object | Should -Be $false, $true
        Test-CertificateChain $appliance.Save("$TestDrive/ilo.pem") -HostName localhost -Quiet | Should -BeTrue

        Get-TransferTrust | Remove-TransferTrust
        (Get-Failure { Invoke-Transfer $ilo.Https }).Findings[0].Code | Should -Be SelfSigned
    }

    It 'shows a given pin as pinned too' {
        Invoke-Transfer $reset.Url -PinnedPublicKey $successor.Pin -AllowFinding SelfSigned | Out-String | Should -Match ', pinned \(SelfSigned\)'
    }

    It 'takes a fingerprint as people paste it, and stores it once' {
        $base64 = [Convert]::ToBase64String([Convert]::FromHexString($successor.Sha256))
        $spellings = ($successor.Sha256.ToLower() -replace '..', '$0 '), "sha256 Fingerprint=$($successor.Sha256 -replace '..(?!$)', '$0:')",
            "SHA256:$($base64.TrimEnd('='))", $successor.Pin
        $spellings | ForEach-Object { [pscustomobject]@{ Uri = $reset.Url; Fingerprint = $_ } } | Add-TransferTrust | Should -HaveCount 4
        Get-TransferTrust | Should -HaveCount 1
    }

    It 'lets a CA vouch for its host and for no other name' {
        (Add-TransferTrust https://WIKI.corp.test./a -Fingerprint $root.Sha256 @toCorp).Kind | Should -Be Anchor

        $result = Invoke-Transfer https://wiki.corp.test:8443 @toCorp
        $result.Tls.IsVerified, $result.TrustEntry.HostName | Should -Be $true, wiki.corp.test
        $others = { Invoke-Transfer https://bank.test @toCorp },
            { Invoke-Transfer https://wiki.corp.test -ServerName bank.test @toCorp },
            { Invoke-Transfer https://bank.test -Headers @{ Host = 'wiki.corp.test' } @toCorp },
            { Invoke-Transfer https://bank.test -ConnectTo "::wiki.corp.test:$($corp.Port)" -Resolve "wiki.corp.test:$($corp.Port):127.0.0.1" },
            { Invoke-Transfer https://wiki.corp.test/redirect/302?to=https://bank.test/ -ConnectTo "::127.0.0.1:$($web.HttpsPort)" }
        $others | ForEach-Object { (Get-Failure $_).Message | Should -Match '(?s)is signed by.*Add-TransferTrust .*bank\.test' }
    }

    It 'takes a CA from a file, for all names or for patterns' {
        (Add-TransferTrust -CaFile $ca -HostName *.corp.test, localhost).HostName | Should -Be *.corp.test, localhost
        Test-TlsEndpoint wiki.corp.test @toCorp -Quiet | Should -BeTrue
        Test-TlsEndpoint bank.test @toCorp -Quiet | Should -BeFalse

        (Add-TransferTrust -CaFile $ca).HostName | Should -Be *
        (Test-CertificateChain $site.Save("$TestDrive/site.pem") -IntermediateFile $site.Issuer.Save("$TestDrive/issuer.pem")).TrustSource |
            Should -BeLike '*Corp Root CA for all hosts'
        (Get-Failure { Add-TransferTrust -CaFile $TestDrive/site.pem }).Message | Should -BeLike '*is not a CA*'
    }

    It 'takes from a file the root that a server does not send' {
        $url = (Start-TlsServer @{ Chain = $site.ServedChain }).Url
        (Get-Failure { Add-TransferTrust $url -Fingerprint $root.Sha256 }).Message | Should -BeLike '*do not send their root*-CaFile*'
        (Add-TransferTrust $url -CaFile $successor.Save("$TestDrive/other.pem"), $ca).Subject | Should -Be 'CN=Corp Root CA'
        (Invoke-Transfer $url).Tls.IsVerified | Should -BeTrue
    }

    It 'stores no CA that an impostor merely sends along' {
        $namesake, $underLeaf = [TestCertificate]::Root('Corp Root CA').Issue(), $site.Issue()
        foreach ($chain in @($successor, $root), @($namesake, $root), $underLeaf.Chain) {
            $url = (Start-TlsServer @{ Chain = $chain }).Url
            (Get-Failure { Add-TransferTrust $url -Fingerprint $root.Sha256 -Force }).Message | Should -BeLike '*was not issued under*'
        }

        Test-Path $file | Should -BeFalse
    }

    It 'refuses a changed key, until its owner has confirmed the new one' {
        $old = Add-TransferTrust $ilo.Https -Fingerprint $appliance.Sha256
        $failure = Get-Failure { Invoke-Transfer $ilo.Https @toReset }
        $failure.Code | Should -Be PinMismatch
        (Get-Failure { Add-TransferTrust $ilo.Https -Force @toReset }).Message | Should -BeLike "*CHANGED since $($old.Fingerprint)*"

        (Invoke-Remedy $failure.Message @{ '<fingerprint>' = $successor.Sha256 } ($toReset + @{ Uri = $ilo.Https })).Tls.IsPinned | Should -BeTrue
        (Get-Failure { Invoke-Transfer $ilo.Https }).Code | Should -Be PinMismatch

        $null = Add-TransferTrust $ilo.Https -Fingerprint $appliance.Sha256, $successor.Sha256
        Get-TransferTrust | Should -HaveCount 2 -Because 'each node behind a name may have a key of its own'
        $null = Add-TransferTrust $ilo.Https -Fingerprint $root.Sha256 @toCorp 3>$null
        (Get-TransferTrust).Kind | Should -Be Anchor
    }

    It 'stores nothing unconfirmed' {
        $refused = { Add-TransferTrust $reset.Url -Confirm:$false },
            { Add-TransferTrust $reset.Url -Fingerprint $root.Sha256 -Force },
            { Add-TransferTrust -CaCertificate (Get-ServerCertificate $reset.Url) },
            { Add-TransferTrust $ssh.Url },
            { Use-Environment @{ PSTRANSFER_REQUIRE_VERIFICATION = '1' } { Add-TransferTrust $reset.Url -Force } }
        $refused | ForEach-Object { (Get-Failure $_).Message | Should -BeLike '*Nothing was stored*' }
        Add-TransferTrust $reset.Url -Fingerprint $successor.Sha256 -WhatIf | Should -BeNullOrEmpty
        Test-Path (Split-Path $file) | Should -BeFalse

        (Add-TransferTrust $reset.Url, $corp.Url -Force -WarningVariable warnings 3>$null).Kind | Should -Be Pin, Anchor
        $warnings -like '*Nobody has confirmed*' | Should -HaveCount 2
    }

    It 'is not forced past the CA that is stored for the host' {
        $anchor = Add-TransferTrust https://wiki.corp.test -Force @toCorp 3>$null
        (Get-Failure { Add-TransferTrust https://wiki.corp.test -Force @toReset }).Message | Should -BeLike "*CHANGED*$($anchor.Fingerprint)*"
        Add-TransferTrust https://wiki.corp.test -Force @toCorp | Should -Be $anchor

        $null = Add-TransferTrust -CaFile $ca -HostName *.corp.test
        (Add-TransferTrust https://ilo.corp.test -Force @toReset 3>$null).Kind | Should -Be Pin -Because 'that CA was never met at this host'
        (Add-TransferTrust https://wiki.corp.test -Fingerprint $successor.Sha256 @toReset).Kind | Should -Be Pin
    }

    It 'does not vouch for the CAs that a pinned server sends' {
        $null = Add-TransferTrust $corp.Url -Fingerprint $site.Sha256
        (Invoke-Transfer $corp.Url).Tls.Chain.IsFromUnverifiedServer | Select-Object -Unique | Should -Be $true
    }

    It 'shows what it saw and asks' {
        Invoke-Attended "Add-TransferTrust $($reset.Url)" '&No' | Should -BeLike "*$($successor.Sha256 -replace '..(?!$)', '$0:')*"
        Test-Path $file | Should -BeFalse
        Invoke-Attended "Add-TransferTrust $($reset.Url); Add-TransferTrust $($reset.Url)" '&Yes' | Should -HaveCount 1
        (Get-TransferTrust).PublicKeyPin | Should -Be $successor.Pin
    }

    It 'refuses what it could not store' {
        $calls = { Add-TransferTrust }, { Add-TransferTrust -CaFile $ca -HostName 'ilo*' },
            { Add-TransferTrust $reset.Url -Fingerprint $successor.Sha256 -HostName *.corp.test },
            { Add-TransferTrust $reset.Url -Fingerprint $successor.Sha256 -AllowFinding WeakKey },
            { Add-TransferTrust $ssh.Url -Fingerprint $ssh.Fingerprint -HostName *.corp.test }
        $calls | ForEach-Object { (Get-Failure $_).Code | Should -Be InvalidUsage }
    }

    It 'serves an HTTPS proxy and a DoH server' {
        $null = Add-TransferTrust $ilo.Https -Fingerprint $appliance.Sha256
        $port = ([uri] $web.Http).Port
        (Invoke-Transfer http://wiki.corp.test:$port -RouteOption @{ DohUrl = "$($ilo.Https)/dns-query" }).StatusCode | Should -Be 200

        $call = @{ Uri = 'http://wiki.corp.test/'; Proxy = $reset.Url }
        $failure = Get-Failure { Invoke-Transfer @call }
        (Invoke-Remedy $failure.Message @{ '<fingerprint>' = $successor.Sha256 } $call).Content | Should -Be ([TlsServer]::Greeting)
    }

    It 'holds a host key, which is found without a login' {
        $failure = Get-Failure { Invoke-Transfer "$($ssh.Url)/a" }
        $failure.Message | Should -Match "again:\n  Add-TransferTrust 'sftp://127.0.0.1:\d+' -Fingerprint <fingerprint>$"
        (Invoke-Remedy $failure.Message @{ '<fingerprint>' = $ssh.Fingerprint }).Kind | Should -Be HostKey
        $ssh.Passwords | Should -BeNullOrEmpty

        (Invoke-Transfer "$($ssh.Url)/a").Content | Should -Be A
        Remove-TransferTrust -Fingerprint $ssh.Fingerprint
        (Get-Failure { Invoke-Transfer "$($ssh.Url)/a" }).Message | Should -BeLike '*is unknown*'
    }

    It 'is listed and removed by host, port, pattern and copy' {
        $null = Add-TransferTrust https://a.corp.test, a.corp.test:8443, https://b.test -Fingerprint $successor.Sha256 @toReset
        $null = Add-TransferTrust -CaFile $ca -HostName *.corp.test, c.test
        function Get-Scope { (Get-TransferTrust @args | ForEach-Object { "$($_.HostName):$($_.Port)" }) -join ' ' }

        Get-Scope https://A.corp.test | Should -Be 'a.corp.test:443 *.corp.test:'
        Get-Scope -HostName b* | Should -Be b.test:443
        Remove-TransferTrust a.corp.test -WhatIf 3>$null
        "$(Remove-TransferTrust https://a.corp.test 3>&1)" | Should -BeLike '*covered by the stored CA*'
        Remove-TransferTrust *.corp.test
        (Get-Failure { Remove-TransferTrust * }).Message | Should -BeLike 'No trust is stored*'
        Get-Scope | Should -Be 'a.corp.test:8443 b.test:443 c.test:'

        Get-TransferTrust b.test, c.test | ConvertTo-Csv | ConvertFrom-Csv | Remove-TransferTrust
        [Management.Automation.PSSerializer]::Deserialize([Management.Automation.PSSerializer]::Serialize((Get-TransferTrust))) | Remove-TransferTrust
        Get-Scope | Should -BeNullOrEmpty
    }

    It 'is kept where a relative PSTRANSFER_TRUST_FILE leads from $PWD' {
        $env:PSTRANSFER_TRUST_FILE = 'runbook/trust.json'
        Push-Location $TestDrive
        try {
            (Add-TransferTrust $reset.Url -Fingerprint $successor.Sha256).Path | Should -Be (Join-Path $TestDrive runbook trust.json)
            (Invoke-Transfer $reset.Url).Content, (Invoke-Curl -s $reset.Url), (Test-TlsEndpoint $reset.Url -Quiet) |
                Should -Be ([TlsServer]::Greeting), ([TlsServer]::Greeting), $true
        }
        finally { Pop-Location }
    }

    It 'stops the calls that would read a damaged file, and no others' {
        $null = Add-TransferTrust -CaFile $ca
        Set-Content $file '{ "version": 1, "entries": ['
        { Invoke-Transfer $web.Https }, { Invoke-Transfer $ssh.Url }, { Test-TlsEndpoint $web.Https }, { Get-TransferTrust }, { Add-TransferTrust -CaFile $ca } |
            ForEach-Object { (Get-Failure $_).Message | Should -BeLike "*'$file' is damaged*" }
        (Invoke-Transfer $web.Https -CaFile $ca).StatusCode, (Invoke-Transfer $web.Http).StatusCode | Should -Be 200, 200
    }
}
