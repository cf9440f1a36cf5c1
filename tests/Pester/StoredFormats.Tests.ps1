using namespace PSTransfer.TestServers

# Files as released versions wrote them. A later version adds cases here, and changes none.

BeforeAll {
    . $PSScriptRoot/WebSupport.ps1

    function Get-Entry([string] $Path) { Get-Content $Path | Where-Object { $_ -and $_ -notlike '# *' } | Sort-Object }
}

AfterAll { $server.Dispose() }

Describe 'What 0.1.0 stored' {
    It 'in a cookie jar is sent, and written back whole' {
        $lines = "localhost`tFALSE`t/`tFALSE`t0`tplain`tone", "#HttpOnly_localhost`tFALSE`t/echo`tTRUE`t4102444800`tguarded`ttwo",
            ".corp.test`tTRUE`t/`tFALSE`t4102444800`telsewhere`t"
        Set-Content $TestDrive/jar (@('# Netscape HTTP Cookie File', '# Written by PSTransfer. curl reads and writes the same format.', '') + $lines)

        Invoke-Transfer $https/echo -Session (New-TransferSession -CookieJar $TestDrive/jar @trust) | Should -Match 'guarded=two; plain=one'
        Get-Entry $TestDrive/jar | Should -BeExactly ($lines | Sort-Object)
    }

    It 'in HSTS and Alt-Svc caches is followed, and written back whole' {
        $closed, $open = [LoopbackServer]::FreePort(), ([uri] $https).Port
        $hsts = 'localhost "21000101 00:00:00"', '.corp.test "unlimited"'
        $altSvc = "h2 localhost $closed h2 localhost $open `"21000101 00:00:00`" 0 0"
        Set-Content $TestDrive/hsts $hsts
        Set-Content $TestDrive/alt-svc $altSvc

        $result = Invoke-Transfer http://localhost:$closed/ -Session (New-TransferSession -HstsFile $TestDrive/hsts -AltSvcFile $TestDrive/alt-svc @trust)
        $result.EffectiveUri.Scheme, $result.RemoteEndPoint.Port | Should -Be 'https', $open
        Get-Entry $TestDrive/hsts | Should -BeExactly ($hsts | Sort-Object)
        Get-Entry $TestDrive/alt-svc | Should -BeExactly $altSvc
    }

    It 'of a download in <Name> is continued, not fetched again' -ForEach @(
        @{ Name = 'one piece'; Length = 1000; Holes = ''; Segments = 1 }
        @{ Name = 'segments'; Length = 4000000; Holes = "1000-1999999,3000000-3999999`n"; Segments = 2 }
    ) {
        $url, $path = "$https/bytes/4000000", "$TestDrive/$Segments.bin"
        $expected = [TestData]::Bytes(4000000)

        # A mark in what is already there shows that it was kept.
        $expected[500] = $expected[500] -bxor 255
        $partial = [byte[]]::new($Length)
        [array]::Copy($expected, $partial, 1000)
        if ($Holes) { [array]::Copy($expected, 2000000, $partial, 2000000, 1000000) }
        [IO.File]::WriteAllBytes("$path.pstransfer-partial", $partial)
        $source = [Convert]::ToHexString([Security.Cryptography.SHA256]::HashData([Text.Encoding]::UTF8.GetBytes($url)))
        Set-Content "$path.pstransfer-partial.note" "PSTransfer partial download 1`n$source`n`"v1`"`n4000000`n$Holes" -NoNewline

        $null = Invoke-Transfer $url -OutFile $path -Resume -Segments $Segments @trust -ErrorAction Stop
        (Get-FileHash $path).Hash | Should -Be ([Convert]::ToHexString([Security.Cryptography.SHA256]::HashData($expected)))
    }

    It 'as a development CA goes on issuing' {
        $authority = [TestCertificate]::Root('Earlier Dev CA')
        $folder = New-Item $TestDrive/DevCA -ItemType Directory
        Set-Content $folder/ca.pem $authority.Pem -NoNewline
        Set-Content $folder/ca.key $authority.KeyPem -NoNewline

        $issued = New-DevCertificate -CaFolder $folder -OutFile $TestDrive/site.pem
        Test-CertificateChain $issued.CertificateFile -CaCertificate $authority.Certificate -HostName localhost -Quiet | Should -BeTrue
        Get-Content $folder/ca.pem -Raw | Should -BeExactly $authority.Pem
    }
}

Describe 'A trust file of version 1' {
    It 'vouches by each kind of entry, and is written back whole' {
        $leaf = [TestCertificate]::SelfSigned(@{})
        $appliance, $ssh = [TlsServer]::Serve($leaf), [SshServer]::new()
        $ssh.Files['note'] = [byte[]] 65
        $text = @"
{
  "version": 1,
  "entries": [
    {
      "kind": "pin",
      "host": "localhost",
      "port": $($appliance.Port),
      "subject": "CN=localhost",
      "fingerprint": "$($leaf.Sha256 -replace '..(?!$)', '$0:')",
      "added": "2026-12-21T07:00:00Z",
      "publicKey": "$($leaf.Pin)"
    },
    {
      "kind": "anchor",
      "host": "localhost",
      "subject": "CN=Corp Root CA",
      "fingerprint": "$($root.Sha256 -replace '..(?!$)', '$0:')",
      "added": "2026-12-21T07:00:00Z",
      "certificate": "$([Convert]::ToBase64String($root.Certificate.RawData))"
    },
    {
      "kind": "hostKey",
      "host": "127.0.0.1",
      "port": $($ssh.Port),
      "subject": "$($ssh.PublicKey.Split(' ')[0])",
      "fingerprint": "$($ssh.Fingerprint)",
      "added": "2026-12-21T07:00:00Z"
    }
  ]
}
"@
        try {
            Use-Environment @{ PSTRANSFER_TRUST_FILE = Join-Path $TestDrive stored trust.json } {
                # The module makes the file, so that nobody else may write to it.
                $null = Add-TransferTrust -CaFile $trust.CaFile
                Set-Content $env:PSTRANSFER_TRUST_FILE $text

                ($appliance.Url, $https, "$($ssh.Url)/note" | Invoke-Transfer).TrustEntry.Kind | Sort-Object | Should -Be Pin, Anchor, HostKey
                Add-TransferTrust -CaFile $trust.CaFile | Remove-TransferTrust
                Get-Content $env:PSTRANSFER_TRUST_FILE | Should -BeExactly ($text -split '\r?\n')
            }
        }
        finally { $appliance, $ssh | ForEach-Object Dispose }
    }
}
