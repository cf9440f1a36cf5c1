# Packages: nginx-light vsftpd openssh-server openssh-client openssl util-linux
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    . $PSScriptRoot/../Pester/TlsSupport.ps1
    $folder = New-ServerFolder
    $root = [TestCertificate]::Root('Corp Root CA')
    $leaf = $root.Intermediate('Corp Issuing CA').Issue()
    $appliance = [TestCertificate]::SelfSigned(@{ Subject = 'nas'; Names = 'nas'; RsaBits = 2048; NotAfter = [datetime]::Now.AddDays(-1) })
    $site, $port = (Save-ServerCertificate $leaf $folder), (Get-FreePort)
    $url = "https://localhost:$port"
    $nginx = Start-Nginx "server { listen 127.0.0.1:$port ssl http2; ssl_certificate $($site.Chain); ssl_certificate_key $($site.Key); return 200 hi; }" $folder $port
    $vsftpd = Start-Vsftpd $folder (Save-ServerCertificate $appliance $folder) Explicit
    $sshd = Start-Sshd $folder
    $sftp = "sftp://tester@127.0.0.1:$($sshd.Port)"
    Set-Content "$($sshd.Home)/hello" hello -NoNewline
    $null = New-Item $folder/client/.ssh -ItemType Directory
    $known, $name = "$folder/client/.ssh/known_hosts", "[127.0.0.1]:$($sshd.Port)"
    $before = $env:HOME, $env:SSH_AUTH_SOCK, $env:PSTRANSFER_TRUST_FILE
    $env:HOME, $env:SSH_AUTH_SOCK = "$folder/client", $null
}

AfterAll {
    $env:HOME, $env:SSH_AUTH_SOCK, $env:PSTRANSFER_TRUST_FILE = $before
    Stop-Server $nginx, $vsftpd.Process, $sshd.Process
    Remove-Item $folder -Recurse -Force
}

