# Packages: postgresql mariadb-server-core prosody xrdp vsftpd
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    $folder = New-ServerFolder
    chmod 777 $folder
    $root = [TestCertificate]::Root('Corp Root CA')
    $leaf = $root.Intermediate('Corp Issuing CA').Issue(@{ RsaBits = 2048 })
    $ca = $root.Save("$folder/root.pem")
    $site = Save-ServerCertificate $leaf $folder
    $ports = @{}
    'postgresql', 'mysql', 'xmpp', 'xmpp-server', 'rdp', 'old-rdp' | ForEach-Object { $ports[$_] = Get-FreePort }

    # These servers refuse to run as root.
    $unprivileged = (id -u) -eq '0' ? @('setpriv', '--reuid=nobody', '--regid=nogroup', '--clear-groups') : @()
    $postgres = Convert-Path /usr/lib/postgresql/*/bin | Select-Object -Last 1
    Set-Content $folder/postgres.sh @"
$postgres/initdb --no-sync --auth=reject -D data && install -m 600 $($site.Key) data/server.key && cp $($site.Chain) data/server.crt &&
exec $postgres/postgres -D data -h 127.0.0.1 -p $($ports.postgresql) -k '' -c ssl=on -c shared_memory_type=mmap -c dynamic_shared_memory_type=mmap
"@
    Set-Content $folder/prosody.cfg.lua @"
data_path = "$folder"; certificates = "$folder"; log = { info = "*console" }
interfaces = { "127.0.0.1" }; c2s_ports = { $($ports.xmpp) }; s2s_ports = { $($ports.'xmpp-server') }
modules_enabled = { "tls", "saslauth", "dialback" }
ssl = { certificate = "$($site.Chain)"; key = "$($site.Key)" }
VirtualHost "localhost"
"@
    $vsftpd = Start-Vsftpd $folder $site Explicit
    $ports.ftp, $processes = $vsftpd.Port, @($vsftpd.Process)
    $processes += Start-Server env ($unprivileged + 'sh', 'postgres.sh') $folder $ports.postgresql
    $processes += Start-Server env ($unprivileged + 'prosody', '-F', '--config', "$folder/prosody.cfg.lua") $folder $ports.xmpp, $ports.'xmpp-server'
    $processes += Start-Server env ($unprivileged + -split "mariadbd --no-defaults --datadir=$folder --socket=$folder/mysql.sock --skip-grant-tables
        --skip-innodb --default-storage-engine=Aria --bind-address=127.0.0.1 --port=$($ports.mysql) --ssl-cert=$($site.Chain) --ssl-key=$($site.Key)") $folder $ports.mysql
    foreach ($layer in @{ rdp = 'negotiate'; 'old-rdp' = 'rdp' }.GetEnumerator()) {
        Set-Content "$folder/$($layer.Key).ini" '[Globals]', "port=tcp://127.0.0.1:$($ports[$layer.Key])", 'fork=false', "security_layer=$($layer.Value)",
        'crypt_level=high', "certificate=$($site.Chain)", "key_file=$($site.Key)", '[Logging]', "LogFile=$folder/$($layer.Key).log", 'EnableSyslog=false'
        $processes += Start-Server xrdp '--nodaemon', '--config', "$folder/$($layer.Key).ini" $folder $ports[$layer.Key]
    }
}

AfterAll {
    Stop-Server $processes
    Remove-Item $folder -Recurse -Force
}

Describe 'STARTTLS' {
    It 'reaches the certificate of <Server>' -ForEach @(
        @{ Server = 'PostgreSQL'; Scheme = 'postgresql' }
        @{ Server = 'MariaDB'; Scheme = 'mysql' }
        @{ Server = 'Prosody, as a client'; Scheme = 'xmpp' }
        @{ Server = 'Prosody, as a server'; Scheme = 'xmpp-server' }
        @{ Server = 'xrdp'; Scheme = 'rdp' }
        @{ Server = 'vsftpd'; Scheme = 'ftp' }
    ) {
        $report = Test-TlsEndpoint "${Scheme}://localhost:$($ports[$Scheme])" -CaFile $ca

        $report.Findings.Message | Should -BeNullOrEmpty
        $report.Tls.IsVerified | Should -BeTrue
        $report.Chain.Pem | Should -Be $leaf.ServedChain.Pem
    }

    It 'carries a scan of PostgreSQL' {
        $scan = (Test-TlsEndpoint "localhost:$($ports.postgresql)" -StartTls PostgreSql -CaFile $ca -Scan).Scan
        $scan.Versions | Should -Be Tls12, Tls13
        $scan.Unknown | Should -BeNullOrEmpty
    }

    It 'says why a server will not switch' {
        (Test-TlsEndpoint "rdp://localhost:$($ports.'old-rdp')").Findings.Message | Should -BeLike '*only the old RDP security layer*'
        (Test-TlsEndpoint "xmpp://127.0.0.1:$($ports.xmpp)").Findings.Message | Should -BeLike '*does not serve 127.0.0.1*-ServerName*'
    }
}
