# Packages: slapd
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $folder = New-ServerFolder
    $port = Get-FreePort

    # As Active Directory's CAs write them.
    function Get-Url([string] $Name, [string] $Attribute, [string] $Server = "127.0.0.1:$port") {
        "ldap://$Server/CN=$($Name.Replace(' ', '%20')),O=corp?${Attribute}?base?objectClass=certificationAuthority"
    }

    function Get-Entry([string] $Name, [TestCertificate] $Authority, [TestCertificate[]] $Revoked = @()) {
        $list = [TestCrl]::new($Authority)
        $list.Revoked = $Revoked
        $crl = [Convert]::ToBase64String($list.Encode())
        "dn: cn=$Name,o=corp`nobjectClass: applicationProcess`nobjectClass: certificationAuthority`ncn: $Name"
        "cACertificate;binary:: $([Convert]::ToBase64String($Authority.Certificate.RawData))"
        "certificateRevocationList;binary:: $crl`nauthorityRevocationList;binary:: $crl`n"
    }

    function Test-Leaf([TestCertificate] $Leaf) {
        Test-CertificateChain $Leaf.Save("$folder/leaf.pem") -CaCertificate $root.Certificate -FetchIntermediate -Revocation Required
    }

    $root = [TestCertificate]::Root('Corp Root')
    $ca = $root.Issue(@{ Subject = 'Corp Issuing CA'; IsAuthority = $true; CrlUrl = Get-Url 'Corp Root' certificateRevocationList })
    $urls = @{ IssuerUrl = Get-Url 'Corp Issuing CA' cACertificate; CrlUrl = Get-Url 'Corp Issuing CA' 'certificateRevocationList;binary' }
    $revoked = $ca.Issue($urls)

    $null = New-Item $folder/data -ItemType Directory
    Set-Content $folder/slapd.conf 'include /etc/ldap/schema/core.schema', 'modulepath /usr/lib/ldap', 'moduleload back_mdb', 'database mdb',
        'dbnosync', 'suffix o=corp', "directory $folder/data"
    Set-Content $folder/data.ldif @(
        "dn: o=corp`nobjectClass: organization`no: corp`n"
        Get-Entry 'Corp Root' $root
        Get-Entry 'Corp Issuing CA' $ca $revoked
    )
    /usr/sbin/slapadd -q -f $folder/slapd.conf -l $folder/data.ldif
    $slapd = Start-Server slapd '-d', 'stats', '-f', "$folder/slapd.conf", '-h', "ldap://127.0.0.1:$port" $folder $port
}

AfterAll {
    Stop-Server $slapd
    Remove-Item $folder -Recurse -Force
}

Describe 'A CA that publishes only in a directory' {
    It 'has its certificate and its CRLs fetched' {
        $report = Test-Leaf $ca.Issue($urls)

        $report.Findings.Code | Should -Be MissingIntermediate -Because "$($report.Findings.Message)"
        $report.IsValid | Should -BeTrue
        $report.Chain.IsFromUnverifiedServer | Should -Not -Contain $true
        (Test-Leaf $revoked).Findings[0].Code | Should -Be Revoked
    }

    It 'is not known to be good when <Case>' -ForEach @(
        @{ Case = 'the entry is missing'; Url = { Get-Url Absent certificateRevocationList }; Message = '*search*failed*' }
        @{ Case = 'the attribute is missing'; Url = { Get-Url 'Corp Issuing CA' deltaRevocationList }; Message = '*no certificate or CRL*' }
        @{ Case = 'the URL names no host'; Url = { Get-Url 'Corp Issuing CA' certificateRevocationList '' }; Message = '*names a host*' }
    ) {
        $finding = (Test-Leaf $ca.Issue(@{ IssuerUrl = $urls.IssuerUrl; CrlUrl = & $Url })).Findings[0]

        $finding.Code | Should -Be RevocationUnknown
        $finding.Message | Should -BeLike $Message
    }
}
