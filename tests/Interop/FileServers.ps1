# Starts vsftpd and sshd on loopback, for Interop and the benchmarks. Dot-source Support.ps1 first. Neither changes the machine.

$FileServerPassword = 'open-sesame'
$FileServerAddress = '127.0.0.1'

# Serves $Folder/ftp, in which pub can be written, to "ftp" with $FileServerPassword. Explicit also takes plain FTP.
function Start-Vsftpd([string] $Folder, [hashtable] $Certificate, [ValidateSet('Explicit', 'Implicit')] [string] $Tls, [string[]] $Setting) {
    $port = Get-FreePort
    $null = New-Item $Folder/ftp/pub, $Folder/empty -ItemType Directory -Force
    chown ftp $Folder/ftp/pub
    Set-Content $Folder/ftp-passwords $FileServerPassword
    Set-Content $Folder/vsftpd-$port.conf @(
        'listen=YES', "listen_address=$FileServerAddress", "listen_port=$port", 'background=NO', 'seccomp_sandbox=NO', 'isolate=NO', 'isolate_network=NO'
        "secure_chroot_dir=$Folder/empty", "anon_root=$Folder/ftp", 'anonymous_enable=YES', 'anon_world_readable_only=NO'
        'secure_email_list_enable=YES', "email_password_file=$Folder/ftp-passwords", 'delay_failed_login=0', 'anon_umask=022'
        'write_enable=YES', 'anon_upload_enable=YES', 'anon_mkdir_write_enable=YES', 'anon_other_write_enable=YES'
        'ascii_download_enable=YES', 'ascii_upload_enable=YES', 'connect_from_port_20=NO'
        'xferlog_enable=YES', 'log_ftp_protocol=YES', "vsftpd_log_file=$Folder/ftp-$port.log"
        'ssl_enable=YES', 'allow_anon_ssl=YES', 'require_ssl_reuse=YES', 'strict_ssl_read_eof=YES', 'ssl_ciphers=HIGH', 'ssl_request_cert=NO'
        "rsa_cert_file=$($Certificate.Chain)", "rsa_private_key_file=$($Certificate.Key)", "implicit_ssl=$($Tls -eq 'Implicit' ? 'YES' : 'NO')"
        $Setting
    )
    @{ Process = Start-Server vsftpd $Folder/vsftpd-$port.conf $Folder $port; Port = $port; Root = "$Folder/ftp"; Log = "$Folder/ftp-$port.log" }
}

function New-SshKey([string] $Path, [string] $Type = 'ed25519', [string] $Passphrase = '') {
    ssh-keygen -q -t $Type -N $Passphrase -C '' -f $Path -a 2
    @{ Path = $Path; Public = (Get-Content "$Path.pub").Trim(); Fingerprint = (ssh-keygen -lf "$Path.pub").Split(' ')[1] }
}

