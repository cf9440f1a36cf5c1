using namespace PSTransfer.TestServers

# Runs each block of docs/recipes.md as it is written. A default -ConnectTo leads every host in them to a loopback server.

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $page = Get-Content -LiteralPath $RepositoryRoot/docs/recipes.md -Raw
    $recipes = @{}
    foreach ($section in [regex]::Matches($page, '(?ms)^## ([^\n]+)\n.*?^```powershell\n(.*?)\n```')) {
        $recipes[$section.Groups[1].Value] = [scriptblock]::Create($section.Groups[2].Value)
    }

    $root = [TestCertificate]::Root('Corp Root CA')
    $leaf = $root.Issue(@{ Names = @('intranet.corp.test', 'files.corp.test'); NotAfter = [datetime]::Now.AddDays(90) })
    $web = [WebServer]::new($leaf.Chain)

    function Use-Server([string] $Name, [LoopbackServer] $Server) {
        $servers.Add($Server)
        $routes.Insert(0, "${Name}::127.0.0.1:$($Server.Port)")
        $Server
    }

    function Use-FileServer([string[]] $Path) {
        $server = Use-Server files.corp.test ([FtpServer] @{ Certificate = $leaf; IsImplicit = $true })
        $Path | ForEach-Object { $server.Put($_, "text of $_") }
        $server
    }

    function Get-StoredName([FtpServer] $Server) { $Server.Files.Keys -notlike '*/' | Sort-Object }

    function Read-Host([string] $Prompt, [switch] $AsSecureString) { $AsSecureString ? (ConvertTo-Secret $answer) : $answer }

    function Get-Credential { [pscredential]::new('ann', (ConvertTo-Secret secret)) }

    # Dot-source it, to see the recipe's variables and its $output. Any error ends the test.
    function Invoke-Recipe([string] $Title) {
        $PSDefaultParameterValues, $ErrorActionPreference = @{ '*:ConnectTo' = $routes.ToArray() }, 'Stop'
        $output = [Collections.Generic.List[object]]::new()
        . $recipes[$Title] 3>$null | ForEach-Object { $output.Add($_) }
    }
}

AfterAll { $web.Dispose() }

