# Packages: apache2-bin libapache2-mod-auth-gssapi krb5-kdc krb5-admin-server krb5-user gss-ntlmssp
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $folder = New-ServerFolder
    $port, $kdcPort, $tlsPort = (Get-FreePort), (Get-FreePort), (Get-FreePort)
    $root = [TestCertificate]::Root('Corp Root CA')
    $site = Save-ServerCertificate $root.Issue() $folder
    $trust = @{ CaFile = $root.Save("$folder/root.pem") }
    $url = "http://localhost:$port"
    $login = [pscredential]::new('ann', (ConvertTo-Secret 'p@ss'))
    $wrong = [pscredential]::new('ann', (ConvertTo-Secret 'wrong'))

    foreach ($area in 'basic', 'digest', 'kerberos', 'ntlm', 'tls', 'tls/mutual') {
        $null = New-Item $folder/www/$area/index.txt -Value $area -Force
    }

    tar -czf $folder/www/tls/a.tar.gz -C $folder/www basic
    [IO.File]::WriteAllText("$folder/www/tls/old.html", '<meta charset="iso-8859-1">café', [Text.Encoding]::Latin1)
    Set-Content $folder/basic "ann:$(openssl passwd -apr1 'p@ss')"
    Set-Content $folder/digest "ann:site:$([Convert]::ToHexString([Security.Cryptography.MD5]::HashData([Text.Encoding]::UTF8.GetBytes('ann:site:p@ss'))).ToLower())"
    Set-Content $folder/ntlm 'CORP:ann:p@ss'
    Set-Content $folder/krb5.conf @"
[libdefaults]
default_realm = CORP.TEST
dns_lookup_kdc = false
dns_lookup_realm = false
dns_canonicalize_hostname = false
qualify_shortname = ""
rdns = false
[realms]
CORP.TEST = {
    kdc = 127.0.0.1:$kdcPort
    kdc_listen = 127.0.0.1:$kdcPort
    kdc_tcp_listen = 127.0.0.1:$kdcPort
    database_name = $folder/principals
    key_stash_file = $folder/stash
}
"@
    $modules = -split 'mpm_event authn_core authn_file authz_core authz_user auth_basic auth_digest auth_gssapi headers dir mime ssl http2'
    Set-Content $folder/apache.conf @"
$($modules.ForEach({ "LoadModule ${_}_module /usr/lib/apache2/modules/mod_$_.so`n" }))
ServerName localhost
Listen 127.0.0.1:$port
User nobody
Group nogroup
PidFile $folder/apache.pid
DefaultRuntimeDir $folder
ErrorLog $folder/error.log
DocumentRoot $folder/www
DirectoryIndex index.txt
Header set X-User expr=%{REMOTE_USER}
AuthDigestShmemSize 100000
<Location />
    AuthName site
    Require valid-user
</Location>
<Location /basic>
    AuthType Basic
    AuthUserFile $folder/basic
</Location>
<Location /digest>
    AuthType Digest
    AuthUserFile $folder/digest
</Location>
<Location /kerberos>
    AuthType GSSAPI
    GssapiAllowedMech krb5
    GssapiCredStore keytab:$folder/http.keytab
</Location>
<Location /ntlm>
    AuthType GSSAPI
    GssapiAllowedMech ntlmssp
    GssapiConnectionBound On
</Location>
TypesConfig /dev/null
AddType text/html .html
AddEncoding gzip .gz
Listen 127.0.0.1:$tlsPort
<VirtualHost 127.0.0.1:$tlsPort>
    Protocols h2 http/1.1
    SSLEngine on
    SSLCertificateFile $($site.Chain)
    SSLCertificateKeyFile $($site.Key)
    SSLCACertificateFile $($trust.CaFile)
    <Location /tls>
        Require all granted
    </Location>
    <Location /tls/mutual>
        SSLVerifyClient require
    </Location>
