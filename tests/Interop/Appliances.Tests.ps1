# Packages: openssl vsftpd
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    . $PSScriptRoot/../Pester/TlsSupport.ps1
    $folder = New-ServerFolder
    $processes = [Collections.Generic.List[Diagnostics.Process]]::new()
    $root = [TestCertificate]::Root('Appliance Root')
    $ca = $root.Save("$folder/root.pem")
    $site = Save-ServerCertificate $root.Issue(@{ RsaBits = 2048; Names = @('localhost', '*.corp.test') }) $folder

    function Start-OpenSsl([string[]] $Arguments) {
        $port = Get-FreePort
        $processes.Add((Start-Server openssl (@('s_server', '-www', '-accept', "127.0.0.1:$port", '-cert', $site.Chain, '-key', $site.Key) + $Arguments) $folder $port))
        $port
    }
}

AfterAll {
    Stop-Server $processes
    Remove-Item $folder -Recurse -Force
}

Describe 'openssl s_server' {
    It 'takes a client certificate with an <_> key, in TLS 1.2 and 1.3, from PEM and PFX' -ForEach 'ed25519', 'ed448' {
        $key, $certificate, $pfx = "$folder/$_.key", "$folder/$_.crt", "$folder/$_.pfx"
        openssl req -x509 -newkey $_ -nodes -subj /CN=runbook -keyout $key -out $certificate 2>$null
        openssl pkcs12 -export -in $certificate -inkey $key -passout pass: -out $pfx
        $url = "https://localhost:$(Start-OpenSsl '-Verify', 1, '-verify_return_error', '-CAfile', $certificate, '-client_sigalgs', $_)"

        (Invoke-Transfer $url -CaFile $ca -CertificateFile $certificate -KeyFile $key).Content | Should -Match 'Subject: CN ?= ?runbook'
        (Invoke-Transfer $url -CaFile $ca -CertificateFile $pfx -MaximumTlsVersion Tls12).Content | Should -Match 'Subject: CN ?= ?runbook'
        (Get-Failure { Invoke-Transfer $url -CaFile $ca -CertificateFile $ca -KeyFile $key }).Message | Should -BeLike '*not a pair*'
    }

    It 'is reached under a name that ends a label with a hyphen' {
        (Invoke-Transfer https://www-.corp.test/ -CaFile $ca -ConnectTo "::127.0.0.1:$(Start-OpenSsl @())").Tls.IsVerified | Should -BeTrue
    }
}

Describe 'vsftpd' {
    It 'is quoted when it gives up in the clear, under <_>' -ForEach 'Tls12', 'Tls13' {
        $server = Start-Vsftpd -Folder $folder -Certificate $site -Tls Explicit -Setting "anon_root=$folder/ftp/pub", 'ssl_request_cert=YES'
        $processes.Add($server.Process)

        $failure = Get-Failure { Invoke-Transfer "ftp://ftp:$FileServerPassword@localhost:$($server.Port)/" -CaFile $ca -MaximumTlsVersion $_ }

        $failure.Message | Should -BeLike '*"500 OOPS: vsftpd: refusing to run with writable root inside chroot()"*'
    }

    It 'is reached with TLS by the remedy for ftps:// on its explicit port' {
        $server = Start-Vsftpd -Folder $folder -Certificate $site -Tls Explicit
        $processes.Add($server.Process)
        $remedy = (Get-Failure { Invoke-Transfer "ftps://localhost:$($server.Port)/" }).Findings[0].Remedy

        $start = $remedy -replace ".*'(.+)' at the start of its URL, and give a transfer -UseTls Required.", '$1'
        (Get-Failure { Invoke-Transfer $start/ -UseTls Required }).Message | Should -BeLike '*is signed by "Appliance Root"*'
    }
}
