BeforeAll {
    . $PSScriptRoot/Support.ps1
    $me = [pscredential]::new('cn=me', (ConvertTo-Secret 's3cret'))
    $servers = [Collections.Generic.List[IDisposable]]::new()

    function Join-Ber([int] $Tag, [string[]] $Content = @()) { [PSTransfer.TestServers.PacketServer]::Packet($Tag, $Content) }
    function Get-Message([int] $Id, [string[]] $Content) { Join-Ber 0x30 (@(Join-Ber 2 ([char] $Id)) + $Content) }
    function Get-Outcome([int] $Id, [int] $Tag, [int] $Code, [string] $Controls) {
        Get-Message $Id (Join-Ber $Tag (Join-Ber 10 ([char] $Code)), (Join-Ber 4), (Join-Ber 4)), $Controls
    }

    function Get-Entry([int] $Id, [string] $Name, [Collections.IDictionary] $Attributes = @{}) {
        $list = foreach ($type in $Attributes.Keys) { Join-Ber 0x30 (Join-Ber 4 $type),
            (Join-Ber 0x31 @($Attributes[$type]).ForEach{ Join-Ber 4 $_ }) }
        Get-Message $Id (Join-Ber 0x64 (Join-Ber 4 $Name), (Join-Ber 0x30 @($list)))
    }

    function Start-Ldap([string[]] $Reply) {
        $script:server = [PSTransfer.TestServers.PacketServer]::new($Reply)
        $script:url = "ldap://127.0.0.1:$($script:server.Port)"
        $servers.Add($script:server)
    }

    $bound = Get-Outcome 1 0x61 0
    $ann = Get-Entry 2 'cn=Ann B,o=x' ([ordered] @{ mail = 'a@x', ' b'; objectGUID = 'text'; userPassword = 'hush' })
}

AfterAll { $servers | ForEach-Object Dispose }

Describe 'LDAP' {
    It 'gives entries' {
        Start-Ldap $bound, ($ann + (Get-Outcome 2 0x65 0))
        $entry = Invoke-Transfer "$url/o=x??sub"
        $entry.DistinguishedName, $entry.Uri | Should -Be 'cn=Ann B,o=x', "$url/cn=Ann%20B,o=x"
        $entry.Attributes.MAIL | Should -Be 'a@x', ' b'
        $entry.Attributes.objectGUID[0].GetType() | Should -Be ([byte[]])
        $entry | Out-String | Should -Match 'userPassword: \*\*\*'
    }

    It 'prints as curl does' {
        Start-Ldap $bound, ($ann + (Get-Outcome 2 0x65 0))
        Invoke-Curl -s "$url/o=x" -o $TestDrive/out.txt
        Get-Content $TestDrive/out.txt -Raw |
            Should -BeExactly "DN: cn=Ann B,o=x`n`tmail: a@x`n`tmail:: IGI=`n`n`tobjectGUID: text`n`n`tuserPassword: hush`n`n`n"
    }

    It 'asks for the next page, and warns of a size limit' {
        $cookie = Join-Ber 0xA0 (Join-Ber 0x30 (Join-Ber 4 '1.2.840.113556.1.4.319'),
            (Join-Ber 4 (Join-Ber 0x30 (Join-Ber 2 "`0"), (Join-Ber 4 'page2'))))
        Start-Ldap $bound, ($ann + (Get-Outcome 2 0x65 0 $cookie)), ((Get-Entry 3 'cn=b') + (Get-Outcome 3 0x65 4)),
            ((Get-Entry 4 'cn=b') + (Get-Outcome 4 0x65 4))
        Invoke-Transfer "$url/o=x??one" -WarningVariable warning 3>$null | Should -HaveCount 2
        $server.Packets[2].EndsWith('page2') | Should -BeTrue
        $warning | Should -BeLike '*some are missing*'
    }

    It 'searches without pages when paging ends in <_>, and gives no entry twice' -ForEach 2, 12, 50, 53 {
        Start-Ldap $bound, ((Get-Entry 2 cn=a) + (Get-Outcome 2 0x65 $_)), ((Get-Entry 3 cn=b) + (Get-Entry 3 cn=a) + (Get-Outcome 3 0x65 0))
        (Invoke-Transfer "$url/o=x??one" -ErrorAction Stop -WarningAction Stop).DistinguishedName | Should -Be cn=a, cn=b
        $server.Packets[1, 2].ForEach{ $_.Contains('1.2.840.113556.1.4.319') } | Should -Be $true, $false
    }

    It 'warns of a group whose members come in ranges, unless these are the last' {
        $groups = (Get-Entry 2 cn=a @{ 'member;range=0-1499' = 'x' }) + (Get-Entry 2 cn=b @{ 'member;range=1500-*' = 'y' })
        Start-Ldap $bound, ($groups + (Get-Outcome 2 0x65 0))
        Invoke-Transfer "$url/o=x??one" -WarningVariable warnings 3>$null | Should -HaveCount 2
        $warnings | Should -HaveCount 1
        "$warnings" | Should -Match 'cn=a.*Ask for member;range=1500-\* next'
    }

    It 'sends no password when StartTLS is refused' {
        Start-Ldap (Get-Outcome 1 0x78 2)
        $failure = Get-Failure { Invoke-Transfer $url -Credential $me }
        $failure.Code | Should -Be 64
        $failure.Message | Should -BeLike '*Use ldaps://*'
        $server.Packets | Should -HaveCount 1
    }

    It 'does not let an empty password pass for a login' {
        Start-Ldap $bound
        (Get-Failure { Invoke-Transfer $url -Credential ([pscredential]::new('cn=me', [securestring]::new())) -UseTls Never }).Code | Should -Be 67
    }

    It 'fails with <Code> for <Why>' -ForEach @(
        @{ Code = 67; Why = 'a wrong password'; Reply = { Get-Outcome 1 0x61 49 } }
        @{ Code = 38; Why = 'another refusal'; Reply = { Get-Outcome 1 0x61 53 } }
        @{ Code = 39; Why = 'a missing base'; Reply = { $bound, (Get-Outcome 2 0x65 32) } }
        @{ Code = 18; Why = 'an answer that stops short'; Reply = { $bound, "$ann<close>" } }
        @{ Code = 8; Why = 'another protocol'; Reply = { '220 hello' } }
        @{ Code = 8; Why = 'a damaged entry'; Reply = { $bound, (Get-Message 2 (Join-Ber 0x64 'junk')) } }
        @{ Code = 100; Why = 'a huge entry'; Reply = { "0`u{84}`u{7f}`0`0`0" } }
    ) {
        Start-Ldap (& $Reply)
        (Get-Failure { Invoke-Transfer $url -Credential $me -UseTls Never -OutFile $TestDrive/cut.txt }).Code | Should -Be $Code
        "$TestDrive/cut.txt" | Should -Not -Exist
    }
}
