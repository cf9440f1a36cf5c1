# Packages: curl mosquitto microsocks
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/BesideCurl.ps1
    $folder = New-ServerFolder
    $root = [TestCertificate]::Root('Corp Root CA')
    $ca = $root.Save("$folder/root.pem")
    $site = Save-ServerCertificate $root.Issue() $folder
    $ann = [pscredential]::new('ann', (ConvertTo-Secret 'p@ss'))
    $plain, $secure, $socks = 1..3 | ForEach-Object { Get-FreePort }
    $mqtt, $mqtts = "mqtt://localhost:$plain", "mqtts://localhost:$secure"

    mosquitto_passwd -c -b $folder/users ann 'p@ss'
    Set-Content $folder/mosquitto.conf @"
user $([Environment]::UserName)
allow_anonymous true
password_file $folder/users
listener $plain 127.0.0.1
listener $secure 127.0.0.1
certfile $($site.Chain)
keyfile $($site.Key)
"@
    $servers = @(
        Start-Server mosquitto '-c', "$folder/mosquitto.conf" $folder $plain, $secure
        Start-Server microsocks '-i', '127.0.0.1', '-p', $socks $folder $socks
    )

    function Publish-Retained([string] $Topic, $Body, [int] $Quality = 1) {
        $null = Invoke-Transfer "$mqtt/$Topic" -Body $Body -MessagingOption @{ Retain = $true; QualityOfService = $Quality } -ErrorAction Stop
    }
}

AfterAll {
    Stop-Server $servers
    Remove-Item $folder -Recurse -Force
}

Describe 'Invoke-Curl beside curl' {
    It 'publishes the same' {
        Publish-Retained news/ready x
        $messages = Invoke-Transfer "$mqtt/news/+" -MessagingOption @{ MaximumMessages = 3; DurationSeconds = 60 } | ForEach-Object {
            if ($_.IsRetained) { Assert-SameAsCurl "$mqtt/news/a%20b", '-d', 'é 1', '-u', 'ann:p@ss' 0 } else { "$($_.Topic): $_" }
        }
        $messages | Should -Be 'news/a b: é 1', 'news/a b: é 1'
    }

    It 'prints the same of a subscription' {
        Publish-Retained printed/a one
        Publish-Retained printed/b ('x' * 5000)

        # The large message ends both, after the small one.
        curl -q -s --noproxy '*' -m 60 --max-filesize 1000 "$mqtt/printed/%23" -o $TestDrive/curl.bin
        $LASTEXITCODE | Should -Be 63
        Invoke-Curl -q -s --max-filesize 1000 "$mqtt/printed/%23" 3>$null | Should -BeExactly (Get-Content $TestDrive/curl.bin -Raw)
        $LASTEXITCODE | Should -Be 63
    }

    It 'fails alike' {
        Assert-SameAsCurl "$mqtt/t", '-u', 'ann:wrong' 8
        Assert-SameAsCurl "$mqtt/" 3
    }
}

Describe 'Invoke-Transfer' {
    It 'carries a large message over TLS with quality <_>' -ForEach 1, 2 {
        $bytes = [TestData]::Bytes(3MB)
        Publish-Retained "large/$_" $bytes $_
        $message = Invoke-Transfer "$mqtts/large/$_" -Credential $ann -CaFile $ca -MessagingOption @{ QualityOfService = $_; MaximumMessages = 1 }
        $message.QualityOfService | Should -Be $_
        [Linq.Enumerable]::SequenceEqual[byte]($message.Bytes, $bytes) | Should -BeTrue
    }

    It 'refuses an untrusted broker before any login' {
        (Get-Failure { Invoke-Transfer "$mqtts/t" -Credential $ann -MessagingOption @{ ClientId = 'stranger' } }).Code | Should -Be 60
        Get-Content $folder/mosquitto-$plain.log -Raw | Should -Not -Match stranger
    }

    It 'takes a subscription and a WebSocket through a proxy' {
        Publish-Retained far away
        $route = @{ Proxy = "socks5://127.0.0.1:$socks"; CaFile = $ca; MessagingOption = @{ MaximumMessages = 1 } }
        $web = [WebServer]::new($root.Issue().Chain)
        try {
            foreach ($url in "$mqtts/far", "wss://localhost:$($web.HttpsPort)/ws/say?say=away") {
                $result = Invoke-Transfer $url @route -OutFile $TestDrive/far
                $result.RemoteEndPoint.Port | Should -Be $socks
                Get-Content $TestDrive/far | Should -Match 'away$'
            }
        }
        finally { $web.Dispose() }
    }
}
