using namespace PSTransfer.TestServers

# Runs each example of docs/help as it is written. A default -ConnectTo and a .curlrc lead every host in them to a loopback server.

BeforeDiscovery {
    . $PSScriptRoot/../../build/help/HelpPage.ps1
    $topics, $pages = (Get-ChildItem -LiteralPath $PSScriptRoot/../../docs/help -Filter *.md).Where({ $_.Name -like 'about_*' }, 'Split')
    $keys = @((& $PSScriptRoot/HelpExampleCases.ps1).Keys)
    $examples = foreach ($page in $pages) {
        (Read-HelpPage $page.FullName).Examples.ForEach({
                @{ Key = "$($page.BaseName): $($_.Title -replace '^Example \d+: ')"; Code = $_.Code; Remarks = $_.Remarks }
            })
    }

    $blocks = foreach ($topic in $topics) {
        foreach ($block in [regex]::Matches((Get-Content -LiteralPath $topic.FullName -Raw), '(?s)```powershell\n(.*?)\n```')) {
            $code = $block.Groups[1].Value
            $key = $keys | Where-Object { $page, $text = $_ -split ': ', 2; $page -eq $topic.BaseName -and $code.Contains($text) }
            @{ Key = $key; Code = $code; Topic = $topic.BaseName; Start = ($code -split '\n')[0] }
        }
    }

    $served, $unserved = $blocks.Where({ $_.Key }, 'Split')
    $examples += $served
}

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $cases = . $PSScriptRoot/HelpExampleCases.ps1
    $root = [TestCertificate]::Root('Corp Root CA')
    $leaf = $root.Issue(@{ Names = @('intranet.corp.test', 'files.corp.test'); NotAfter = [datetime]::Now.AddDays(45.5) })
    $web = [WebServer]::new($leaf.Chain)
    $fileSystem = Get-PSProvider FileSystem

    # No example runs unless a default route really takes a request away from the address in its URL.
    & {
        $PSDefaultParameterValues = @{ '*:ConnectTo' = "::$(([uri] $web.Http).Authority)" }
        $null = Invoke-Transfer "http://127.0.0.1:$([LoopbackServer]::FreePort())" -ErrorAction Stop
    }

    function Use-Server([IDisposable] $Server) {
        $servers.Add($Server)
        $Server
    }

    # The newest route comes first. An empty host is any host.
    function Add-Route([string] $From, [int] $Port) {
        $routes.Insert(0, "$From$($From.Contains(':') ? '' : ':'):127.0.0.1:$Port")
    }

    function Read-Host([string] $Prompt, [switch] $AsSecureString) { $AsSecureString ? (ConvertTo-Secret $answer) : $answer }

    function Get-Credential { [pscredential]::new('ann', (ConvertTo-Secret secret)) }

    # Dot-sourced, so that the checks see the example's variables.
    $runExample = {
        Set-Content .curlrc ($routes -replace '.+', 'connect-to = "$0"')
        $PSDefaultParameterValues = @{ '*:ConnectTo' = $routes.ToArray() }
        $errors, $output = @(. ([scriptblock]::Create($Code)) 2>&1 3>$null).Where({ $_ -is [Management.Automation.ErrorRecord] }, 'Split')
    }
}

AfterAll { $web.Dispose() }

Describe 'The help' {
    BeforeEach {
        $servers, $routes = [Collections.Generic.List[IDisposable]]::new(), [Collections.Generic.List[string]]::new()
        $stranger = Use-Server ([HoldingServer]::new())
        $stranger.Release()
        Add-Route '' $stranger.Port
        Add-Route intranet.corp.test:443 $web.HttpsPort

        Push-Location -LiteralPath (New-Item (Join-Path $TestDrive (New-Guid)) -ItemType Directory).FullName
        $userHome, $fileSystem.Home = $fileSystem.Home, "$PWD"
        Set-Content corp.pem $root.Pem
        Set-Content server.pem $leaf.Pem
        $null = New-Item backup.log, orders.xml, public/a, site/a -Value 'some text' -Force
        $me = $login = $viewer = Get-Credential
        $token = ConvertTo-Secret token
        $environment = @{ CURL_HOME = "$PWD"; CURL_CA_BUNDLE = $null; HOME = "$PWD"; USERPROFILE = "$PWD"; SSH_AUTH_SOCK = $null }
        $environment.PSTRANSFER_TRUST_FILE = Join-Path $PWD own-trust.json
    }

    AfterEach {
        Pop-Location
        $fileSystem.Home = $userHome
        $servers | ForEach-Object Dispose
    }

    It 'has an example that works: <Key>' -ForEach $examples {
        $case = $cases[$Key]
        $case | Should -Not -BeNullOrEmpty -Because 'HelpExampleCases.ps1 must say what each example brings about'
        $Remarks | Should -Not -Match '```' -Because 'only the first block of an example is run'
        Use-Environment $environment {
            if ($case.Given) { . $case.Given }
            . $runExample
            $errors | Should -BeNullOrEmpty
            . $case.Then
        }
    }

    It 'has no case for an example that is gone' -ForEach @{ Used = $examples.Key } {
        $cases.Keys | Where-Object { $_ -notin $Used } | Should -BeNullOrEmpty
    }

    # Their protocols have test files of their own. This shows that the parameters, options and URLs are taken.
    It 'has a block in <Topic> that gets as far as its server: <Start>' -ForEach $unserved {
        Use-Environment $environment {
            $fingerprint = 'SHA256:' + 'A' * 43
            $null = New-Item .ssh/deploy -Value $leaf.KeyPem -Force
            . $runExample
            $errors | Should -Not -BeNullOrEmpty
            $stranger.ConnectionCount | Should -BeGreaterOrEqual $errors.Count -Because "each error should be the server's hanging up: $errors"
        }
    }
}
