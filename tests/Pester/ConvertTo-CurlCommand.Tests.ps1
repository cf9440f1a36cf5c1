BeforeAll { . $PSScriptRoot/Support.ps1 }

Describe 'ConvertTo-CurlCommand' {
    It 'masks secrets unless asked not to, and leaves the request alone' {
        $request = ConvertFrom-CurlCommand 'curl -u me:pw -H "X-Api-Key: k" https://h/'
        $request | ConvertTo-CurlCommand | Should -BeExactly "curl 'https://h/' --header 'X-Api-Key: ***' --user 'me:***'"
        $request | ConvertTo-CurlCommand -IncludeSecrets | Should -BeExactly "curl 'https://h/' --header 'X-Api-Key: k' --user 'me:pw'"
    }

    It 'writes for <_> what ConvertFrom-CurlCommand reads back' -ForEach 'Bash', 'Cmd', 'PowerShell' {
        $random = [random]::new(4)
        $characters = "a1 '`"\`$``^%&|<>(){},!#;@-`n`té`u{2019}`u{201C}".ToCharArray()
        foreach ($round in 1..100) {
            $text = -join $random.GetItems($characters, 12)
            $command = ConvertTo-CurlCommand @{ Uri = 'https://h/'; Body = @{ Bytes = [Text.Encoding]::UTF8.GetBytes($text) } } -Shell $_
            $request = ConvertFrom-CurlCommand $command -Shell $_ 3>$null
            [Text.Encoding]::UTF8.GetString($request.Body.Bytes) | Should -BeExactly $text -Because $command
        }
    }

    It 'insists on TLS for <Case> exactly if Invoke-Transfer would' -ForEach @(
        @{ Case = 'a login in the URL'; Request = @{ Uri = 'imap://me:pw@h/' }; Insists = $true }
        @{ Case = 'a login in netrc'; Request = @{ Uri = 'pop3://h/'; Authentication = @{ Netrc = 'Optional' } }; Insists = $true }
        @{ Case = 'a default scheme'; Request = @{ Uri = 'h'; DefaultScheme = 'ldap'; UserName = 'me' }; Insists = $true }
        @{ Case = 'a CA'; Request = @{ Uri = 'ftp://h/'; Tls = @{ CaFile = 'ca.pem' } }; Insists = $true }
        @{ Case = 'an FTP login'; Request = @{ Uri = 'ftp://me:pw@h/' }; Insists = $false }
        @{ Case = 'a waiver'; Request = @{ Uri = 'imap://me:pw@h/'; UseTls = 'Never' }; Insists = $false }
    ) {
        (ConvertTo-CurlCommand $Request).Contains('--ssl-reqd') | Should -Be $Insists
    }

    It 'warns of what curl cannot do' {
        $null = ConvertTo-CurlCommand @{ Uri = 'https://h/'; Tls = @{ AllowFinding = 'Expired' } } -WarningVariable warnings 3>$null
        "$warnings" | Should -BeLike '*Tls.AllowFinding*'
    }
}
