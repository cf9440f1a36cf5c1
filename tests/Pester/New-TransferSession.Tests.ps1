using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $root = [TestCertificate]::Root('Corp Root CA')
    $server = [WebServer]::new($root.Issue().Chain)
    $caFile = $root.Save((Join-Path $TestDrive root.pem))
    $setCookie = "$($server.Https)/headers?Set-Cookie=id%3Dsecret;%20Max-Age%3D600"
    $echo = "$($server.Https)/echo"
}

AfterAll { $server.Dispose() }

Describe 'New-TransferSession' {
    It 'holds defaults, which a call can lay its own over' {
        $session = New-TransferSession -CaFile $caFile -Headers @{ 'X-A' = 'session'; 'X-B' = 'session' } -Token (ConvertTo-Secret t0k)
        $headers = (Invoke-Transfer $echo -Session $session -Headers @{ 'x-b' = 'call' } -TlsOption @{ NoAlpn = $true }).Json.headers
        $headers.'X-A', $headers.'X-B', $headers.Authorization | Should -Be session, call, 'Bearer t0k'
    }

    It 'takes other headers after a login, and shows no secret among them' {
        $session = New-TransferSession -CaFile $caFile -Headers @{ 'X-A' = 'old'; 'X-B' = 'old' }
        $session.Headers['Authorization'] = 'Bearer t0k'
        $session.Headers.'x-a' = 'new'
        $session.Headers.Remove('x-b')
        $session.Headers.Add('X-C', 1)
        $session.Headers += @{ 'X-D' = 2 }
        $headers = (Invoke-Transfer $echo -Session $session).Json.headers
        $headers.Authorization, $headers.'X-A', $headers.'X-B', $headers.'X-C', $headers.'X-D' | Should -Be 'Bearer t0k', new, $null, 1, 2
        $session.Headers.Authorization | Should -Be 'Bearer t0k'
        $shown = ($session | Out-String), ($session.Headers | Out-String), (ConvertTo-Json $session)
        $shown + [Management.Automation.PSSerializer]::Serialize($session, 3) | Should -Not -Match t0k
    }

    It 'lets a script change, add and remove cookies' {
        $session = New-TransferSession -CaFile $caFile
        $null = Invoke-Transfer $setCookie -Session $session
        $session.SetCookie($echo, 'id', 'changed')
        $session.SetCookie($echo, 'a', '1')
        $session.SetCookie('https://other.test', 'b', '2')
        { $session.SetCookie($echo, 'c', '3; Domain=test') } | Should -Throw '*semicolon*'
        (Invoke-Transfer $echo -Session $session).Json.headers.Cookie | Should -Be 'id=changed; a=1'
        $session.RemoveCookie('id')
        $session.Cookies.Name | Should -Be a, b
        $session.ClearCookies()
        (Invoke-Transfer $echo -Session $session).Json.headers.Cookie | Should -BeNullOrEmpty
    }

    It 'gives way to an option that a call sets back to its default' {
        $session = New-TransferSession -SkipCertificateCheck -RedirectOption @{ Follow = $false }
        (Get-Failure { Invoke-Transfer $echo -Session $session -TlsOption @{ SkipCertificateCheck = $false } }).Code | Should -Be 60
        (Invoke-Transfer "$($server.Http)/redirect/302?to=/" -Session $session -RedirectOption @{ follow = $null }).StatusCode | Should -Be 200
    }

    It 'keeps its scheme for the login of a call' {
        $session = New-TransferSession -CaFile $caFile -Authentication Basic -Credential ([pscredential]::new('bob', (ConvertTo-Secret pw)))
        (Invoke-Transfer $echo -Session $session -Credential ([pscredential]::new('ann', (ConvertTo-Secret pw)))).Json.headers.Authorization | Should -Be 'Basic YW5uOnB3'
    }

    It 'holds a piped request to its -UseTls' {
        $session = New-TransferSession -UseTls Required
        (Get-Failure { ConvertFrom-CurlCommand "curl $($server.Http)" | Invoke-Transfer -Session $session }).Message | Should -Match 'UseTls Required'
    }

    It 'refuses a jar that could never be written' {
        (Get-Failure { New-TransferSession -CookieJar TestDrive:/absent/jar.txt }).Message | Should -Match 'does not exist'
    }

    It 'resolves paths where it is made' {
        Push-Location $TestDrive
        try { $session = New-TransferSession -CaFile root.pem } finally { Pop-Location }
        (Invoke-Transfer $echo -Session $session).Tls.IsVerified | Should -BeTrue
    }

    It 'is the only way that cookies pass between calls' {
        $session = New-TransferSession -CaFile $caFile
        $null = Invoke-Transfer $setCookie -Session $session
        $null = Invoke-Transfer $setCookie -CaFile $caFile
        (Invoke-Transfer $echo -Session $session).Json.headers.Cookie | Should -Be id=secret
        (Invoke-Transfer $setCookie, $echo -CaFile $caFile)[1].Json.headers.Cookie | Should -BeNullOrEmpty
        $session.Cookies.Value | Should -Be secret
        $session, $session.Cookies | Out-String | Should -Not -Match secret
    }

    It 'sends its cookies and a given one on one line' {
        $session = New-TransferSession -CaFile $caFile -HttpVersion 1.1
        $null = Invoke-Transfer $setCookie -Session $session
        (Invoke-Transfer $echo -Session $session -Headers @{ Cookie = 'own=1' }).Json.headers.Cookie | Should -BeExactly 'id=secret; own=1'
    }

    It 'keeps cookies in a jar, also when the call ends in an error' {
        $session = New-TransferSession -CaFile $caFile -CookieJar TestDrive:/jar.txt
        { Invoke-Transfer $setCookie, "$($server.Https)/status/500" -Session $session -ErrorAction Stop } | Should -Throw '*500*'
        (Invoke-Transfer $echo -Session (New-TransferSession -CaFile $caFile -CookieFile TestDrive:/jar.txt)).Json.headers.Cookie | Should -Be id=secret
    }

    It 'says so when a cookie file is missing' {
        (Get-Failure { New-TransferSession -CookieFile TestDrive:/absent.txt }).Message | Should -Match 'absent.txt'
    }

    It 'switches to HTTPS for a host that asked for it, in a later session too' {
        $null = Invoke-Transfer "$($server.Https)/headers?Strict-Transport-Security=max-age%3D600" -Session (New-TransferSession -CaFile $caFile -HstsFile TestDrive:/hsts.txt)
        $later = New-TransferSession -CaFile $caFile -HstsFile TestDrive:/hsts.txt
        (Invoke-Transfer $echo.Replace('https:', 'http:') -Session $later).Json.scheme | Should -Be https
    }

    It 'follows Alt-Svc to a server with the right certificate, and returns to the origin from one without' {
        $good = [WebServer]::new($root.Issue().Chain)
        $bad = [WebServer]::new($root.Issue(@{ Names = 'other.test' }).Chain)
        try {
            foreach ($case in @{ Offered = $good; Used = $good }, @{ Offered = $bad; Used = $server }) {
                $session = New-TransferSession -CaFile $caFile -AltSvcFile "TestDrive:/alt-$($case.Offered.HttpsPort).txt"
                $null = Invoke-Transfer "$($server.Https)/headers?Alt-Svc=h2%3D%22:$($case.Offered.HttpsPort)%22" -Session $session
                (Invoke-Transfer $echo -Session $session).RemoteEndPoint.Port | Should -Be $case.Used.HttpsPort
            }
        }
        finally {
            $good.Dispose()
            $bad.Dispose()
        }
    }
}
