# Packages: squid-openssl microsocks dante-server dnsmasq-base
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $folder = New-ServerFolder
    chmod 777 $folder
    $root, $proxyRoot = [TestCertificate]::Root('Corp Root CA'), [TestCertificate]::Root('Proxy Root CA')
    $server = [WebServer]::new($root.Issue().Chain)
    $trust = @{ CaFile = $root.Save("$folder/root.pem") }
    $proxyCa = $proxyRoot.Save("$folder/proxy-root.pem")
    $site = Save-ServerCertificate $proxyRoot.Issue() $folder
    $client = $proxyRoot.Issue(@{ Subject = 'client' })
    $login = [pscredential]::new('ann', (ConvertTo-Secret 'p@ss'))

    $open, $guarded, $secure, $mutual, $socks5, $socks4, $dns = 1..7 | ForEach-Object { Get-FreePort }
    Set-Content $folder/basic "ann:$(openssl passwd -apr1 'p@ss')"
    Set-Content $folder/digest 'ann:p@ss'
    Set-Content $folder/squid.conf @"
http_port 127.0.0.1:$open
http_port 127.0.0.1:$guarded name=guarded
https_port 127.0.0.1:$secure tls-cert=$($site.Chain) tls-key=$($site.Key)
https_port 127.0.0.1:$mutual tls-cert=$($site.Chain) tls-key=$($site.Key) clientca=$proxyCa tls-cafile=$proxyCa
auth_param digest program /usr/lib/squid/digest_file_auth $folder/digest
auth_param digest realm proxy
auth_param basic program /usr/lib/squid/basic_ncsa_auth $folder/basic
acl guarded myportname guarded
acl known proxy_auth REQUIRED
http_access deny guarded !known
http_access allow to_localhost
http_access deny all
cache deny all
dns_nameservers 127.0.0.1
pinger_enable off
visible_hostname squid.test
pid_filename none
access_log none
cache_log /dev/null
netdb_filename none
"@
    Set-Content $folder/dante.conf @"
logoutput: stderr
internal: 127.0.0.1 port = $socks4
external: 127.0.0.1
clientmethod: none
socksmethod: none
client pass { from: 127.0.0.0/8 to: 0/0 }
socks pass { from: 127.0.0.0/8 to: 127.0.0.0/8 }
"@
    $processes = @()
    $processes += Start-Server squid '-N', '-d1', '-n', "test$open", '-f', $folder/squid.conf $folder $open, $guarded, $secure, $mutual
    $processes += Start-Server microsocks '-i', 127.0.0.1, '-p', $socks5, '-u', ann, '-P', 'p@ss' $folder $socks5
    $processes += Start-Server danted '-f', $folder/dante.conf, '-p', $folder/dante.pid $folder $socks4
    $processes += Start-Server dnsmasq (-split "-d -C /dev/null -R -h -z -a 127.0.0.1 -p $dns --local=/test/ --host-record=named.test,127.0.0.1") $folder $dns

    function Assert-Through([int] $Port, [hashtable] $Arguments) {
        foreach ($result in Invoke-Transfer "$($server.Http)/echo", "$($server.Https)/echo" @trust @Arguments -Body sent -ErrorAction Stop) {
            $result.Json.body | Should -Be sent
            $result.RemoteEndPoint.Port | Should -Be $Port
            $result.Json.headers.'Proxy-Authorization' | Should -BeNullOrEmpty
        }

        $result.Tls.IsVerified | Should -BeTrue
    }
}

AfterAll {
    Stop-Server $processes
    $server.Dispose()
    Remove-Item $folder -Recurse -Force
}

Describe 'squid' {
    It 'forwards HTTP and tunnels HTTPS' {
        Assert-Through $open @{ Proxy = "http://127.0.0.1:$open" }
    }

    It 'takes a <_> login' -ForEach 'Basic', 'Digest', 'Any' {
        Assert-Through $guarded @{ Proxy = "127.0.0.1:$guarded"; ProxyCredential = $login; RouteOption = @{ ProxyAuthentication = $_ } }
    }

    It 'says that it wants a login, though a tunnel made with one is open' {
        $failure = Get-Failure { Invoke-Transfer $server.Https @trust -Proxy "127.0.0.1:$guarded" }
        $failure.Code | Should -Be 56
        $failure.Message | Should -Match '407.*wants a login.*Digest or Basic.*-ProxyCredential'
        $failure.Result.ConnectStatusCode | Should -Be 407
    }

    It 'serves as an HTTPS proxy' {
        Assert-Through $secure @{ Proxy = "https://localhost:$secure"; ProxyTls = @{ CaFile = $proxyCa } }
    }

    It "is not trusted by the server's CAs or skip, nor the server by its" {
        $proxy = "https://localhost:$secure"
        (Get-Failure { Invoke-Transfer $server.Https -Proxy $proxy -CaFile $proxyCa -SkipCertificateCheck -WarningAction Ignore }).Message | Should -Match 'Proxy Root CA'
        (Get-Failure { Invoke-Transfer $server.Https -Proxy $proxy -ProxyTls @{ CaFile = $proxyCa, $trust.CaFile } }).Message | Should -Match 'Corp Root CA'
    }

    It 'gets a client certificate of its own' {
        Assert-Through $mutual @{ Proxy = "https://localhost:$mutual"; ProxyTls = @{ CaFile = $proxyCa; Certificate = $client.WithKey() } }
        (Get-Failure { Invoke-Transfer $server.Https @trust -Proxy "https://localhost:$mutual" -ProxyTls @{ CaFile = $proxyCa } }).Findings.Code | Should -Be ClientCertificateRequired
    }

    It 'is found in the variables, unless NO_PROXY or -NoProxy says otherwise' {
        Use-Environment @{ http_proxy = "127.0.0.1:$open"; HTTPS_PROXY = "http://127.0.0.1:$open" } {
            Assert-Through $open @{}
            (Invoke-Transfer $server.Http -NoProxy).RemoteEndPoint.Port | Should -Not -Be $open
            Use-Environment @{ NO_PROXY = 'example.test, 127.0.0.0/8' } { (Invoke-Transfer $server.Http).RemoteEndPoint.Port | Should -Not -Be $open }
        }
    }
}

Describe 'SOCKS' {
    It 'speaks <_> with a password' -ForEach 'socks5', 'socks5h' {
        Assert-Through $socks5 @{ Proxy = "${_}://127.0.0.1:$socks5"; ProxyCredential = $login }
    }

    It 'speaks socks4' {
        Assert-Through $socks4 @{ Proxy = "socks4://127.0.0.1:$socks4" }
    }

    It 'reports a wrong password' {
        $failure = Get-Failure { Invoke-Transfer $server.Http -Proxy "socks5://ann:wrong@127.0.0.1:$socks5" }
        $failure.Code | Should -Be 97
        $failure.Message | Should -Not -Match wrong
    }

    It 'serves as a pre-proxy' {
        Assert-Through $socks5 @{ Proxy = "http://127.0.0.1:$open"; RouteOption = @{ PreProxy = "socks5://ann:p%40ss@127.0.0.1:$socks5" } }
    }
}

Describe 'dnsmasq' {
    It 'resolves names' {
        $route = @{ DnsServers = "127.0.0.1:$dns" }
        (Invoke-Transfer $server.Http.Replace('127.0.0.1', 'named.test') -RouteOption $route).StatusCode | Should -Be 200
        (Get-Failure { Invoke-Transfer http://absent.test -RouteOption $route }).Code | Should -Be 6
    }
}
