BeforeDiscovery {
    . $PSScriptRoot/Support.ps1

    # Whatever a command can give. Requests and options hold only the caller's own text.
    $types = [PSTransfer.Finding].Assembly.ExportedTypes.Where({
            $_.IsClass -and $_.GetConstructor(@()) -and $_.Name -notmatch 'Options$|Request|FormPart|Dictionary$'
        }).ForEach({ @{ Type = $_; Name = $_.Name } })
}

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $PSStyle.OutputRendering, $rendering = 'PlainText', $PSStyle.OutputRendering
    $evil = "=1+1`e]0;title`a`u{9b}`u{202e}`u{200f}`rover"
    $steering = '[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069-[\r\n\t]]|\r(?!\n)'

    # Text that the module writes itself, which other tests show to be printable, and which its owner's ToString repeats.
    $ours = 'TlsInfo.CipherSuite', 'CertificateInfo.Subject', 'CertificateInfo.Pem', 'CipherSuiteInfo.Name'

    # A value of any type with a peer's text and a secret wherever there is room, so that a new property is covered too.
    function New-Hostile([type] $Type, [int] $Depth = 0) {
        if ($Type -eq [string]) { return $evil }
        if ($Type -eq [uri]) { return [uri] 'https://ann:hunter2@host/%E2%80%AE?sig=hunter2#access_token=hunter2' }
        if ($Type -eq [byte[]]) { return , [Text.Encoding]::UTF8.GetBytes($evil) }
        if ($Type -eq [PSTransfer.HeaderDictionary]) { return @{ '-X' = $evil; 'Set-Cookie' = 'hunter2'; Location = '/#access_token=hunter2' } }
        if ($Type.GetInterface('IDictionary')) { return @{ $evil = $evil } }
        if ($Type.IsArray) { return , @(New-Hostile $Type.GetElementType() $Depth | Where-Object { $null -ne $_ }) }
        if ($Type.IsValueType -or $Type.Assembly -ne [PSTransfer.Finding].Assembly -or -not $Type.GetConstructor(@()) -or $Depth -gt 1) { return }

        $values = @{}
        foreach ($property in $Type.GetProperties().Where({ $_.CanWrite -and "$($Type.Name).$($_.Name)" -notin $ours })) {
            $value = New-Hostile $property.PropertyType ($Depth + 1)
            if ($null -ne $value) { $values[$property.Name] = $value }
        }

        [Management.Automation.LanguagePrimitives]::ConvertTo($values, $Type)
    }
}

AfterAll { $PSStyle.OutputRendering = $rendering }

Describe 'Every property' {
    It 'of a <Name> is harmless where it is shown, and exact where it is kept' -ForEach $types {
        $item = New-Hostile $Type
        $shown = ($item | Out-String), ($item | Format-List * | Out-String -Width 999), ($item | Format-Table * | Out-String -Width 999)
        $csv = $item | ConvertTo-Csv
        $json = $item | ConvertTo-Json -Depth 4 -WarningAction Ignore
        $xml = [Management.Automation.PSSerializer]::Serialize($item, 2)

        $shown + $csv -cmatch $steering | Should -BeNullOrEmpty
        $shown + $csv + $json + $xml -match 'hunter2' | Should -BeNullOrEmpty
        ($csv | ConvertFrom-Csv).PSObject.Properties.Value -match '^\s*([=+@]|-\D)' | Should -BeNullOrEmpty
        $copies = ($json | ConvertFrom-Json -AsHashtable), [Management.Automation.PSSerializer]::Deserialize($xml), ($item | Select-Object *), $item
        foreach ($property in $Type.GetProperties().Where({ $_.PropertyType -eq [string] })) {
            $exact = $property.GetValue($item)
            $copies.Where({ -not [string]::Equals($_.($property.Name), $exact) -and $exact }) | Should -BeNullOrEmpty -Because $property.Name
        }
    }

    It 'of a failure is harmless under Get-Error and Format-List *' {
        $failure = [PSTransfer.TransferException]::new('HttpError', $evil, [IO.IOException]::new($evil, [FormatException]::new($evil)))
        foreach ($property in $failure.GetType().GetProperties().Where({ $_.CanWrite -and $_.DeclaringType -ne [Exception] })) {
            $value = (New-Hostile $property.PropertyType) -as $property.PropertyType
            $property.SetValue($failure, $value.PSObject.BaseObject)
        }

        $record = [Management.Automation.ErrorRecord]::new($failure, 'HttpError', 'ProtocolError', $null)
        $shown = ($record | Get-Error | Out-String -Width 999), ($failure | Format-List * -Force | Out-String -Width 999)

        $shown -cmatch "$steering|hunter2" | Should -BeNullOrEmpty
        $shown -cmatch 'Result +: =1\+1\\x1b' | Should -HaveCount 2
        $failure.Result.Content | Should -BeExactly $evil
    }

    It 'of a real certificate is harmless' {
        $name = [Security.Cryptography.X509Certificates.X500DistinguishedNameBuilder]::new()
        $name.AddCommonName("=1`e`u{202e}")
        $request = [Security.Cryptography.X509Certificates.CertificateRequest]::new($name.Build(), [Security.Cryptography.ECDsa]::Create(), 'SHA256')
        $certificate = [PSTransfer.CertificateInfo]::new($request.CreateSelfSigned((Get-Date), (Get-Date).AddDays(1)))

        @($certificate | Format-List * | Out-String -Width 999) + ($certificate | ConvertTo-Csv) -cmatch $steering | Should -BeNullOrEmpty
        $certificate.Name | Should -BeExactly "'=1\x1b\u202e"
    }

    It 'of a request is shown without the secrets in its URLs' {
        $url = 'https://ann:hunter2@host/?sig=hunter2#access_token=hunter2'
        $request = [PSTransfer.TransferRequest] @{
            Uri = $url; Mirror = $url; Query = 'key=hunter2'; Route = @{ PreProxy = $url; DohUrl = $url }; Http = @{ IpfsGateway = $url }
        }

        $shown = foreach ($item in $request, $request.Route, $request.Http) { $item | Format-List * | Out-String; $item | ConvertTo-Csv }
        $shown -match 'hunter2' | Should -BeNullOrEmpty
        $request.Uri, $request.Route.DohUrl | Should -Be $url, $url
    }
}

