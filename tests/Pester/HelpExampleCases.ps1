using namespace PSTransfer.TestServers

# What each example of the help must bring about. HelpExamples.Tests.ps1 runs them, and sets up the servers and the files.
# A key is a page, and an example's title or some text of a topic's block. Then checks the example's $output and variables.
# Given runs before the example: it may send a host elsewhere with Add-Route, and set the $answer that Read-Host gives.

$hasGreeting = { $output[-1].Content | Should -BeLike 'Hello*' }
$sendsItsRoot = { Add-Route intranet.corp.test (Use-Server ([TlsServer]::Serve($leaf.Chain))).Port; $answer = $root.Sha256 }
$hasRootInBundle = { (Get-CaBundle ca.pem).Sha256Fingerprint | Should -Be (Get-CaBundle corp.pem).Sha256Fingerprint }
$trustsCorpByDefault = { $env:CURL_CA_BUNDLE = Convert-Path corp.pem }
$hasAppliance = {
    $appliance = [TestCertificate]::SelfSigned(@{ Subject = 'factory' })
    Add-Route ilo1 (Use-Server ([TlsServer]::Serve($appliance))).Port
    $sha256 = $appliance.Sha256
}
$hasStoredTrust = {
    . $hasAppliance
    $null = Add-TransferTrust ilo1 -Fingerprint $sha256 -ConnectTo $routes[0]
    $null = Add-TransferTrust -CaFile corp.pem -HostName *.corp.test
}
$hasFtpServer = {
    $ftp = Use-Server ([FtpServer]@{ Certificate = $leaf })
    $ftps = Use-Server ([FtpServer]@{ Certificate = $leaf; IsImplicit = $true })
    foreach ($path in '/logs/a.gz', '/logs/b.txt', '/reports/q3.csv', '/site/a', '/inbox/old') {
        $ftp, $ftps | ForEach-Object { $_.Put($path, "text of $path") }
    }

    Add-Route files.corp.test:21 $ftp.Port
    Add-Route files.corp.test:990 $ftps.Port
    . $trustsCorpByDefault
}

