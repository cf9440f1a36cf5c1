using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $connections = 'HKEY_CURRENT_USER\Software\Microsoft\Windows\CurrentVersion\Internet Settings\Connections'

    # As the Settings app does. The value is a version, a counter, flags, and three texts with their lengths.
    function Set-SystemProxy([string] $Server, [string] $Bypass, [string] $Script) {
        $flags = 1 + ($Server ? 2 : 0) + ($Script ? 4 : 0)
        $numbers = 0x46, 0, $flags | ForEach-Object { [BitConverter]::GetBytes($_) }
        $texts = $Server, $Bypass, $Script | ForEach-Object { [BitConverter]::GetBytes($_.Length) + [Text.Encoding]::ASCII.GetBytes($_) }
        [Microsoft.Win32.Registry]::SetValue($connections, 'DefaultConnectionSettings', [byte[]] ($numbers + $texts + [byte[]]::new(32)))

        # .NET's own object would follow the change only after a while, so another is made as at the start of a process.
        $maker = [Net.Http.HttpClient].Assembly.GetType('System.Net.Http.SystemProxyInfo').GetMethod('ConstructSystemProxy', [Reflection.BindingFlags] 'Public, NonPublic, Static')
        [Net.Http.HttpClient]::DefaultProxy = $maker.Invoke($null, $null)
    }

    function Start-Site([string[]] $Reply) {
        $servers.Add([ScriptedServer]::new($Reply))
        $servers[-1]
    }
}

Describe 'The proxy of Windows'' settings' {
    BeforeEach {
        $servers = [Collections.Generic.List[IDisposable]]::new()
        $proxy, $site = 'proxied', 'direct' | ForEach-Object { Start-Site ([ScriptedServer]::Reply(200, $_)) }
        $url = "http://intranet.corp.test:$($site.Port)/"
        $route = @{ Resolve = "intranet.corp.test:$($site.Port):127.0.0.1"; ErrorAction = 'Stop' }
        $dead = "127.0.0.1:$([LoopbackServer]::FreePort())"
    }

    AfterEach {
        Set-SystemProxy
        $servers | ForEach-Object Dispose
    }

    It 'is used, unless the call or the list of exceptions says otherwise' {
        Set-SystemProxy "127.0.0.1:$($proxy.Port)" '*.other.test'
        (Invoke-Transfer $url @route).Content | Should -Be proxied
        $proxy.Requests[0] | Should -BeLike "GET $url *"
        (Invoke-Transfer $url -NoProxy @route).Content | Should -Be direct
        Set-SystemProxy "127.0.0.1:$($proxy.Port)" '*.corp.test'
        (Invoke-Transfer $url @route).Content | Should -Be direct
    }

    It 'is used by the stand-ins' {
        Set-SystemProxy "127.0.0.1:$($proxy.Port)"
        Invoke-RestTransfer $url @route | Should -Be proxied
        Invoke-RestTransfer $url -NoProxy @route | Should -Be direct
    }

    It 'gets the credentials that a script has given it, and the site does not' {
        $guarded = Start-Site ([ScriptedServer]::Reply(407, '', 'Proxy-Authenticate: Basic realm="corp"')), ([ScriptedServer]::Reply(200, 'let in'))
        Set-SystemProxy "127.0.0.1:$($guarded.Port)"
        [Net.Http.HttpClient]::DefaultProxy.Credentials = [Net.NetworkCredential]::new('ann', 'secret')
        (Invoke-Transfer $url @route).Content | Should -Be 'let in'
        $guarded.Requests[-1] | Should -Match '(?m)^Proxy-Authorization: Basic YW5uOnNlY3JldA=='
        $guarded.Requests -match '(?m)^Authorization' | Should -BeNullOrEmpty
    }

    It 'is the next of a list where the first cannot be reached' {
        Set-SystemProxy "$dead;127.0.0.1:$($proxy.Port)"
        (Invoke-Transfer $url @route).Content | Should -Be proxied
    }

    Context 'by a PAC script' {
        BeforeAll {
            function Set-Script([string] $Answer) {
                $body = "function FindProxyForURL(url, host) { return $Answer; }"
                Set-SystemProxy -Script "$((Start-Site ([ScriptedServer]::Reply(200, $body, 'Content-Type: application/x-ns-proxy-autoconfig'))).Url)/$(New-Guid).pac"
            }
        }

        It 'is chosen for each URL' {
            Set-Script "url.indexOf('near') > 0 ? 'DIRECT' : 'PROXY 127.0.0.1:$($proxy.Port)'"
            (Invoke-Transfer "${url}far" @route).Content | Should -Be proxied
            (Invoke-Transfer "${url}near" @route).Content | Should -Be direct
        }

        It 'is the answer''s next entry where the first cannot be reached' {
            Set-Script "'PROXY $dead; PROXY 127.0.0.1:$($proxy.Port)'"
            (Invoke-Transfer $url @route).Content | Should -Be proxied
            Set-Script "'PROXY $dead; DIRECT'"
            (Invoke-Transfer $url @route).Content | Should -Be direct
        }

        It 'is not gone around where the answer has no other entry' {
            Set-Script "'PROXY $dead'"
            (Get-Failure { Invoke-Transfer $url -Resolve $route.Resolve }).Code | Should -Be CouldNotConnect
            $site.Requests | Should -BeNullOrEmpty
        }
    }
}
