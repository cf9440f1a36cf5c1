# Packages: curl dovecot-imapd dovecot-pop3d dovecot-submissiond python3-aiosmtpd
using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/BesideCurl.ps1
    $folder = New-ServerFolder
    $root = [TestCertificate]::Root('Corp Root CA')
    $ca = $root.Save("$folder/root.pem")
    $site = Save-ServerCertificate $root.Issue() $folder
    $ann, $bob = 'ann', 'bob' | ForEach-Object { [pscredential]::new($_, (ConvertTo-Secret 'p@ss "w')) }
    $port = @{}
    'imap', 'imaps', 'pop3', 'pop3s', 'smtp', 'smtps', 'relay', 'ascii' | ForEach-Object { $port[$_] = Get-FreePort }

    function Get-Url([string] $Scheme, [string] $Path) { "$($Scheme -replace 'relay|ascii', 'smtp')://localhost:$($port[$Scheme])/$Path" }
    function Split-Line([string] $Line) {
        $scheme, $path, $rest = $Line.Replace('FOLDER', $folder).Replace('ANN', '-u|ann:p@ss "w').Split('|')
        @(Get-Url $scheme $path; '--cacert'; $ca; $rest)
    }

    # Takes what the relay has stored, without what differs from one delivery to the next.
    function Receive-Relayed {
        foreach ($file in Get-ChildItem $folder/relayed/new) {
            (Get-Content $file -Raw) -replace '(?m)^(X-Peer|Received):.*\n(\s.*\n)*' -replace '-{24}\w+', 'BOUNDARY' -replace
                ';\s+boundary="?BOUNDARY"?'
            Remove-Item $file
        }
    }

    $people = "From: =?utf-8?q?J=C3=BCrgen?= <j@corp.test>`r`nTo: a@corp.test, b@corp.test"
    $mails = "$people`r`nSubject: first`r`nDate: Mon, 5 Jan 2026 10:00:00 +0100`r`n`r`n.dot`r`n.`r`nend`r`n",
    "Subject: second`r`n`r`n$("$('x' * 70)`r`n" * 20000)", "Subject: third`r`n`r`né`r`n"
    Set-Content $folder/mail.eml $mails[0] -NoNewline
    Set-Content $folder/note.txt 'a note' -NoNewline
    foreach ($user in 'ann', 'bob') {
        $null = New-Item "$folder/mail/$user/cur" -ItemType Directory
        0..2 | ForEach-Object { Set-Content -LiteralPath "$folder/mail/$user/cur/100$_.x:2,S" $mails[$_] -NoNewline }
    }

    chown -R nobody $folder/mail
    Set-Content $folder/users 'ann:{PLAIN}p@ss "w', 'bob:{PLAIN}p@ss "w', 'empty:{PLAIN}token', 'jürgen:{PLAIN}pä "ß'
    $services = foreach ($each in @('imap', 'imap'), @('pop3', 'pop3'), @('submission', 'smtp')) {
        $name, $scheme = $each
        "service $name-login {`nchroot =`nservice_count = 0"
        "inet_listener $name {`nport = $($port[$scheme])`n}`ninet_listener ${name}s {`nport = $($port["${scheme}s"])`nssl = yes`n}`n}"
    }
    Set-Content $folder/dovecot.conf @"
protocols = imap pop3 submission
listen = 127.0.0.1
base_dir = $folder/run
state_dir = $folder/state
log_path = $folder/dovecot.log
hostname = mail.test
ssl_cert = <$($site.Chain)
ssl_key = <$($site.Key)
disable_plaintext_auth = no
auth_mechanisms = plain login cram-md5 digest-md5 scram-sha-1 scram-sha-256 apop xoauth2 oauthbearer
auth_failure_delay = 0
auth_verbose = yes
auth_username_chars =
mail_location = maildir:$folder/mail/%u
mail_fsync = never
mail_max_userip_connections = 0
submission_relay_host = 127.0.0.1
submission_relay_port = $($port.relay)
passdb {
  driver = passwd-file
  args = $folder/users
  override_fields = nodelay=y
}
userdb {
  driver = static
  args = uid=nobody gid=nogroup
}
service anvil {
  chroot =
  unix_listener anvil-auth-penalty {
    mode = 0
  }
}
$($services -join "`n")
"@
    $relay = Start-Server /usr/bin/python3 '-m', 'aiosmtpd', '-n', '-u', '-l', "127.0.0.1:$($port.relay)", '-c',
        'aiosmtpd.handlers.Mailbox', "$folder/relayed" $folder $port.relay
    $asciiRelay = Start-Server /usr/bin/python3 '-m', 'aiosmtpd', '-n', '-l', "127.0.0.1:$($port.ascii)", '-c',
        'aiosmtpd.handlers.Mailbox', "$folder/relayed" $folder $port.ascii
    $dovecot = Start-Server dovecot '-F', '-c', "$folder/dovecot.conf" $folder @($port.Values)
}

