BeforeAll {
    . $PSScriptRoot/Support.ps1
    $root = [PSTransfer.TestServers.TestCertificate]::Root('Corp Root CA')
    $web = [PSTransfer.TestServers.WebServer]::new($root.Issue().Chain)
    $ca = $root.Save((Join-Path $TestDrive root.pem))
    $ws, $wss = $web.Http, $web.Https -replace '^http', 'ws'
    $one = @{ MessagingOption = @{ MaximumMessages = 1 } }
    $servers = [Collections.Generic.List[IDisposable]] @($web)

    function Get-Packet([int] $Type, [string] $Content) { [PSTransfer.TestServers.PacketServer]::Packet($Type, $Content) }
    function Get-Message([string] $Topic, [string] $Payload, [int] $Flags) { Get-Packet (0x30 + $Flags) "`0$([char] $Topic.Length)$Topic$Payload" }
    function Start-Broker([string[]] $Reply) {
        $script:broker = [PSTransfer.TestServers.PacketServer]::new($Reply)
        $script:mqtt = "mqtt://127.0.0.1:$($script:broker.Port)"
        $servers.Add($script:broker)
    }

    $accepted, $subscribed, $goodbye = (Get-Packet 0x20 "`0`0"), (Get-Packet 0x90 "`0`u{1}`0"), (Get-Packet 0xE0)
}

AfterAll { $servers | ForEach-Object Dispose }

Describe 'WebSockets' {
    It 'sends text and gives the answer, over verified TLS' {
        $message = Invoke-Transfer "$wss/ws/echo" -CaFile $ca -Body @{ a = 'ü' } -ContentType application/json @one
        $message.IsBinary, $message.Json.a | Should -Be $false, 'ü'
        (Get-Failure { Invoke-Transfer "$wss/ws/echo" }).Code | Should -Be 60
    }

    It 'sends a file that is larger than the sockets hold as one message' {
        [IO.File]::WriteAllBytes("$TestDrive/big", [PSTransfer.TestServers.TestData]::Bytes(12MB))
        $message = Invoke-Transfer "$ws/ws/echo" -InFile $TestDrive/big @one
        $message.IsBinary | Should -BeTrue
        (Get-FileHash -InputStream ([IO.MemoryStream]::new($message.Bytes))).Hash | Should -Be (Get-FileHash $TestDrive/big).Hash
    }

    It 'sends a file of type <Type> as <Kind>' -ForEach @(
        @{ Type = 'image/png'; Kind = 'binary'; Bytes = 0x89, 0x50 }
        @{ Type = 'application/ld+json; charset=utf-8'; Kind = 'text'; Bytes = 0x31, 0x32 }
    ) {
        [IO.File]::WriteAllBytes("$TestDrive/typed", $Bytes)
        (Invoke-Transfer "$ws/ws/echo" -InFile $TestDrive/typed -ContentType $Type @one).IsBinary | Should -Be ($Kind -eq 'binary')
    }

    It 'streams, and closes in good order under Select-Object -First' {
        (Invoke-Transfer "$ws/ws/say?say=a&say=b&id=first" | Select-Object -First 2).Content | Should -Be a, b
        (Invoke-Transfer "$($web.Http)/ws/ending?id=first").Content | Should -Be NormalClosure
    }

    It 'closes in good order under Ctrl+C, and keeps what -OutFile has recorded' {
        $file = "$TestDrive/recording.txt"
        $shell = [powershell]::Create().AddScript(
            "Import-Module '$RepositoryRoot/PSTransfer.psd1'; Invoke-Transfer '$ws/ws/say?say=a&id=stop' -OutFile '$file'")
        $running = $shell.BeginInvoke()
        # On Windows, the size in a folder's listing lags behind that of an open file.
        while (-not $running.IsCompleted -and -not (Get-Item "$file*").Where{ $_.Refresh(); $_.Length }) { Start-Sleep -Milliseconds 20 }
        $shell.Stop()
        (Invoke-Transfer "$($web.Http)/ws/ending?id=stop").Content | Should -Be NormalClosure
        $shell.Dispose()
        Get-Content $file | Should -Be a
    }

    It 'answers a challenge, shares cookies with the session, and offers subprotocols' {
        $session = New-TransferSession -Credential ([pscredential]::new('a', (ConvertTo-Secret b))) -CaFile $ca
        (Invoke-Transfer "$wss/ws/private" -Session $session -Headers @{ 'Sec-WebSocket-Protocol' = 'x, y' }).Content |
            Should -Be 'Basic YTpi|socket=1|y'
    }

    It 'prints the payloads alone under Invoke-Curl' {
        Invoke-Curl "$ws/ws/say?say=a&say=b&close=1011" | Should -Be ab
        $LASTEXITCODE | Should -Be 0
    }

    It 'fails with <Code> for <Path> and keeps no file' -ForEach @(
        @{ Code = 22; Path = '' }, @{ Code = 22; Path = 'ws/private' }, @{ Code = 56; Path = 'ws/say?say=a&close=1008' }
        @{ Code = 18; Path = 'ws/say?say=a&close=0' }, @{ Code = 63; Path = 'ws/say?say=toolong' }
    ) {
        (Get-Failure { Invoke-Transfer "$ws/$Path" -OutFile $TestDrive/cut.txt -LimitOption @{ MaximumSize = 5 } }).Code | Should -Be $Code
        "$TestDrive/cut.txt" | Should -Not -Exist
    }

    It 'refuses an upgrade that does not answer its key' {
        $server = [PSTransfer.TestServers.ScriptedServer]::new("HTTP/1.1 101 OK`r`nUpgrade: websocket`r`nSec-WebSocket-Accept: x`r`n`r`n")
        $servers.Add($server)
        (Get-Failure { Invoke-Transfer ($server.Url -replace '^http', 'ws') }).Code | Should -Be 8
    }

    It 'ends a quiet socket well after a duration, and as a stall under a given limit' {
        Invoke-Transfer "$ws/ws/say" -MessagingOption @{ DurationSeconds = 0.1 } -ErrorAction Stop | Should -BeNullOrEmpty
        (Get-Failure { Invoke-Transfer "$ws/ws/say" -OperationTimeoutSeconds 1 }).Code | Should -Be 28
    }
}