Describe 'A recipe' {
    BeforeEach {
        $servers, $routes = [Collections.Generic.List[IDisposable]]::new(), [Collections.Generic.List[string]]::new()
        $routes.Add("::127.0.0.1:$($web.HttpsPort)")
        Push-Location -LiteralPath (New-Item (Join-Path $TestDrive (New-Guid)) -ItemType Directory).FullName
        $sharedTrust, $env:PSTRANSFER_TRUST_FILE = $env:PSTRANSFER_TRUST_FILE, (Join-Path $PWD trust.json)
        Set-Content corp.pem $root.Pem
        $null = Add-TransferTrust -CaFile corp.pem -HostName *.corp.test
    }

    AfterEach {
        Pop-Location
        $env:PSTRANSFER_TRUST_FILE = $sharedTrust
        $servers | ForEach-Object Dispose
    }

    It 'trusts an appliance' {
        $appliance = [TestCertificate]::SelfSigned(@{ Subject = 'factory' })
        $null, $answer = (Use-Server ilo1 ([TlsServer]::Serve($appliance))), $appliance.Sha256
        . Invoke-Recipe 'Trust an appliance once'
        $output[-1].StatusCode, $output[-1].Tls.IsPinned | Should -Be 200, $true
    }

    It 'trusts a CA' {
        Remove-Item trust.json
        . Invoke-Recipe 'Trust a company CA'
        $output[1].Tls.IsVerified | Should -BeTrue
        (Get-CaBundle all.pem).Name | Should -Contain 'Corp Root CA'
    }

    It 'moves a script' {
        . Invoke-Recipe 'Move a script from Invoke-RestMethod'
        $output.method, $output.body | Should -Be POST, '{"name":"web01"}'
    }

    It 'calls an API' {
        $answer = 'abc'
        . Invoke-Recipe 'Call a JSON API, and read every page'
        $reply.Json.headers.Authorization, $reply.Json.body | Should -Be 'Bearer abc', '{"name":"web01"}'
        $items.name | Should -Be a1, b1, a2, b2, a3, b3
    }

    It 'verifies a download' {
        . Invoke-Recipe 'Download a file and verify it'
        (Get-FileHash tool.zip).Hash | Should -Be ([TestData]::Sha256(1000))
    }

    It 'resumes a download' {
        [IO.File]::WriteAllBytes("$PWD/disk.iso", [TestData]::Bytes(500000)[0..999])
        . Invoke-Recipe 'Resume a download'
        $output.StatusCode, (Get-FileHash disk.iso).Hash | Should -Be 206, ([TestData]::Sha256(500000))
    }

    It 'sends and archives' {
        $server = Use-FileServer /inbox/old
        $null = New-Item outbox/a.xml, 'outbox/b[1].xml', outbox/notes.txt, sent/z.xml -Value 'some text' -Force
        . Invoke-Recipe 'Send new files, and archive them'
        Get-StoredName $server | Should -Be /inbox/a.xml, '/inbox/b[1].xml', /inbox/old
        (Get-ChildItem outbox, sent).Name | Should -Be notes.txt, a.xml, 'b[1].xml', z.xml
    }

    It 'collects and deletes' {
        $server = Use-FileServer /reports/q3.csv, /reports/notes.txt
        . Invoke-Recipe 'Collect files, and delete them from the server'
        Get-Content reports/* | Should -Be 'text of /reports/q3.csv'
        Get-StoredName $server | Should -Be /reports/notes.txt
    }

    It 'mirrors' {
        $server = Use-FileServer /site/index.html, /site/stale.html
        $null = New-Item public/index.html, public/css/a.css, public/.git/HEAD -Value 'some text' -Force
        . Invoke-Recipe 'Mirror a folder'
        Get-StoredName $server | Should -Be /site/css/a.css, /site/index.html
        $server.Text('/site/index.html') | Should -Be 'some text'
    }

    It 'makes and splits a PFX' {
        $answer = 'secret'
        Set-Content site.crt $leaf.Pem
        Set-Content site.key $leaf.KeyPem
        . Invoke-Recipe 'Make or split a PFX'
        (Get-CaBundle nginx.crt).Pem | Should -Be $leaf.Pem, $root.Pem
        Test-CertificateChain nginx.crt -KeyFile nginx.key -CaFile corp.pem -Quiet | Should -BeTrue
    }

    It 'watches a fleet' {
        Set-Content endpoints.csv HostName, intranet.corp.test, files.corp.test
        . Invoke-Recipe 'Watch a fleet for expiry and changes'
        $output.Changes.Kind | Should -Be New, New

        $expiring = $root.Issue(@{ Names = 'files.corp.test'; NotAfter = [datetime]::Now.AddDays(9) })
        $null = Use-Server files.corp.test ([TlsServer]::Serve($expiring))
        . Invoke-Recipe 'Watch a fleet for expiry and changes'
        $output.HostName, $output.IsValid | Should -Be files.corp.test, $false
        $output.Changes.Kind | Should -Contain Certificate
        'tls.html' | Should -FileContentMatch 'intranet\.corp\.test'
    }

    It 'fails a build' {
        Set-Content deploy.sh 'curl -sS https://intranet.corp.test'
        . Invoke-Recipe 'Fail a build that turns verification off'
        Set-Content deploy.sh 'curl -sSk https://intranet.corp.test'
        { Invoke-Recipe 'Fail a build that turns verification off' } | Should -Throw 'Verification is turned off*'
    }
}

Describe 'The page of recipes' {
    It 'has a test and a link for each block' {
        $tests = Get-Content -LiteralPath $PSCommandPath -Raw
        [regex]::Count($page, '```powershell') | Should -Be $recipes.Count
        foreach ($title in $recipes.Keys) {
            $tests | Should -BeLike "*Invoke-Recipe '$title'*"
            $page | Should -BeLike "*(#$($title -replace ',' -replace ' ', '-'))*"
        }
    }
}