Describe 'A request' {
    It 'takes $null as any PowerShell object does' {
        $request = [PSTransfer.TransferRequest] @{ Mirror = $null; Route = @{ Proxy = $null } }
        ($null -eq $request.Mirror), ('' -eq $request.Route.Proxy) | Should -Be $true, $true
    }
}

Describe 'A mocked failure' {
    It 'keeps its lines' {
        [PSTransfer.TransferException]::new('HttpError', "cause`n  advice").Message | Should -BeExactly "cause`n  advice"
    }
}

Describe 'A URL that was masked in a CSV' {
    It 'gives a warning when it is used' {
        $row = [PSTransfer.TransferResult] @{ Uri = "http://127.0.0.1:$([PSTransfer.TestServers.LoopbackServer]::FreePort())/?sig=hunter2" } |
            ConvertTo-Csv | ConvertFrom-Csv
        Invoke-Transfer $row.Uri -WarningVariable warning -ErrorAction Ignore 3>$null
        "$warning" | Should -BeLike '*Uri.AbsoluteUri*'
    }
}

Describe 'Content' {
    It 'is exact for the commands before and after one that formats it' {
        $result = [PSTransfer.TransferResult] @{ Content = $evil }
        $seen = [Collections.Generic.List[string]]::new()
        & { $result; $seen.Add($result.Content) } | Format-List * | Out-String -Stream | ForEach-Object { $seen.Add("$result") }

        $seen.Count | Should -BeGreaterThan 2
        $seen.Where({ -not $_.Equals($evil) }) | Should -BeNullOrEmpty
    }

    It 'is exact in a calculated property of <_>' -ForEach Format-Table, Format-List, Format-Wide {
        $result = [PSTransfer.TransferResult] @{ Content = @{ a = "$evil`n" } | ConvertTo-Json }
        $result | & $_ { $_.Json.a.Equals("$evil`n") ? 'same' : 'other' } | Out-String -Width 200 | Should -Match '(?m)same\s*$'
    }

    It 'is harmless beside a calculated property' {
        $shown = [PSTransfer.TransferResult] @{ Content = $evil } | Format-List Content, @{ Name = 'Length'; Expression = { $_.Content.Length } }
        $shown | Out-String | Should -Match "(?s)=1\+1\\x1b.*Length +: $($evil.Length)"
    }

    It 'is harmless as Json and within another object' {
        $result = [PSTransfer.TransferResult] @{ Content = @{ a = @{ b = $evil }; $evil = , $evil } | ConvertTo-Json }
        $result | Format-List * | Out-String | Should -Not -MatchExactly $steering
        [pscustomobject] @{ Result = [PSTransfer.TransferResult] @{ Content = $evil } } | Out-String | Should -Match '=1\+1\\x1b'
    }
}
