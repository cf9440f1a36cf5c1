BeforeAll {
    . $PSScriptRoot/Support.ps1

    function Find-InText([string] $Text) {
        Set-Content TestDrive:/script.ps1 $Text
        Find-InsecureTransfer TestDrive:/script.ps1 -WarningAction Stop
    }
}

Describe 'Find-InsecureTransfer' {
    It 'finds one hit in: <_>' -ForEach @(
        'Invoke-WebRequest $u -SkipCertificateCheck'
        'irm $u -skipc'
        'Connect-Thing -SkipCert:$true'
        '& $command -SkipCertificateCheck:$Insecure'
        '$p = @{ Uri = $u; SkipCertificateCheck = $true }; iwr @p; irm @p'
        '$p = [ordered] @{ SkipCert = $true }; iwr @p'
        '$p.SkipCertificateCheck = $true'
        '$p["SkipCertificateCheck"] = 1'
        '$p.Add("SkipCertificateCheck", $true)'
        '$PSDefaultParameterValues = @{ "Invoke-*:SkipCertificateCheck" = $true }'
        'Invoke-Transfer $u -ProxyTls @{ SkipCertificateCheck = $true }'
        'function f { "$(curl.exe -sSk $u)" }'
        '& "C:\Program Files\curl.exe" --insecure $u'
        'Invoke-Curl -k $u'
        '$a = @("-s", "-k"); $a += $u; curl @a'
        '$curl = "curl.exe"; & $curl -k $u'
        'curl.exe --% -s -k https://a'
        'Start-Process curl -ArgumentList "-s -k $u" -Wait'
        '$line = "curl -k $u"; Invoke-Expression $line'
        'ssh host "wget --no-check-certificate $u"'
        'pwsh -Command "iwr $u -SkipCertificateCheck"'
        '$env:GIT_SSL_NO_VERIFY = "true"'
        '[Net.ServicePointManager]::ServerCertificateValidationCallback = { $true }'
        '$any = { param($a) Write-Verbose x; return $true }; $handler.ServerCertificateCustomValidationCallback = $any'
        '$o.RemoteCertificateValidationCallback = [Net.Security.RemoteCertificateValidationCallback] { $true }'
        '$h.ServerCertificateCustomValidationCallback = [Net.Http.HttpClientHandler]::DangerousAcceptAnyServerCertificateValidator'
        '[Net.Security.SslStream]::new($s, $false, { $true })'
        '[Net.Security.SslStream]::new($s, $false, [Net.Security.RemoteCertificateValidationCallback] { $true })'
        'New-Object Net.Security.SslStream($s, $false, ({ $true } -as [Net.Security.RemoteCertificateValidationCallback]))'
        'Add-Type "class A : ICertificatePolicy { public bool CheckValidationResult(ServicePoint a, int b) { return true; } }"'
        '$code = "ServicePointManager.ServerCertificateValidationCallback += (a, b, c, d) => true;"; Add-Type -TypeDefinition $code'
        '[Environment]::SetEnvironmentVariable("GIT_SSL_NO_VERIFY", "1", "User")'
        'Add-Type "var tls = new SslStream(client.GetStream(), false, static (_, _, _, _) => true);"'
        'Invoke-RestTransfer $u -SkipC'
        'Invoke-Transfer $u -AllowFinding Expired, SelfSigned'
        '$lax = [PSTransfer.FindingCode]::NameMismatch; New-TransferSession -AllowFinding:$lax -PinnedPublicKey $null'
        '$p = @{ AllowFinding = "UnknownIssuer" }; Invoke-Transfer $u @p -PinnedPublicKey $pin; Invoke-Transfer $v @p'
        'Invoke-Transfer $u -PinnedPublicKey $pin -ProxyTls @{ SkipCertificateCheck = $true }'
        'Invoke-Transfer $u -SkipCertificateCheck -ProxyTls @{ PinnedPublicKey = $pin }'
        '$env:NODE_TLS_REJECT_UNAUTHORIZED = 0'
        'Set-Item -Path Env:GIT_SSL_NO_VERIFY -Value 1'
        '$env:GIT_SSH_COMMAND = "ssh -o StrictHostKeyChecking=no"'
        '$o = "-o", "StrictHostKeyChecking=no"; scp @o a b:'
        'git config --global http.sslVerify $false'
        'npm config set strict-ssl false'
        'Add-Content ~/.curlrc insecure'
        'iwr $u -SkipCertificateCheck # Find-InsecureTransfer:'
        'class Any { [bool] CheckValidationResult($a) { return $true } }'
    ) {
        Find-InText $_ | Should -HaveCount 1
    }

    It 'finds nothing in: <_>' -ForEach @(
        'iwr $u # -SkipCertificateCheck'
        '<# curl -k #> Write-Host "Never use curl -k or -SkipCertificateCheck"'
        '$note = "curl -k"'
        'iwr $u -SkipCertificateCheck:$false -SkipHttpErrorCheck; 1 | Select-Object -Skip 1; Test-It -SkipC'
        '$no = $false; iwr $u -SkipCertificateCheck:$no'
        '$p = @{ SkipCertificateCheck = $false }; iwr @p'
        '$unused = @{ SkipCertificateCheck = $true }'
        'Invoke-Transfer $u -CaFile ca.pem -AllowFinding Expired'
        'Invoke-Transfer $u -AllowFinding SelfSigned -PinnedPublicKey $pin; Invoke-Transfer $u -HostKeyFingerprint $key -SkipCertificateCheck'
        '$p = @{ AllowFinding = "SelfSigned"; PinnedPublicKey = $pin }; Invoke-Transfer $u @p'
        '$p = @{ SkipCertificateCheck = $true }; Invoke-Transfer $u @p -PinnedPublicKey $pin'
        '$p = @{}; $p.PinnedPublicKey = $pin; $p.SkipCertificateCheck = $true; Invoke-Transfer $u @p -AllowFinding SelfSigned'
        '$s = New-TransferSession -PinnedPublicKey $pin; Invoke-Transfer $u -Session $s -TlsOption @{ SkipCertificateCheck = $true }'
        'Invoke-Curl -k --pinnedpubkey $pin $u'
        '$env:GIT_SSL_NO_VERIFY = $null; $env:GIT_SSL_NO_VERIFY = $before; Write-Host "strict-ssl=false"'
        'iwr $u -SkipCertificateCheck # Find-InsecureTransfer: a test server'
        'param([switch] $SkipCertificateCheck)'
        'curl -K config -o -k $u | sort -k 2'
        '[Net.ServicePointManager]::ServerCertificateValidationCallback = $null'
        '[Net.ServicePointManager]::ServerCertificateValidationCallback = { param($s, $c) $c.Thumbprint -eq $pin }'
        '[Net.ServicePointManager]::ServerCertificateValidationCallback = { if ($args[3]) { return $false }; $true }'
        'Add-Type "// ServerCertificateValidationCallback = delegate { return true; };"'
    ) {
        Find-InText $_ | Should -BeNullOrEmpty
    }

    It 'searches a tree, and gives the file, the line and the safe alternative' {
        $null = New-Item TestDrive:/repo/.github, TestDrive:/repo/node_modules -ItemType Directory
        Set-Content TestDrive:/repo/.github/ci.yml "steps:`r`n  - run: curl -u me:secret -k https://a"
        Set-Content TestDrive:/repo/Dockerfile "FROM x`nRUN wget --no-check-certificate https://a"
        Set-Content TestDrive:/repo/deploy "#!/bin/sh`ncurl -k https://a"
        Set-Content TestDrive:/repo/get.ps1 "`niwr https://a -SkipCertificateCheck" -Encoding unicode
        Set-Content TestDrive:/repo/README.md, TestDrive:/repo/node_modules/a.sh 'curl -k https://a'

        $hits = Find-InsecureTransfer TestDrive:/repo -WarningVariable warnings -WarningAction SilentlyContinue
        "$warnings" | Should -BeLike '*node_modules*not searched*'
        Find-InsecureTransfer TestDrive:/repo/node_modules | Should -HaveCount 1
        $hits.Path | Split-Path -Leaf | Should -Be Dockerfile, deploy, get.ps1, ci.yml
        $hits.Line | Should -Be 2, 2, 2, 2
        $hits[3].Column, $hits[3].Text | Should -Be 28, 'curl -k'
        $hits[3].Remedy | Should -BeLike '*--cacert*'
        Find-InsecureTransfer TestDrive:/repo -Recurse:$false | Should -HaveCount 3
        Get-Item TestDrive:/repo/d* | Find-InsecureTransfer | Should -HaveCount 2
    }

    It 'leads with stored trust, and names the stand-in for <Command>' -ForEach @(
        @{ Command = 'Invoke-WebRequest'; Advice = 'Invoke-WebTransfer,' }
        @{ Command = 'irm'; Advice = 'Invoke-RestTransfer,' }
        @{ Command = 'Invoke-WebTransfer'; Advice = 'leave this out' }
    ) {
        (Find-InText "$Command `$u -SkipCertificateCheck").Remedy | Should -BeLike "Run Add-TransferTrust *$Advice*"
    }

    It 'ends in a folder with pipes, links and huge files, and names the text that it leaves out' -Skip:$IsWindows {
        $odd = (New-Item TestDrive:/odd/.git -ItemType Directory).Parent.FullName
        Set-Content $odd/.git/config '[http]', 'sslVerify = false'
        Set-Content $odd/big.log ('x' * 9MB)
        sh -c 'cd "$0" && mkfifo pipe.sh && truncate -s 9G disk && ln -s pipe.sh a && ln -s /dev/zero b && ln -s c c && ln -s gone d.sh && ln -s . e && ln -s .. f' $odd

        # Pester would follow the links when it tidies up.
        try { $hits = Find-InsecureTransfer $odd -ErrorAction Stop -WarningVariable warnings -WarningAction SilentlyContinue }
        finally { rm -r $odd }
        $hits.Text | Should -Be 'git http.sslVerify false'
        $warnings -replace '.*/odd/(.*)'' was not searched.*', '$1' | Should -Be f, big.log
    }

    It 'warns of a syntax error, and searches what it can' {
        Set-Content TestDrive:/broken.ps1 "curl -k `$u`nif ("
        Find-InsecureTransfer TestDrive:/broken.ps1 -WarningVariable warnings -WarningAction SilentlyContinue | Should -HaveCount 1
        "$warnings" | Should -BeLike '*line 2*'
    }

    It 'fails for a file that is not there' {
        (Get-Failure { Find-InsecureTransfer TestDrive:/absent.sh }).Message | Should -BeLike '*no such file*'
    }
}