Describe 'MQTT' {
    It 'subscribes with a wildcard, streams, and says goodbye under Select-Object -First' {
        Start-Broker $accepted, ((Get-Message s/a '{"t":1}' 1) + $subscribed + (Get-Packet 0xD0) + (Get-Message s/b two))
        $messages = Invoke-Transfer "$mqtt/s/#" | Select-Object -First 2
        $messages.Topic | Should -Be s/a, s/b
        $messages[0].Json.t, $messages[0].IsRetained, $messages[1].Content | Should -Be 1, $true, two
        $broker.Packets[1].EndsWith("s/#`0", 'Ordinal') | Should -BeTrue
        $broker.Packets[2] | Should -BeExactly $goodbye
    }

    It 'passes on once a message that is sent again under quality 2' {
        Start-Broker $accepted, ($subscribed + (Get-Message t "`0`u{5}a" 4) + (Get-Message t "`0`u{5}a" 12) + (Get-Message t b))
        (Invoke-Transfer "$mqtt/t" -MessagingOption @{ QualityOfService = 2; MaximumMessages = 2 }).Content | Should -Be a, b
    }

    It 'publishes with a login' {
        Start-Broker $accepted
        $me = [pscredential]::new('me', (ConvertTo-Secret pw))
        (Invoke-Transfer "$mqtt/a%20b" -Body on -Credential $me -MessagingOption @{ Retain = $true }).UploadSize | Should -Be 2
        $broker.Packets[0].EndsWith("`0`u{2}me`0`u{2}pw", 'Ordinal') | Should -BeTrue
        [int[]][char[]] $broker.Packets[1] | Should -Be ([int[]][char[]] (Get-Message 'a b' on 1))
    }

    It 'fails with <Code> for <Why>' -ForEach @(
        @{ Code = 8; Why = 'refused the connection'; Reply = { Get-Packet 0x20 "`0`u{5}" } }
        @{ Code = 8; Why = 'refused the subscription'; Reply = { $accepted, (Get-Packet 0x90 "`0`u{1}`u{80}") } }
        @{ Code = 8; Why = 'not MQTT'; Reply = { 'HTTP/1.1 400' } }
        @{ Code = 8; Why = 'not MQTT'; Reply = { $accepted, (Get-Packet 0x30 "`0`u{9}a") } }
        @{ Code = 56; Why = 'the broker closed it'; Reply = { $accepted, "$subscribed<close>" } }
        @{ Code = 18; Why = 'middle of a message'; Reply = { $accepted, "${subscribed}0`u{9}`0<close>" } }
    ) {
        Start-Broker (& $Reply)
        $failure = Get-Failure { Invoke-Transfer "$mqtt/t" }
        $failure.Code | Should -Be $Code
        $failure.Message | Should -BeLike "*$Why*"
    }

    It 'refuses to publish to <_>' -ForEach '', 'a/+', 'a%00', 'a?b' {
        Start-Broker $accepted
        (Get-Failure { Invoke-Transfer "$mqtt/$_" -Body x }).Code | Should -Be 3
    }
}