@{
    'Add-TransferTrust: Trust an appliance' = @{ Given = $hasAppliance; Then = $hasGreeting }
    'Add-TransferTrust: Trust a private CA for one domain' = @{ Then = $hasGreeting }
    'Add-TransferTrust: Trust an SSH server' = @{
        Given = { $ssh = Use-Server ([SshServer]::new()); Add-Route files.corp.test $ssh.Port; $hostKey = $ssh.Fingerprint }
        Then  = { $output.Port, $output.Fingerprint | Should -Be 22, $hostKey }
    }
    "Add-TransferTrust: Keep a runbook's trust in its repository" = @{
        Given = { . $hasAppliance; Set-Content appliances.csv 'Uri,Fingerprint', "ilo1,$sha256" }
        Then  = { (Get-Content trust.json -Raw | ConvertFrom-Json).entries.host | Should -Be ilo1 }
    }
    'Get-TransferTrust: See every entry in full' = @{ Given = $hasStoredTrust; Then = { $output | Out-String | Should -Match 'PublicKeyPin : sha256//' } }
    'Get-TransferTrust: See what is trusted for a server' = @{ Given = $hasStoredTrust; Then = { $output.HostName | Should -Be *.corp.test } }
    'Remove-TransferTrust: Stop trusting a server' = @{ Given = $hasStoredTrust; Then = { (Get-TransferTrust).Kind | Should -Be Anchor } }
    'Remove-TransferTrust: Remove every CA' = @{ Given = $hasStoredTrust; Then = { (Get-TransferTrust).Kind | Should -Be Pin } }

    'ConvertFrom-CurlCommand: Send a pasted command and get an object back' = @{
        Then = { $output.Json.method, $output.Json.headers.Accept, $output.Json.body | Should -Be POST, application/json, name=Ada }
    }
    'ConvertFrom-CurlCommand: Translate a command for a script' = @{ Then = { $Remarks | Should -BeLike "*``$output``*".Replace('`', '``') } }
    'Invoke-WebTransfer: Move a script over' = @{ Then = { $output | Should -BeLike 'Hello*' } }
    'Invoke-WebTransfer: Read the answer to a failed request' = @{ Then = { $output | Should -Be 404, 'status 404' } }
    'Invoke-RestTransfer: Move a script over' = @{ Then = { $output.method, $output.body | Should -Be POST, '{"name":"web01"}' } }
    'Invoke-RestTransfer: Get the status as well' = @{ Then = { $output | Should -Be 'status 404', 404 } }
    'about_PSTransfer_StandIns: Set-Alias' = @{ Then = { $output.method | Should -Be GET } }
    'ConvertTo-CurlCommand: Write a request for bash' = @{
        Then = { $back = ConvertFrom-CurlCommand $output; $back.Method, $back.Tls.CaFile[0] | Should -Be DELETE, corp.pem }
    }
    'ConvertTo-CurlCommand: Requote a command for the Windows command prompt' = @{
        Then = { $output | Should -BeLike '*ada:secret*'; $output | Should -Not -BeLike "*'*" }
    }

    'Export-CertificateFile: Make a PFX, and split it again' = @{
        Given = { $answer = 'secret' }
        Then  = { Test-CertificateChain site.crt -KeyFile site.key -CaFile $site.CaFile -Quiet | Should -BeTrue }
    }
    'Export-CertificateFile: Mend a chain file' = @{
        Given = { Set-Content server.pem $root.Pem, $leaf.Pem }
        Then  = { (Get-CaBundle server.pem).Pem | Should -Be $leaf.Pem, $root.Pem }
    }
    'Export-CertificateFile: Save what a server sends' = @{ Then = { (Get-CaBundle intranet.pem)[0].Pem | Should -Be $leaf.Pem } }

    'Export-TlsReport: Report on a list of hosts' = @{ Then = { 'tls.html' | Should -FileContentMatch 'intranet\.corp\.test' } }
    'Export-TlsReport: Check in one place, and report in another' = @{ Then = { $output.FullName | Should -FileContentMatch '<title>Data centre' } }

    'Find-InsecureTransfer: Search a script' = @{ Then = { $output.Line | Should -Be 1; $output.Remedy | Should -Not -BeNullOrEmpty } }
    'Find-InsecureTransfer: Fail a build on hits' = @{ Then = { Find-InsecureTransfer smoke.sh -Verbose 4>&1 | Should -BeLike '*curl -k is excused*' } }
    'Find-InsecureTransfer: Count the hits in a repository' = @{
        Given = { $null = New-Item a.sh, jobs/b.sh -Value 'curl -k https://intranet.corp.test' -Force }
        Then  = { $output[0].Count | Should -Be 2 }
    }

    'Get-CaBundle: See all about a certificate' = @{ Then = { $output | Out-String | Should -Match 'Corp Root CA' } }
    'Get-CaBundle: Find roots that expire within a year' = @{
        Given = {
            $roots = 200, 4000, 20 |
                ForEach-Object { [TestCertificate]::SelfSigned(@{ Subject = "$_ days"; NotAfter = [datetime]::Now.AddDays($_) }) }
            $env:CURL_CA_BUNDLE = (New-Item roots.pem -Value (-join $roots.Pem)).FullName
        }
        Then  = { $output.Name | Should -Be '20 days', '200 days' }
    }
    'Get-CaBundle: Export the facts' = @{ Then = { ($output | ConvertFrom-Json).Pem.Trim() | Should -Be $root.Pem.Trim() } }

    "Get-ServerCertificate: Look at a server's certificate" = @{ Then = { $output | Out-String | Should -Match 'intranet\.corp\.test' } }
    'Get-ServerCertificate: Trust a private root' = @{ Given = $sendsItsRoot; Then = $hasRootInBundle }
    'Get-ServerCertificate: Pin a key' = @{ Then = { $pin | Should -Be $leaf.Pin; . $hasGreeting } }

    "Invoke-Curl: Run a command from an API's documentation" = @{ Then = { $output.body | Should -Be '{"name":"Ada"}' } }
    'Invoke-Curl: Download a file and check the outcome' = @{
        Then = { $output | Should -BeLike '200 in * s'; 'page.html' | Should -FileContentMatch Hello }
    }
    'Invoke-Curl: Send pipeline input, and search the trace' = @{
        Then = { $output.Line -match '^> (POST /echo|Content-Length: 13)' | Should -HaveCount 2 }
    }

    'Invoke-Transfer: Fetch from a server with a private CA' = @{ Then = $hasGreeting }
    'Invoke-Transfer: Call a JSON API' = @{ Then = { $output[0], $reply.Json.body | Should -Be POST, '{"name":"web01"}' } }
    'Invoke-Transfer: Download several files at once' = @{
        Then = { Get-Item downloads/a.bin, downloads/b.bin | ForEach-Object Length | Should -Be 1000, 1000 }
    }
    'Invoke-Transfer: Handle a failure by its code' = @{ Then = { $output | Should -Be 'curl would exit with 22; the status was 404' } }
    'Invoke-Transfer: Download a file, and check it against a published hash' = @{
        Given = { $answer = [TestData]::Sha256(500000) }
        Then  = { (Get-FileHash tool.zip).Hash | Should -Be $answer }
    }
    'Invoke-Transfer: Upload a file in a form, with a token' = @{
        Given = { $answer = 'abc' }
        Then  = { $output.Json.headers.Authorization | Should -Be 'Bearer abc'; $output.Json.body | Should -BeLike '*filename="backup.log"*' }
    }
    'Invoke-Transfer: Log in with a client certificate' = @{
        Given = {
            $site = Use-Server ([TlsServer]::new(@{ Chain = $leaf.Chain; ClientIssuer = $root; RequiresClientCertificate = $true }))
            Add-Route intranet.corp.test $site.Port
            $client = $root.Issue()
            Set-Content client.pem $client.Pem
            Set-Content client.key $client.KeyPem
        }
        Then  = $hasGreeting
    }
    'Invoke-Transfer: List a folder over FTPS, and fetch some of its files' = @{
        Given = { . $hasFtpServer; $env:CURL_CA_BUNDLE = $null }
        Then  = { (Get-ChildItem logs).Name | Should -Be a.gz; $output.Tls.IsVerified | Should -BeTrue }
    }
    'Invoke-Transfer: Act on events as they arrive' = @{ Then = { $output.Id | Should -Be 2 } }
    'Invoke-Transfer: Read every page of an API' = @{ Then = { $output.name | Should -Be a1, b1, a2, b2, a3, b3 } }
    'Invoke-Transfer: Check a download against a list of checksums' = @{ Then = { (Get-Item tool.zip).Length | Should -Be 1000 } }
    'Invoke-Transfer: Download over SFTP' = @{
        Given = {
            $ssh = Use-Server ([SshServer]::new())
            $ssh.Files['dump.sql'] = [Text.Encoding]::UTF8.GetBytes('SELECT 1')
            Add-Route web1 $ssh.Port
            $answer = $ssh.Fingerprint
        }
        Then  = { Get-Content dump.sql | Should -Be 'SELECT 1' }
    }

    'New-CaBundle: Trust a private CA by its fingerprint' = @{ Given = $sendsItsRoot; Then = { . $hasRootInBundle; . $hasGreeting } }
    'New-CaBundle: Choose from the chain yourself' = @{ Given = $sendsItsRoot; Then = $hasRootInBundle }
    'New-CaBundle: Add a private CA to the public ones' = @{
        Then = { $names = (Get-CaBundle all.pem).Name; $names | Should -Contain 'Corp Root CA'; $names.Count | Should -BeGreaterThan 1 }
    }
    'New-CaBundle: Make a trust store for Java' = @{
        Then = { $output.Format, (Get-CaBundle truststore.p12).Name | Should -Be Pkcs12, 'Corp Root CA' }
    }

    'New-DevCertificate: A certificate for localhost' = @{
        Then = { $output.IsValid | Should -BeTrue; 'localhost.pem', 'localhost.key' | Should -Exist }
    }
    'New-DevCertificate: Several names, as PFX' = @{
        Then = {
            'app.test', 'www.app.test', '10.0.0.5' |
                ForEach-Object { Test-CertificateChain app.pfx -CaFile $output.CaFile -HostName $_ -Quiet | Should -BeTrue }
        }
    }
    'New-DevCertificate: A CA that is safe to hand to a team' = @{ Then = { $output.PermittedNames | Should -Be 127.0.0.1/32, dev.test } }
    'New-DevCertificate: A client certificate' = @{
        Then = {
            Test-CertificateChain deploy-bot-client.pem -CaFile $output.CaFile -Purpose Client -Quiet | Should -BeTrue
            'deploy-bot-client.key' | Should -Exist
        }
    }

    'New-TransferSession: Say it once' = @{ Then = { $output | Should -Be application/json } }
    'New-TransferSession: Change a session after a login' = @{
        Given = { $answer = 'abc' }
        Then  = { $output.Json.headers.Authorization, $output.Json.headers.Cookie | Should -Be 'Bearer abc', tenant=north }
    }
    'New-TransferSession: Share cookies with curl' = @{
        Given = {
            $login = Use-Server ([MailServer]::new('<tls>', 'GET /login => HTTP/1.1 200 OK|Set-Cookie: id=7|Content-Length: 0|Connection: close|'))
            $login.Certificate = $leaf
            Add-Route intranet.corp.test $login.Port
        }
        Then  = { $output[-1].Name | Should -Be id; 'cookies.txt' | Should -FileContentMatch "^intranet.corp.test`t.*`tid`t7$" }
    }

    "Test-CertificateChain: Check a server's certificate before deploying it" = @{ Then = { $output.IsValid | Should -BeTrue } }
    'Test-CertificateChain: Ask whether it will still be valid in two months' = @{ Then = { $output | Should -Be $false } }
    'Test-CertificateChain: Judge what a server sends against another bundle' = @{
        Then = { $output.Chain[-1].Name, $output.IsValid | Should -Be 'Corp Root CA', $true }
    }

    'Test-TlsEndpoint: Find out why a server is not trusted' = @{
        Given = $sendsItsRoot
        Then  = { $output.Findings[0].Code | Should -Be UntrustedRoot; $output.Findings[0].Remedy | Should -BeLike '*Add-TransferTrust*' }
    }
    'Test-TlsEndpoint: Test a condition' = @{ Then = { $output | Should -Be 'The certificate is good.' } }
    'Test-TlsEndpoint: See which of many certificates expires first' = @{ Then = { $output.DaysRemaining | Should -Be 45, 45 } }
    'Test-TlsEndpoint: Hold a server to a policy' = @{
        Then = { $report.Findings.Code | Should -Contain PolicyAdvice; $output.Name | Should -Contain TLS_AES_128_GCM_SHA256 }
    }
    'Test-TlsEndpoint: Tell each owner what has changed since the last run' = @{
        Then = { $output.Name, $output.Group.IsValid, $output.Group.Changes.Kind | Should -Be web@corp.test, $true, New }
    }
    'Test-TlsEndpoint: Find the node that a renewal missed' = @{ Then = { "$($output.IPAddress) $($output.IsValid)" | Should -Be '127.0.0.1 True' } }

    'about_PSTransfer: $reply.StatusCode' = @{ Then = { $output[0], $output[1].target | Should -Be 200, '/echo?name=web01' } }
    'about_PSTransfer: Add-TransferTrust https' = @{
        Given = { . $sendsItsRoot; $fingerprint = $root.Sha256 }
        Then  = { $output[0].IsValid | Should -BeFalse; . $hasGreeting }
    }
    'about_PSTransfer: $PSDefaultParameterValues' = @{ Then = $hasGreeting }

    'about_PSTransfer_Ftp: reports/q3.csv' = @{
        Given = $hasFtpServer
        Then  = { (Get-Content q3.csv), $ftps.Text('/inbox/orders.xml') | Should -Be 'text of /reports/q3.csv', 'some text' }
    }
    'about_PSTransfer_Ftp: -OutFile logs/' = @{ Given = $hasFtpServer; Then = { (Get-ChildItem logs).Name | Should -Be a.gz } }
    'about_PSTransfer_Ftp: -OutFile backup' = @{
        Given = $hasFtpServer
        Then  = { (Get-Content backup/a), $ftps.Text('/site/a') | Should -Be 'text of /site/a', 'some text' }
    }
    'about_PSTransfer_Ftp: -RNFR' = @{
        Given = { . $hasFtpServer; $ftps.Replies['RNFR'], $ftps.Replies['RNTO'] = '350 Go on', '250 Done' }
        Then  = { $ftps.Commands -match '^(STOR|RN..) ' | Should -Be 'STOR orders.tmp', 'RNFR orders.tmp', 'RNTO orders.xml' }
    }

    'about_PSTransfer_Jobs: -RemoveSource' = @{
        Given = { . $hasFtpServer; $ftps.Put('/site/stale', '') }
        Then  = {
            $ftps.Files.Keys -notlike '*/' | Sort-Object | Should -Be /inbox/old, /inbox/orders.xml, /logs/b.txt, /reports/done/q3.csv, /site/a
            Test-Path orders.xml, reports/q3.csv | Should -Be $false, $true
        }
    }

    'about_PSTransfer_Options: big.iso' = @{
        Given = { . $trustsCorpByDefault; $url = 'https://intranet.corp.test/bytes/1000' }
        Then  = { (Get-Item big.iso).Length | Should -Be 1000 }
    }

    'about_PSTransfer_OtherProtocols: tftp://' = @{
        Given = {
            $udp = Use-Server ([Net.Sockets.UdpClient]::new([IPEndpoint]::new([ipaddress]::Loopback, 0)))
            Add-Route 10.0.0.5 $udp.Client.LocalEndPoint.Port
            $answering = Use-Server ([powershell]::Create())
            $sendOneBlock = { $from = $null; $null = $args[0].Receive([ref] $from); $args[0].Send([byte[]] (0, 3, 0, 1, 65), 5, $from) }
            $null = $answering.AddScript($sendOneBlock).AddArgument($udp).BeginInvoke()
        }
        Then  = { Get-Content firmware.bin | Should -Be A }
    }
    'about_PSTransfer_OtherProtocols: telnet://' = @{
        Given = { Add-Route mail.corp.test (Use-Server ([MailServer]::new('220 ready', 'EHLO me => 250 hello<close>'))).Port }
        Then  = { $output | Should -BeLike '220 ready*250 hello*' }
    }

    'about_PSTransfer_Results: [PSTransfer.TransferResult]' = @{
        Then = {
            $output[0].Json.id, $output[1].Findings.Code, $output[3].Code | Should -Be 7, Expired, HttpError
            $output[2].DaysRemaining | Should -BeIn 4, 5
        }
    }

    'about_PSTransfer_Scan: $report.Scan.IsComplete' = @{
        Given = { Add-Route intranet.corp.test (Use-Server ([TlsServer]::new(@{ Chain = $leaf.Chain; MinimumVersion = 4; Group = 0x11EC }))).Port }
        Then  = { $output[0].Versions | Should -Be Tls13 }
    }
    'about_PSTransfer_Scan: -Policy Intermediate' = @{
        Given = $trustsCorpByDefault
        Then  = {
            $output[0] | Should -BeOfType bool
            $output[1].Findings.Where({ $_.Code -eq 'PolicyNotMet' }).Message -match 'HSTS' | Should -Not -BeNullOrEmpty
        }
    }

    'about_PSTransfer_Trust: -AllowFinding Expired' = @{
        Given = {
            $old = $root.Issue(@{ Names = 'intranet.corp.test'; NotBefore = [datetime]::Now.AddDays(-9); NotAfter = [datetime]::Now.AddDays(-1) })
            Add-Route intranet.corp.test (Use-Server ([TlsServer]::Serve($old))).Port
        }
        Then  = { $output.Tls.Findings.Code | Should -Contain Expired; . $hasGreeting }
    }
    'about_PSTransfer_Trust: printer.pem' = @{
        Given = {
            $printer = [TestCertificate]::SelfSigned(@{ Names = 'printer' })
            Set-Content printer.pem $printer.Pem
            Add-Route 192.0.2.7 (Use-Server ([TlsServer]::Serve($printer))).Port
        }
        Then  = $hasGreeting
    }
}
