# Packages: curl slapd libsasl2-modules
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/BesideCurl.ps1
    $folder = New-ServerFolder
    $root = [TestCertificate]::Root('Corp Root CA')
    $ca = $root.Save("$folder/root.pem")
    $site = Save-ServerCertificate $root.Issue() $folder
    $client = Save-ServerCertificate $root.Issue(@{ Subject = 'ann' }) $folder
    chmod 600 $client.Key
    $ann = [pscredential]::new('cn=ann,o=corp', (ConvertTo-Secret 'p@ss'))
    $plain, $secure = (Get-FreePort), (Get-FreePort)
    $ldap, $ldaps = "ldap://localhost:$plain", "ldaps://localhost:$secure"

    $limits = [ordered] @{
        small = 'size=50 size.pr=100 size.prtotal=unlimited'; tiny = 'size=50 size.pr=3 size.prtotal=unlimited'
        unpaged = 'size=unlimited size.prtotal=disabled'; capped = 'size=unlimited size.prtotal=150'
        cut = 'size=50 size.prtotal=disabled'; short = 'size=50 size.prtotal=hard'; unchecked = 'size.unchecked=5'
    }
    function Get-Login([string] $Name) { @{ Credential = [pscredential]::new("cn=$Name,o=corp", $ann.Password); CaFile = $ca } }

    $null = New-Item $folder/data -ItemType Directory
    Set-Content $folder/slapd.conf @"
include /etc/ldap/schema/core.schema
modulepath /usr/lib/ldap
moduleload back_mdb
TLSCertificateFile $($site.Chain)
TLSCertificateKeyFile $($site.Key)
TLSCACertificateFile $ca
TLSVerifyClient allow
sasl-host localhost
authz-regexp ^uid=([^,]+),.*cn=auth$ cn=`$1,o=corp
authz-regexp ^cn=ann$ cn=ann,o=corp
database mdb
dbnosync
suffix o=corp
directory $folder/data
sizelimit 600 size.prtotal=unlimited
$($limits.Keys.ForEach{ "limits dn.exact=cn=$_,o=corp $($limits[$_])" } -join "`n")
access to attrs=userPassword by * auth
access to attrs=telephoneNumber by dn.exact=cn=ann,o=corp read
access to * by * read
"@
    Set-Content $folder/data.ldif @(
        "dn: o=corp`nobjectClass: organization`no: corp`n"
        "dn: cn=ann,o=corp`nobjectClass: person`ncn: ann`ncn: Ann (B)`nsn:: TcO8bGxlcg==`n" +
            "description:: IGxlYWRpbmc=`ntelephoneNumber: 42`nuserPassword: p@ss`n"
        "dn: ou=many,o=corp`nobjectClass: organizationalUnit`nou: many`n"
        $limits.Keys | ForEach-Object { "dn: cn=$_,o=corp`nobjectClass: person`ncn: $_`nsn: s`nuserPassword: p@ss`n" }
        1..1100 | ForEach-Object { "dn: cn=p$_,ou=many,o=corp`nobjectClass: person`ncn: p$_`nsn: s`n" }
    )
    /usr/sbin/slapadd -q -f $folder/slapd.conf -l $folder/data.ldif
    $slapd = Start-Server slapd '-d', 'stats', '-f', "$folder/slapd.conf", '-h',
        "ldap://127.0.0.1:$plain ldaps://127.0.0.1:$secure" $folder $plain, $secure
}

AfterAll {
    Stop-Server $slapd
    Remove-Item $folder -Recurse -Force
}