AfterAll {
    if ($dovecot) {
        sh -c "kill $($dovecot.Id)"
        $null = $dovecot.WaitForExit(10000)
    }

    Stop-Server $dovecot, $relay, $asciiRelay
    Remove-Item $folder -Recurse -Force
}

Describe 'Invoke-Curl beside curl' {
    It 'gives the same for <_>' -ForEach @(
        '0 imap||ANN', '0 imaps|INBOX|ANN', '0 imap|INBOX;UID=1|ANN|--ssl-reqd', '0 imaps|INBOX/;MAILINDEX=2|ANN',
        '0 imap|INBOX;UID=1;SECTION=TEXT;PARTIAL=1.5|ANN'
        '0 imap|INBOX;UID=1/;SECTION=HEADER.FIELDS%20(SUBJECT)|ANN', '0 imap|INBOX?SUBJECT%20ir|ANN', '0 imap||ANN|-X|STATUS INBOX (MESSAGES)'
        '0 imap|INBOX|ANN|-X|FETCH 1:2 (UID BODY.PEEK[HEADER])', '0 imap|INBOX|ANN|-X|UID SEARCH ALL|--login-options|AUTH=LOGIN'
        '78 imap|INBOX;UID=99|ANN', '78 imap|INBOX;UIDVALIDITY=1;UID=1|ANN', '67 imap|Absent;UID=1|ANN', '21 imap||ANN|-X|NONSENSE', '21 imap|'
        '3 imap|INBOX;NO=1|ANN', '25 imap|Absent|ANN|-T|FOLDER/mail.eml', '67 imaps||-u|ann:wrong',
        '67 imap||ANN|--login-options|AUTH=NTLM', '3 imap||ANN|--login-options|X=1'
        '0 pop3||ANN', '0 pop3s|1|ANN', '0 pop3|2|ANN|--ssl-reqd', '0 pop3|1|ANN|-l', '0 pop3||ANN|-X|UIDL', '0 pop3||ANN|-X|TOP 1 1',
        '0 pop3||ANN|-X|STAT|-I'
        '0 pop3|3|ANN|--login-options|AUTH=+APOP', '0 pop3||-u|empty|--oauth2-bearer|token|--sasl-ir', '8 pop3|9|ANN', '67 pop3||-u|ann:wrong'
        '0 relay|', '0 relay||--mail-rcpt|a@corp.test|--ssl', '0 relay||-X|NOOP', '8 relay||-X|EXPN|--mail-rcpt|list', '64 relay||--ssl-reqd'
        '67 smtps||-u|ann:wrong', '55 smtp||--mail-rcpt|a@corp.test|-T|FOLDER/mail.eml'
    ) {
        $code, $line = $_.Split(' ', 2)
        Assert-SameAsCurl (Split-Line $line) $code
    }

    It 'delivers the same for <_>' -ForEach @(
        'relay|me.test|-T|FOLDER/mail.eml', 'relay|me.test|-T|FOLDER/note.txt|--crlf|--mail-rcpt|<b@corp.test>',
        'smtps|me.test|ANN|-T|FOLDER/mail.eml'
        'smtp|me.test|ANN|--ssl-reqd|--sasl-ir|-T|FOLDER/mail.eml'
        'relay|me.test|-H|Subject: parts|-F|=(;type=multipart/alternative|-F|=plain|-F|=b;type=text/html|-F|=)|' +
            '-F|=@FOLDER/note.txt;encoder=base64|-F|n=@FOLDER/mail.eml'
    ) {
        Assert-SameAsCurl ((Split-Line $_) + '--mail-from', 'ops@corp.test', '--mail-rcpt', 'a@corp.test') 0 {
            $mail = Receive-Relayed
            $mail | Should -Match 'X-RcptTo: a@corp.test|, a@corp.test'
            $mail
        }
    }
}

