# Packages: chromium
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $folder = New-ServerFolder
    $outside = [BannerServer]::new('')
    $markup = "</td></script><img src=http://127.0.0.1:$($outside.Port)/ onerror=x=1>"
    @(
        @{ Uri = 'https://b.test/'; IsValid = $true; DaysRemaining = 100; Changes = @{ Kind = 'Issuer'; Before = 'Old CA'; After = $markup } }
        @{ Uri = 'https://c.test/'; IsValid = $true; DaysRemaining = 9; Findings = @{ Code = 'ExpiresSoon'; Severity = 'Warning' } }
        @{ Uri = 'https://a.test/'; Findings = @{ Code = 'Unreachable'; Severity = 'Error'; Message = $markup; Remedy = $markup } }
        @{ Uri = 'https://d.test/'; DaysRemaining = -2; Chain = [TestCertificate]::SelfSigned(@{ Subject = "CN=`"$markup`"" }).Certificate }
    ) | ForEach-Object { [PSTransfer.TlsEndpointReport] $_ } | Export-TlsReport $folder/page.html -Title $markup

    # No name resolves, so the browser's own errands go nowhere.
    $port = Get-FreePort
    $flags = -split "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync
        --user-data-dir=$folder/profile --remote-debugging-port=$port $((id -u) -eq '0' ? '--no-sandbox' : '')"
    $browser = Start-Server chromium ($flags + '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', 'about:blank') $folder $port
    $tab = Invoke-RestMethod "http://127.0.0.1:$port/json/new" -Method Put
    $socket = [Net.WebSockets.ClientWebSocket]::new()
    $null = $socket.ConnectAsync($tab.webSocketDebuggerUrl, [Threading.CancellationToken]::None).GetAwaiter().GetResult()
    $events = [Collections.Generic.List[object]]::new()

    function Receive-Message {
        $patience = [Threading.CancellationTokenSource]::new(120000)
        $buffer, $message = [byte[]]::new(65536), [IO.MemoryStream]::new()
        do {
            $part = $socket.ReceiveAsync([ArraySegment[byte]] $buffer, $patience.Token).GetAwaiter().GetResult()
            $message.Write($buffer, 0, $part.Count)
        } until ($part.EndOfMessage)
        $events.Add(([Text.Encoding]::UTF8.GetString($message.ToArray()) | ConvertFrom-Json))
        $events[-1]
    }

    # One call of the DevTools protocol.
    function Invoke-Browser([string] $Method, [hashtable] $Parameters = @{}) {
        $bytes = [Text.Encoding]::UTF8.GetBytes((@{ id = 1; method = $Method; params = $Parameters } | ConvertTo-Json))
        $null = $socket.SendAsync([ArraySegment[byte]] $bytes, 'Text', $true, [Threading.CancellationToken]::None).GetAwaiter().GetResult()
        do { $answer = Receive-Message } until ($answer.id)
        $answer.result
    }

    function Invoke-Script([string] $Script) {
        $answer = Invoke-Browser Runtime.evaluate @{ expression = $Script; returnByValue = $true }
        $answer.exceptionDetails | Should -BeNullOrEmpty
        $answer.result.value
    }

    # Clicks an element, and gives the first letters of the endpoints that are then in view.
    function Get-Shown([string] $Click = 'h1') {
        Invoke-Script "document.querySelector('$Click').click();
            [...document.querySelectorAll('.summary th')].filter(cell => cell.checkVisibility()).map(cell => cell.textContent[0]).join('')"
    }

    'Network', 'Page', 'Log' | ForEach-Object { $null = Invoke-Browser "$_.enable" }
}

AfterAll {
    Stop-Server $browser
    $outside.Dispose()
    Remove-Item $folder -Recurse -Force
}

Describe 'The report page in Chromium' {
    BeforeEach {
        $events.Clear()
        $null = Invoke-Browser Page.navigate @{ url = "file://$folder/page.html" }
        $null = Invoke-Browser Runtime.evaluate @{
            expression = "new Promise(done => document.readyState === 'complete' ? done() : addEventListener('load', done))"; awaitPromise = $true
        }
    }

    It 'starts with the worst, and sorts by a column either way with empty cells last' {
        Get-Shown | Should -Be dacb
        2, 2, 3, 3, 1 | ForEach-Object { Get-Shown "thead th:nth-child($_) button" } | Should -Be abcd, dcba, dcba, bcda, dacb
    }

    It 'filters by standing, by a bar of the timeline and by text' {
        'nav .Failing', 'nav .Soon', '[data-filter=bar-10]', '[data-filter=bar-10]' | ForEach-Object { Get-Shown $_ } | Should -Be da, c, b, dacb
        $null = Invoke-Script "document.querySelector('input').focus()"
        $null = Invoke-Browser Input.insertText @{ text = 'UNREACH test' }
        Get-Shown | Should -Be a
        Invoke-Script "document.querySelector('output').value" | Should -Be '1 of 4 shown'
    }

    It 'picks out what has changed, and shows it before and after' {
        Get-Shown 'nav .Changed' | Should -Be b
        $null = Get-Shown 'tbody:not([hidden]) button'
        Invoke-Script "[...document.querySelectorAll('del, ins')].filter(each => each.checkVisibility()).map(each => each.textContent)" | Should -Be 'Old CA', $markup
    }

    It 'shows the details of a row that is clicked' {
        $isShown = "document.querySelector('article').checkVisibility()"
        Invoke-Script $isShown | Should -BeFalse
        $null = Get-Shown 'tbody:nth-of-type(2) button'
        Invoke-Script $isShown | Should -BeTrue
    }

    It 'shows markup as text, and asks for nothing but itself' {
        Invoke-Script "['title', 'h1', '.chain b', '.remedy'].map(name => document.querySelector(name).textContent)" | Should -Be (@($markup) * 4)
        Invoke-Script 'document.images.length' | Should -Be 0
        ($events | Where-Object method -EQ Network.requestWillBeSent).params.request.url | Should -Be "file://$folder/page.html"
        ($events | Where-Object method -EQ Log.entryAdded).params.entry.text | Should -BeNullOrEmpty
        $outside.ConnectionCount | Should -Be 0
    }
}