Describe 'Stored trust' {
    BeforeEach {
        $env:PSTRANSFER_TRUST_FILE = $file = "$folder/$(New-Guid)/trust.json"
        Set-Content $known ''
    }

    It 'reaches nginx by the remedy, in a later process too, and ends when that one removes it' {
        Use-Environment @{ PSTRANSFER_TRUST_FILE = $null; XDG_CONFIG_HOME = "$folder/config" } {
            $failure = Get-Failure { Invoke-Transfer $url }
            (Invoke-Remedy $failure.Message @{ '<fingerprint>' = $leaf.Issuer.Sha256 } @{ Uri = $url }).Content | Should -Be hi
            stat -c %a $folder/config/PSTransfer $folder/config/PSTransfer/trust.json | Should -Be 700, 600

            (Start-PowerShell "Invoke-Curl -s $url -o $folder/later; Remove-TransferTrust $url").WaitForExit()
            Get-Content $folder/later | Should -Be hi
            (Get-Failure { Invoke-Transfer $url }).Findings.Code | Should -Be UnknownIssuer
        }
    }

    It 'is offered in lines of their own by a script that stops' {
        Set-Content $folder/runbook.ps1 "Import-Module '$RepositoryRoot/PSTransfer.psd1'", "Invoke-Transfer $url -ErrorAction Stop"
        $lines = & ([Environment]::ProcessPath) @(Get-PowerShellArgument) $folder/runbook.ps1 2>&1 | ForEach-Object { "$_" -replace '\e\[[\d;]*m' }
        $lines | Should -Contain "  Add-TransferTrust '$url' -Fingerprint <fingerprint>"
    }

    It 'loses nothing when two processes write at once' {
        $ca = $root.Save("$folder/corp.pem")
        $writer = Start-PowerShell "1..15 | % { `$null = Add-TransferTrust -CaFile $ca -HostName theirs`$_.test }"
        for ($count = 0; -not $writer.HasExited) {
            # This one joins in once the other has begun.
            if (Test-Path $file) { $null = Add-TransferTrust -CaFile $ca -HostName "ours$((++$count)).test" }
            else { Start-Sleep -Milliseconds 5 }
        }

        Get-TransferTrust | Should -HaveCount (15 + $count)
    }

    It "covers vsftpd's control and data connections" {
        $call = @{ Uri = "ftp://ftp:$FileServerPassword@localhost:$($vsftpd.Port)/pub/note"; UseTls = 'Required' }
        $upload = $call + @{ InFile = "$($sshd.Home)/hello" }
        $null = Invoke-Remedy (Get-Failure { Invoke-Transfer @upload }).Message @{ '<fingerprint>' = $appliance.Sha256 } $upload

        $result = Invoke-Transfer @call
        $result.Content, $result.TrustEntry.Port | Should -Be hello, $vsftpd.Port
    }

    It "holds any of sshd's keys, for SFTP and SCP, whatever known_hosts has" {
        foreach ($key in $sshd.HostKeys.Values) {
            $logins = @(Select-String 'Accepted|Failed' $sshd.Log -CaseSensitive).Count
            $null = Add-TransferTrust $sftp -Fingerprint (ssh-keygen -lf "$($key.Path).pub")
            @(Select-String 'Accepted|Failed' $sshd.Log -CaseSensitive).Count | Should -Be $logins

            Set-Content $known "$name $($sshd.UserKey.Public)"
            $results = Invoke-Transfer $sftp/~/hello, "$($sftp -replace '^sftp', 'scp')/~/hello" -KeyFile $sshd.UserKey.Path
            $results.Content | Should -Be hello, hello
            $results.TrustEntry.Fingerprint | Should -Be $key.Fingerprint, $key.Fingerprint
        }
    }

    It 'refuses a host key that has changed or is revoked' {
        $key = $sshd.HostKeys.Ed25519
        $entry = Add-TransferTrust $sftp -Fingerprint $key.Fingerprint
        $call = @{ Uri = "$sftp/~/hello"; KeyFile = $sshd.UserKey.Path }
        Set-Content $file (Get-Content $file -Raw).Replace($key.Fingerprint, $sshd.UserKey.Fingerprint)
        Set-Content $known "$name $($key.Public)"

        $failure = Get-Failure { Invoke-Transfer @call -SkipCertificateCheck }
        $failure.Message | Should -BeLike "*changed*$($sshd.UserKey.Fingerprint)*$('{0:yyyy-MM-dd}' -f $entry.Added.ToUniversalTime())*$($key.Fingerprint)*"
        (Invoke-Transfer @call -SshOption @{ KnownHostsFile = $known }).Content | Should -Be hello
        (Invoke-Remedy $failure.Message @{ '<fingerprint>' = $key.Fingerprint } $call).Content | Should -Be hello

        Set-Content $known "@revoked * $($key.Public)"
        { Invoke-Transfer @call }, { Add-TransferTrust $sftp -Fingerprint $key.Fingerprint } |
            ForEach-Object { (Get-Failure $_).Message | Should -BeLike '*revoked*' }
    }

    It 'is not forced past known_hosts' {
        Set-Content $known "$name $($sshd.UserKey.Public)"
        (Get-Failure { Add-TransferTrust $sftp -Force }).Message | Should -BeLike "*CHANGED*$($sshd.UserKey.Fingerprint)*known_hosts*"

        foreach ($key in $sshd.HostKeys.Values) {
            Set-Content $known "$name $($key.Public)"
            $entry = Add-TransferTrust $sftp -Force 3>$null
            $entry.Fingerprint | Should -Be $key.Fingerprint
            $entry | Remove-TransferTrust
        }
    }

    It "is read from a checkout that cannot be written, and not from another user's" {
        $null = Add-TransferTrust $url -CaFile $root.Save("$folder/corp.pem")
        chmod 444 $file
        chmod 555 (Split-Path $file)
        $command = "Import-Module '$RepositoryRoot/PSTransfer.psd1'; (Invoke-Transfer $url).Content; Remove-TransferTrust $url 2>&1 | % ToString"
        $lines = setpriv --bounding-set=-dac_override ([Environment]::ProcessPath) @(Get-PowerShellArgument) $command
        "$lines" | Should -BeLike "hi Cannot write '$file'*"

        chown 1234 $file
        (Get-Failure { Invoke-Transfer $url }).Message | Should -BeLike '*belongs to another user*'
    }
}