Describe 'Invoke-Transfer' {
    It 'logs in to <Scheme> with <Way>' -ForEach @(
        'PLAIN', 'LOGIN', 'CRAM-MD5', 'DIGEST-MD5', 'SCRAM-SHA-1', 'SCRAM-SHA-256', '+LOGIN' | ForEach-Object { @{ Scheme = 'imap'; Way = $_ } }
        'SCRAM-SHA-256', 'DIGEST-MD5', '+APOP', '+LOGIN' | ForEach-Object { @{ Scheme = 'pop3'; Way = $_ } }
        'SCRAM-SHA-256', 'LOGIN' | ForEach-Object { @{ Scheme = 'smtp'; Way = $_ } }
    ) {
        $url = (Get-Url $Scheme).Replace('//', "//;AUTH=$Way@")
        $trace = Invoke-Transfer $url -Method NOOP -Credential $ann -CaFile $ca -ErrorAction Stop -Verbose 4>&1
        "$trace" | Should -Match ($Way -eq '+LOGIN' ? '(LOGIN|PASS) \*\*\*' : "> .*$($Way.Trim('+'))")
        $trace[-1].Tls.IsVerified | Should -BeTrue
    }

    It 'logs in with a token by <_>, and reports a wrong one' -ForEach XOAUTH2, OAUTHBEARER {
        $url = (Get-Url imaps).Replace('//', "//empty;AUTH=$_@")
        (Invoke-Transfer $url -Token (ConvertTo-Secret token) -CaFile $ca).Name | Should -Be INBOX
        (Get-Failure { Invoke-Transfer $url -Token (ConvertTo-Secret wrong) -CaFile $ca }).Code | Should -Be 67
    }

    It 'refuses an untrusted <_> server before any login' -ForEach imap, imaps, pop3, pop3s, smtp, smtps {
        $failure = Get-Failure { Invoke-Transfer (Get-Url $_) -Credential ([pscredential]::new('stranger', $ann.Password)) }
        $failure.Code | Should -Be 60
        Get-Content $folder/dovecot.log -Raw | Should -Not -Match stranger
    }

    It 'lists the messages of <_>, which lead to their content' -ForEach 'imaps|INBOX', 'imap|INBOX?ALL', 'pop3s|' {
        $session = New-TransferSession -Credential $ann -CaFile $ca
        $messages = Invoke-Transfer (Split-Line $_)[0] -Session $session
        $messages.Subject | Should -Be first, second, third
        $messages[0].From, $messages[0].To[1], $messages[0].Date.ToUniversalTime().Hour | Should -Be 'Jürgen <j@corp.test>', 'b@corp.test', 9
        $results = $messages | Invoke-Transfer -Session $session
        $results.Content | Should -BeExactly $mails
        $results.IsConnectionReused | Should -Be $false, $true, $true
    }

    It 'creates a mailbox, stores a composed mail, and finds it' {
        $session = New-TransferSession -Credential $bob -CaFile $ca
        $null = Invoke-Transfer (Get-Url imaps) -Method 'CREATE Entw&APw-rfe' -Session $session
        $null = Invoke-Transfer (Get-Url imaps Entwürfe) -Body Grüße -Headers @{ Subject = 'Größe ' * 20 + 'x' } -Session $session
        (Invoke-Transfer (Get-Url imaps) -Session $session | Where-Object Name -EQ Entwürfe | Invoke-Transfer -Session $session).Subject |
            Should -Be ('Größe ' * 20 + 'x')
        Invoke-Transfer (Get-Url imaps 'Entwürfe?BODY "Grüße"') -Session $session | Should -HaveCount 1
    }

    It 'logs in to <Scheme> by <Way> with a name and password that are not ASCII' -ForEach @(
        '+LOGIN', 'PLAIN', 'LOGIN', 'CRAM-MD5', '*' | ForEach-Object { @{ Scheme = 'imaps'; Way = $_ } }
        @{ Scheme = 'pop3s'; Way = '+LOGIN' }
    ) {
        $login = @{ Credential = [pscredential]::new('jürgen', (ConvertTo-Secret 'pä "ß')); MailOption = @{ LoginOptions = "AUTH=$Way" } }
        $trace = Invoke-Transfer (Get-Url $Scheme) -Method NOOP @login -CaFile $ca -ErrorAction Stop -Verbose 4>&1
        "$trace" | Should -Not -Match 'pä'
    }

    Context 'in a mailbox whose name and mails are not ASCII' {
        BeforeAll {
            $as = @{ Session = New-TransferSession -Credential $bob -CaFile $ca; ErrorAction = 'Stop' }
            $null = Invoke-Transfer (Get-Url imaps) -Method 'CREATE "Büro & 台北"' @as
            $box = Get-Url imaps 'Büro & 台北'
            'café "au" lait', 'tea', 'Café 日本' | ForEach-Object { $null = Invoke-Transfer $box -Body text -MailOption @{ Subject = $_ } @as }
        }

        It 'finds <Uids> by <Search>' -ForEach @(
            @{ Search = 'SUBJECT café'; Uids = 1, 3 }, @{ Search = 'SUBJECT "é \"au\""'; Uids = 1 }
            @{ Search = 'OR (SUBJECT 日本) (SUBJECT tea) NOT SUBJECT "ü"'; Uids = 2, 3 }, @{ Search = 'SUBJECT caf%E9'; Uids = 1, 3 }
            @{ Search = 'CHARSET ISO-8859-1 SUBJECT caf%E9'; Uids = 1, 3 }, @{ Search = 'RETURN (ALL) ALL'; Uids = 1, 2, 3 }
            @{ Search = 'return () SUBJECT café'; Uids = 1, 3 }, @{ Search = 'RETURN (MAX COUNT) CHARSET UTF-8 SUBJECT café'; Uids = 3 }
            @{ Search = 'RETURN (PARTIAL 2:3) ALL'; Uids = 2, 3 }, @{ Search = 'RETURN (ALL) SUBJECT none'; Uids = $null }
        ) {
            Invoke-Transfer "${box}?$Search" @as | ForEach-Object Uid | Should -Be $Uids
        }

        It 'gives a count by the command that it advises' {
            $advice = (Get-Failure { Invoke-Transfer "${box}?RETURN (COUNT) SUBJECT café" -Session $as.Session }).Message
            (Invoke-Transfer $box -Method $advice.Split("'")[-2] @as).Content | Should -Match 'COUNT 2'
        }

        It 'prints the extended answer for Invoke-Curl' {
            Invoke-Curl -s "$($box.Replace(' ', '%20'))?RETURN%20(ALL)%20SUBJECT%20caf%C3%A9" -u 'bob:p@ss "w' --cacert $ca | Should -Match 'ALL 1,3'
        }

        It 'takes an ampersand as it is written' {
            $null = Invoke-Transfer (Get-Url imaps) -Method 'CREATE R&-D' @as
            $null = Invoke-Transfer (Get-Url imaps 'R&D') -Body text -MailOption @{ Subject = 'plan' } @as
            (Invoke-Transfer (Get-Url imaps 'R&D') @as).Subject | Should -Be plan
        }
    }

    It 'sends a subject to a list of recipients, with an international domain as punycode' {
        $to = '"Müller; Ann" <a@bücher.test>; b@corp.test, Doe, Jo <c@corp.test>;'
        $null = Invoke-Transfer (Get-Url ascii) -Body text -MailOption @{ From = 'Jörg <j@bücher.test>'; To = $to; Subject = 'Größe' }
        $mail = Receive-Relayed
        $mail | Should -Match 'X-RcptTo: a@xn--bcher-kva.test, b@corp.test, c@corp.test\n'
        $mail | Should -Match '(?s)\nTo: =\?utf-8.*<a@xn--bcher-kva.test>,\s+b@corp.test,\s+"Doe, Jo"\s+<c@corp.test>\nSubject: =\?utf-8'
        $mail | Should -Not -Match '[^\x00-\x7f]'
    }

    It 'sends to an address that is not ASCII only where there is SMTPUTF8' {
        $mail = @{ From = 'ops@corp.test'; To = 'jörg@corp.test; a@corp.test'; Subject = 'x' }
        (Get-Failure { Invoke-Transfer (Get-Url ascii) -Body text -MailOption $mail }).Message | Should -BeLike '*SMTPUTF8*jörg@corp.test*'
        Receive-Relayed | Should -BeNullOrEmpty
        $null = Invoke-Transfer (Get-Url ascii) -Body text -MailOption ($mail + @{ AllowRefusedRecipients = $true }) -WarningVariable warning 3>$null
        "$warning" | Should -BeLike '*SMTPUTF8*'
        Receive-Relayed | Should -Match 'X-RcptTo: a@corp.test\n'
        $trace = Invoke-Transfer (Get-Url relay) -Body text -MailOption $mail -ErrorAction Stop -Verbose 4>&1
        "$trace" | Should -Match 'SMTPUTF8.*RCPT TO:<jörg@corp.test>'
        Receive-Relayed | Should -Match '(?m)^To: jörg@corp.test, a@corp.test'
    }

    It 'deletes the chosen POP3 messages, though each has a session of its own' {
        $session = New-TransferSession -Credential $bob -CaFile $ca
        Invoke-Transfer (Get-Url pop3s) -Session $session | Where-Object Subject -NE third |
            ForEach-Object { $null = Invoke-Transfer $_ -Method DELE -Session $session }
        (Invoke-Transfer (Get-Url pop3s) -Session $session).Subject | Should -Be third
    }
}

Describe 'Test-TlsEndpoint' {
    It 'reaches the certificate behind STARTTLS by <_>' -ForEach 'imap', 'pop3', 'smtp' {
        (Test-TlsEndpoint (Get-Url $_) -CaFile $ca).Tls.IsVerified | Should -BeTrue
    }

    It 'reports a relay that does not offer STARTTLS' {
        (Test-TlsEndpoint (Get-Url relay)).Findings.Code | Should -Be StartTlsRefused
    }
}