Describe 'Invoke-Curl beside curl' {
    It 'gives the same for <_>' -ForEach @(
        '0 LDAP/o=corp', '0 LDAP/', '0 LDAP/?namingContexts,supportedLDAPVersion', '0 LDAPS/o=corp??one',
        '0 LDAPS/cn=ann,o=corp|-u|cn=ann,o=corp:p@ss'
        '0 LDAP/o=corp?cn?sub?(&(objectClass=person)(cn=p1*0)(!(cn=*00)))', '0 LDAP/o=corp?sn?sub?cn=Ann%20%5c28B%5c29',
        '0 LDAP/o=corp?1.1?sub?(cn:caseExactMatch:=ann)'
        '0 LDAP/o=corp?cn?sub?(sn=M%c3%bcller)', '0 LDAP/ou=many,o=corp?cn?one', '0 LDAP/o=corp??sub?(cn=nobody)'
        '39 LDAP/o=absent', '39 LDAP/o=corp??sub?(cn=a', '3 LDAP/o=corp??deep', '67 LDAP/o=corp|-u|cn=ann,o=corp:wrong', '38 LDAP/o=corp|-u|ann:p@ss'
    ) {
        $code, $line = $_.Split(' ', 2)
        Assert-SameAsCurl (($line -creplace '^LDAPS', $ldaps -creplace '^LDAP', $ldap).Split('|') + '--cacert', $ca) $code
    }
}

Describe 'Invoke-Transfer' {
    It 'upgrades, binds, and gives entries that lead back to themselves' {
        $entry = Invoke-Transfer "$ldap/o=corp?sn?sub?(cn=Ann \28B\29)" -Credential $ann -CaFile $ca
        $entry.Attributes.sn | Should -Be Müller
        ($entry | Invoke-Transfer -Credential $ann -CaFile $ca).Attributes.telephoneNumber | Should -Be 42
        ($entry | Invoke-Transfer).Attributes.Keys | Should -Not -Contain telephoneNumber
    }

    It 'pages past the size limit of one search' {
        Invoke-Transfer "$ldap/ou=many,o=corp?cn?one" | Should -HaveCount 1100
    }

    It 'gives each entry once where pages are <_>' -ForEach small, tiny, unpaged, capped {
        $login = Get-Login $_
        $entries = Invoke-Transfer "$ldap/ou=many,o=corp?cn?one?(cn=p1*)" @login -ErrorAction Stop -WarningAction Stop
        $entries.Attributes.cn | Sort-Object | Should -Be ((1..1100).ForEach{ "p$_" } -like 'p1*' | Sort-Object)
    }

    It 'warns once where no way of asking gives all, as for <_>' -ForEach cut, short {
        $login = Get-Login $_
        Invoke-Transfer "$ldap/ou=many,o=corp?cn?one" @login -WarningVariable warnings 3>$null | Should -HaveCount 50
        $warnings | Should -HaveCount 1
    }

    It 'names a limit that is not one of paging' {
        $login = Get-Login unchecked
        (Get-Failure { Invoke-Transfer "$ldap/ou=many,o=corp?cn?one?(sn=s)" @login }).Message | Should -BeLike '*AdminLimitExceeded*indexed*'
    }

    It 'binds with SASL <_>' -ForEach SCRAM-SHA-256, DIGEST-MD5, CRAM-MD5, NTLM, PLAIN {
        $login = [pscredential]::new('ann', $ann.Password)
        (Invoke-Transfer "$ldaps/cn=ann,o=corp" -Credential $login -MailOption @{ LoginOptions = "AUTH=$_" } -CaFile $ca).Attributes.telephoneNumber |
            Should -Be 42
    }

    It 'binds with a client certificate' {
        $tls = @{ CaFile = $ca; CertificateFile = $client.Chain; KeyFile = $client.Key }
        $entry = Invoke-Transfer "$ldap/cn=ann,o=corp" -MailOption @{ LoginOptions = 'AUTH=EXTERNAL' } @tls
        $entry.Attributes.telephoneNumber | Should -Be 42
    }

    It 'refuses an untrusted server before any bind' {
        foreach ($url in $ldap, $ldaps) {
            (Get-Failure { Invoke-Transfer $url -Credential ([pscredential]::new('cn=stranger', $ann.Password)) }).Code | Should -Be 60
        }

        $log = Get-Content $folder/slapd-$plain.log -Raw
        $log | Should -Match STARTTLS
        $log | Should -Not -Match stranger
    }
}

Describe 'Test-TlsEndpoint' {
    It 'reaches the certificate behind StartTLS' {
        (Test-TlsEndpoint $ldap -CaFile $ca).Tls.IsVerified | Should -BeTrue
    }
}
