# Packages: vsftpd openssh-server openssh-client util-linux curl
. $PSScriptRoot/Support.ps1
. $PSScriptRoot/../tests/Interop/FileServers.ps1

$folder = New-ServerFolder
$root = [PSTransfer.TestServers.TestCertificate]::Root('Bench Root')
$ca = $root.Save("$folder/root.pem")
$vsftpd = Start-Vsftpd $folder (Save-ServerCertificate $root.Issue() $folder) Implicit
$sshd = Start-Sshd $folder
try {
    sh -c "head -c 256M /dev/urandom >$folder/big; cp $folder/big $($vsftpd.Root)/pub/; cp $folder/big $($sshd.Home)/"
    $clear = { Remove-Item $folder/got, "$($vsftpd.Root)/pub/put", "$($sshd.Home)/put" -ErrorAction Ignore }
    $password = ConvertTo-Secret $FileServerPassword

    # curl is built with libssh2, which takes the ECDSA host key.
    $fingerprint = $sshd.HostKeys.Ecdsa.Fingerprint -replace '^SHA256:'
    foreach ($case in @(
            @{
                Name = 'FTPS'; Url = "ftps://localhost:$($vsftpd.Port)/pub"
                Ours = @{ CaFile = $ca; Credential = [pscredential]::new('ftp', $password) }
                Curl = '--cacert', $ca, '-u', "ftp:$FileServerPassword"
            }
            @{
                Name = 'SFTP'; Url = "sftp://127.0.0.1:$($sshd.Port)/~"
                Ours = @{ HostKeyFingerprint = $sshd.HostKeys.Values.Fingerprint; Credential = [pscredential]::new('tester', $password) }
                Curl = '--hostpubsha256', $fingerprint, '-u', "tester:$FileServerPassword"
            }
        )) {
        $url, $options, $arguments = $case.Url, $case.Ours, $case.Curl
        Compare-Speed "256 MiB download, $($case.Name)" curl -Before $clear -Rounds 5 `
        { Invoke-Transfer $url/big -OutFile $folder/got @options } { curl -sS @arguments $url/big -o $folder/got }

        Compare-Speed "256 MiB upload, $($case.Name)" curl -Before $clear -Rounds 5 `
        { Invoke-Transfer $url/put -InFile $folder/big @options } { curl -sS @arguments $url/put -T $folder/big }
    }
}
finally {
    Stop-Server $vsftpd.Process, $sshd.Process
    Remove-Item $folder -Recurse -Force
}