</VirtualHost>
"@

    # The GSS-API library reads the process's native environment, which $env: does not reach, so Kerberos clients get a process of their own.
    $kerberos = @{ KRB5_CONFIG = "$folder/krb5.conf"; KRB5_KDC_PROFILE = "$folder/krb5.conf"; KRB5CCNAME = "FILE:$folder/tickets"; KRB5RCACHETYPE = 'none'; NTLM_USER_FILE = "$folder/ntlm" }
    $processes = [Collections.Generic.List[Diagnostics.Process]]::new()
    Use-Environment $kerberos {
        $null = /usr/sbin/kdb5_util create -s -P master 2>&1
        'addprinc -pw p@ss ann', 'addprinc -randkey HTTP/localhost', "ktadd -k $folder/http.keytab HTTP/localhost" | ForEach-Object { $null = /usr/sbin/kadmin.local -q $_ 2>&1 }
        chmod 644 $folder/http.keytab
        $processes.Add((Start-Server krb5kdc '-n' $folder $kdcPort))
        $processes.Add((Start-Server setsid '--wait', apache2, '-DFOREGROUND', '-d', $folder, '-f', $folder/apache.conf $folder $port, $tlsPort))
    }

    function Invoke-WithKerberos([string] $Command) {
        $process = Use-Environment $kerberos { Start-PowerShell "& { $Command } *>$folder/output" }
        $process.WaitForExit()
        Get-Content $folder/output
    }
}

AfterAll {
    Stop-Server $processes
    Remove-Item $folder -Recurse -Force
}

Describe 'Apache' {
    It 'takes <Area> with <Scheme>' -ForEach @(
        @{ Area = 'basic'; Scheme = 'Any' }, @{ Area = 'digest'; Scheme = 'Digest' }, @{ Area = 'digest'; Scheme = 'Any' }
    ) {
        (Invoke-Transfer "$url/$Area/?q=1" -Credential $login -Authentication $Scheme).Headers.'X-User' | Should -Be ann
    }

    It 'keeps a Digest login through a redirect' {
        $result = Invoke-Transfer $url/digest -Credential $login
        $result.Redirects | Should -HaveCount 1
        $result.Content | Should -Be digest
    }

    It 'refuses a wrong Digest password' {
        (Get-Failure { Invoke-Transfer $url/digest/ -Credential $wrong }).Message | Should -Match '401.*Digest'
    }

    It 'takes NTLM, and lends that connection to nobody else' {
        $domainLogin = [pscredential]::new('CORP\ann', $login.Password)
        (Invoke-Transfer $url/ntlm/index.txt -Credential $domainLogin -Authentication Ntlm).Headers.'X-User' | Should -Match ann
        (Get-Failure { Invoke-Transfer $url/ntlm/index.txt }).Result.StatusCode | Should -Be 401
        (Get-Failure { Invoke-Transfer $url/ntlm/index.txt -Credential ([pscredential]::new('CORP\ann', $wrong.Password)) -Authentication Ntlm }).Result.StatusCode | Should -Be 401
    }

    It 'gets HTTP/1.1 for a folder that needs a client certificate, over <_>' -ForEach 'Tls12', 'Tls13' {
        $options = $trust + @{ Certificate = $root.Issue(@{ Subject = 'client' }).WithKey(); MaximumTlsVersion = $_; ErrorAction = 'Stop' }
        $results = Invoke-Transfer https://localhost:$tlsPort/tls/, https://localhost:$tlsPort/tls/mutual/ @options
        $results.HttpVersion | Should -Be '2.0', '1.1'
        $results.Content | Should -Be tls, tls/mutual
    }

    It 'gives an archive that it labels as encoded, whole or in part' {
        $archive = "https://localhost:$tlsPort/tls/a.tar.gz"
        $result = Invoke-Transfer $archive @trust -OutFile $folder -Checksum (Get-FileHash $folder/www/tls/a.tar.gz).Hash
        $result.Headers.'Content-Encoding' | Should -Be gzip
        (Invoke-Transfer $archive @trust -Range 0-1).Bytes | Should -Be 0x1F, 0x8B
    }

    It 'gives a page that names its own charset' {
        (Invoke-Transfer https://localhost:$tlsPort/tls/old.html @trust).Content | Should -BeLike '*café'
    }

    It 'takes Negotiate with a ticket or a password, and not without' {
        $output = Invoke-WithKerberos @"
(Invoke-Transfer $url/kerberos/ -UseDefaultCredentials -SkipHttpErrorCheck -WarningAction Ignore).StatusCode
(Invoke-Transfer $url/kerberos/ -Credential ([pscredential]::new('ann@CORP.TEST', (ConvertTo-SecureString 'p@ss' -AsPlainText)))).Headers.'X-User'
`$null = 'p@ss' | kinit ann
1, 2 | ForEach-Object { (Invoke-Transfer $url/kerberos/ -Authentication Negotiate).Headers.'X-User' }
Invoke-Curl -sS --negotiate -u : $url/kerberos/
"@
        $output | Should -Be 401, ann@CORP.TEST, ann@CORP.TEST, ann@CORP.TEST, kerberos
    }
}