# Serves $Folder/home to "tester", who exists only in the server's own mount namespace.
# Port takes $FileServerPassword or UserKey, and InteractivePort only keyboard-interactive. A Setting overrules those here.
function Start-Sshd([string] $Folder, [int] $MaxStartups = 100, [string[]] $Setting, [string] $Sftp = 'internal-sftp') {
    $port, $interactivePort = (Get-FreePort), (Get-FreePort)
    $null = New-Item $Folder/home, $Folder/pam.d -ItemType Directory
    chown 54321 $Folder/home
    $hostKeys = @{ Ed25519 = New-SshKey $Folder/host-ed25519; Ecdsa = New-SshKey $Folder/host-ecdsa ecdsa }
    $userKey = New-SshKey $Folder/user-key
    Set-Content $Folder/authorized_keys $userKey.Public
    Set-Content $Folder/passwd 'root:x:0:0::/:/bin/false', 'sshd:x:54320:65534::/run/sshd:/bin/false', "tester:x:54321:65534::$Folder/home:/bin/sh"
    Set-Content $Folder/shadow "tester:$(openssl passwd -6 $FileServerPassword):19000::::::"
    Set-Content $Folder/pam.d/sshd 'auth required pam_unix.so nodelay', 'account required pam_permit.so', 'session required pam_permit.so'
    Set-Content $Folder/sshd_config @(
        $Setting
        "ListenAddress ${FileServerAddress}:$port", "ListenAddress ${FileServerAddress}:$interactivePort"
        'PidFile none', 'LogLevel VERBOSE', "MaxStartups $MaxStartups"
        $hostKeys.Values | ForEach-Object { "HostKey $($_.Path)" }
        "AuthorizedKeysFile $Folder/authorized_keys", 'StrictModes no', 'AllowUsers tester', 'DisableForwarding yes', "Subsystem sftp $Sftp"
        'UsePAM yes', 'PasswordAuthentication yes', 'KbdInteractiveAuthentication no', 'RekeyLimit 512M'
        "Match LocalPort $interactivePort", 'KbdInteractiveAuthentication yes', 'AuthenticationMethods keyboard-interactive'
    )
    $script = 'for each in passwd shadow pam.d; do mount --bind "$0/$each" /etc/$each || exit; done; ' +
        'mount -t tmpfs -o mode=755 none /run && mkdir /run/sshd && exec /usr/sbin/sshd -D -e -f "$0/sshd_config"'
    @{
        Process = Start-Server unshare '--mount', 'sh', '-c', $script, $Folder $Folder $port, $interactivePort
        Port = $port; InteractivePort = $interactivePort; Home = "$Folder/home"; HostKeys = $hostKeys; UserKey = $userKey; Log = "$Folder/unshare-$port.log"
    }
}

# Fills a folder with files whose names are awkward in a URL, and gives what Get-TreeContent should then show of it.
function New-AwkwardTree([string] $Path) {
    $null = [IO.Directory]::CreateDirectory("$Path/sub dir/deep #1/empty")
    foreach ($name in 'plain.txt', '.hidden', ' a b ', '100%41 [x]{y}', 'ünï 日本.txt', '-dash;type=a', "q?'`$(x)+&", 'sub dir/deep #1/in side') {
        [IO.File]::WriteAllText("$Path/$name", "content of $name")
    }

    [IO.File]::WriteAllText("$Path/sub dir/nothing", '')
    Get-TreeContent $Path
}

function Get-TreeContent([string] $Path) {
    (Get-ChildItem -LiteralPath $Path -Recurse -Force | ForEach-Object {
        "$($_.FullName.Substring($Path.Length)) $($_.PSIsContainer ? '/' : [IO.File]::ReadAllText($_.FullName))"
    } | Sort-Object) -join "`n"
}

# Runs a command line by curl and by Invoke-Curl, each on a fresh copy of $Served/work, and demands the same exit code, output and files.
function Assert-SameFilesAsCurl([string[]] $Words, [string] $Served, [string] $Owner) {
    $outcomes = foreach ($client in 'curl', 'Invoke-Curl') {
        $local = (New-Item "$TestDrive/$(New-Guid)" -ItemType Directory).FullName
        $prepare = 'mkdir -p "$0/work/sub" && cd "$0/work" && find . -mindepth 1 ! -path ./sub -delete && seq 1 20000 >numbers && ' +
            'printf "one\ntwo\n" >sub/text && head -c 500 numbers >part && : >void && ln -s numbers link && touch -h -d 2020-01-02T03:04:05Z * . .. && ' +
            'chown -Rh "$1" . && cp numbers part "$2"'
        sh -c $prepare $Served $Owner $local
        Push-Location $local
        try { & $client -q -s -m 60 @Words 2>$null 3>$null >$local/stdout }
        finally { Pop-Location }
        "exit $LASTEXITCODE`n" + (sh -c 'for each; do cd "$each"; find . -printf "%p %y %m %l\n" | sort; find . -type f | sort | xargs md5sum; done' - $Served/work $local | Out-String) +
            (Get-Content $local/stdout -TotalCount 12 | Out-String)
    }

    $outcomes[0] -like 'exit 67*' | Should -Be ("$Words" -like '*:wrong*') -Because 'two refused logins would prove nothing'
    $outcomes[1] | Should -BeExactly $outcomes[0]
}
