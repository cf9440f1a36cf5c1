BeforeAll {
    . $PSScriptRoot/Support.ps1
    $root = [PSTransfer.TestServers.TestCertificate]::Root('Corp Root CA')
    $leaf = $root.Issue()
    $ca = $root.Save((Join-Path $TestDrive root.pem))
    $me = [pscredential]::new('me', (ConvertTo-Secret 's3cret'))
    $envelope = @{ From = 'ops@corp.test'; To = 'a@corp.test' }
    $servers = [Collections.Generic.List[IDisposable]]::new()

    # Starts a well-behaved server, but for the given rules, and sets $server and $url.
    function Start-Mail([string] $Scheme, [string[]] $Rule = @(), [string] $Greeting) {
        $script = switch ($Scheme) {
            smtp {
                '220 hi', 'EHLO => 250-hi|250-STARTTLS|250-SIZE|250-SMTPUTF8|250 AUTH PLAIN XOAUTH2', 'STARTTLS => 220 go<tls>', 'AUTH \S+$ => 334 '
                'AUTH|AG1l|dXNl => 235 in', 'MAIL|RCPT => 250 ok', 'DATA => 354 go', '\.$ => 250 queued', 'QUIT => 221 bye<close>'
            }
            imap {
                '* OK hi', '(\S+) CAPABILITY => * CAPABILITY IMAP4rev1 STARTTLS|$1 OK', '(\S+) STARTTLS => $1 OK<tls>'
                '(\S+) (SELECT|EXAMINE) => * 1 EXISTS|* OK [UIDVALIDITY 9] v|$1 OK', '([AZ]\d*) [A-Z]+ ? => $1 OK'
            }
            pop3 { '+OK hi', 'CAPA => +OK|STLS|USER|.', 'STLS => +OK<tls>', 'QUIT => +OK<close>', '[A-Z]+ ? => +OK' }
        }
        $script:server = [PSTransfer.TestServers.MailServer]::new(
            ($Greeting ? $Greeting : $script[0]), [string[]] ($Rule + ($script | Select-Object -Skip 1)))
        $script:server.Certificate = $leaf
        $script:url = "${Scheme}://localhost:$($script:server.Port)"
        $servers.Add($script:server)
    }

    function Get-SentMail { ($server.Lines -join "`r`n" -split "DATA`r`n", 2)[1] -replace '(?<=\n)\.\r\nQUIT$' }
}

AfterAll { $servers | ForEach-Object Dispose }

Describe 'Passwords and TLS' {
    It 'upgrades <_> before it logs in, and keeps the password out of the trace' -ForEach smtp, imap, pop3 {
        Start-Mail $_
        $output = Invoke-Transfer $url -Method ($_ -eq 'smtp' ? 'MAIL' : 'NOOP') -Credential $me -CaFile $ca -Verbose 4>&1
        ($output | Where-Object { $_ -is [PSTransfer.TransferResult] }).Tls.IsVerified | Should -BeTrue
        $server.Lines -match 's3cret|AG1l' | Should -BeLike '~*'
        "$output" | Should -Not -Match 's3cret|AG1l'
    }

    It 'sends <_> no password when the certificate is not trusted' -ForEach smtp, imap, pop3 {
        Start-Mail $_
        (Get-Failure { Invoke-Transfer $url -Credential $me }).Code | Should -Be 60
        $server.Lines[-1] | Should -Match 'TLS$'
    }

    It 'sends no password when <Scheme> <Why>' -ForEach @(
        @{ Scheme = 'smtp'; Why = 'does not offer'; Rule = 'EHLO => 250-hi|250 AUTH PLAIN' }
        @{ Scheme = 'smtp'; Why = 'does not offer'; Rule = 'EHLO => 502 no', 'HELO => 250 hi' }
        @{ Scheme = 'smtp'; Why = 'refused'; Rule = 'STARTTLS => 454 not now' }
        @{ Scheme = 'imap'; Why = 'does not offer'; Rule = '(\S+) CAPABILITY => * CAPABILITY IMAP4rev1|$1 OK' }
        @{ Scheme = 'imap'; Why = 'greeted with PREAUTH'; Rule = @(); Greeting = '* PREAUTH welcome' }
        @{ Scheme = 'pop3'; Why = 'does not offer'; Rule = 'CAPA => -ERR' }
        @{ Scheme = 'pop3'; Why = 'refused'; Rule = 'STLS => -ERR' }
    ) {
        Start-Mail $Scheme $Rule $_['Greeting']
        $failure = Get-Failure { Invoke-Transfer $url -Credential $me }
        $failure.Code | Should -Be 64
        $failure.Message | Should -BeLike "*$Why*Use ${Scheme}s://*"
        $failure.Message | Should -Not -Match 'Never|IfOffered'
        $server.Lines -notmatch '^(EHLO|HELO|CAPA|STLS|STARTTLS|A\d+ (CAPABILITY|STARTTLS))' | Should -BeNullOrEmpty
    }

    It 'logs in in the clear under -UseTls <_>' -ForEach Never, IfOffered {
        Start-Mail pop3 'CAPA => -ERR'
        $null = Invoke-Transfer $url -Method NOOP -Credential $me -UseTls $_ -ErrorAction Stop
        $server.Lines | Should -Contain 'PASS s3cret'
    }

    It 'refuses text that came behind the go-ahead' {
        Start-Mail smtp 'STARTTLS => 220 go|250 AUTH PLAIN<tls>'
        (Get-Failure { Invoke-Transfer $url -Credential $me -CaFile $ca }).Code | Should -Be 8
    }

    It 'logs in with a token, which it guards like a password' {
        Start-Mail smtp
        $withUser = $url.Replace('//', '//me%40corp.test@')
        $null = Invoke-Transfer $withUser -Token (ConvertTo-Secret tok) -CaFile $ca -Method MAIL -ErrorAction Stop
        $server.Lines | Should -Contain "~$([Convert]::ToBase64String([byte[]][char[]] "user=me@corp.test`u{1}auth=Bearer tok`u{1}`u{1}"))"
        (Get-Failure { Invoke-Transfer $url -Token (ConvertTo-Secret tok) }).Message | Should -BeLike "*user's name*"
    }

    It 'answers APOP and CRAM-MD5 as their standards show' {
        Start-Mail pop3 -Greeting '+OK ready <1896.697170952@dbc.mtview.ca.us>'
        Invoke-Curl -s $url -u mrose:tanstaaf -X NOOP
        $server.Lines | Should -Contain 'APOP mrose c4c9334bac560ecc979e58001b3e22fb'

        Start-Mail pop3 'CAPA => +OK|SASL PLAIN CRAM-MD5|.', 'AUTH => + PDE4OTYuNjk3MTcwOTUyQHBvc3RvZmZpY2UucmVzdG9uLm1jaS5uZXQ+', 'dGlt => +OK'
        Invoke-Curl -s $url -u tim:tanstaaftanstaaf -X NOOP
        $server.Lines | Should -Contain 'dGltIGI5MTNhNjAyYzdlZGE3YTQ5NWI0ZTZlNzMzNGQzODkw'
    }

    It 'gives up on a challenge that it cannot read, and takes the next mechanism' {
        Start-Mail smtp 'EHLO => 250-hi|250 AUTH NTLM PLAIN', 'TlRM => 334 junk!', '\* => 501 cancelled'
        $null = Invoke-Curl -s $url -u me:s3cret -X MAIL
        $LASTEXITCODE | Should -Be 0
        $server.Lines -match '^(AUTH|\*)' | Should -Be 'AUTH NTLM', '*', 'AUTH PLAIN'
    }

    It 'does not believe a SCRAM server that proves nothing' {
        Start-Mail smtp 'EHLO => 250-hi|250 AUTH SCRAM-SHA-256', 'biws => 235 in'
        (Get-Failure { Invoke-Transfer $url -Credential $me -UseTls Never }).Message | Should -BeLike '*did not prove*'
    }

    It 'makes no second command of a line break in <_>' -ForEach @(
        'smtp|URL/a%0d%0aRSET', 'smtp|URL|--mail-rcpt|a^RSET', 'smtp|URL|--mail-from|a^RSET', 'smtp|URL|-X|NOOP^RSET', 'pop3|URL/1%0aRSET',
        'pop3|URL|-u|a^RSET:b'
        'pop3|URL|-X|NOOP%0aRSET', 'imap|URL/a%0aRSET', 'imap|URL/a;UID=1%0aRSET', 'imap|URL/a?b%0aRSET', 'imap|URL|-u|a:b^RSET'
    ) {
        $scheme, $arguments = $_.Split('|')
        Start-Mail $scheme
        $arguments = @($arguments).ForEach{ $_.Replace('URL', $url).Replace('^', "`r`n") }
        Invoke-Curl -s @arguments
        $LASTEXITCODE | Should -Be 3
        $server.ConnectionCount | Should -Be 0
    }
}

Describe 'SMTP' {
    It 'sends a mail saved as <_>, with its line ends mended and its dots doubled' -ForEach utf8, utf8BOM, unicode {
        Start-Mail smtp
        Set-Content "$TestDrive/a mail.eml" "Subject: x`n`n.`r`nend" -Encoding $_ -NoNewline
        $result = Invoke-Transfer $url -InFile "$TestDrive/a mail.eml" -MailOption @{ From = 'Ops <ops@corp.test>'; To = 'a@bücher.test' }
        "$($result.StatusCode) $($result.StatusDescription)" | Should -Be '250 queued'
        $server.Lines | Should -Be "EHLO $([Net.Dns]::GetHostName())", 'MAIL FROM:<ops@corp.test> SIZE=20 SMTPUTF8', 'RCPT TO:<a@xn--bcher-kva.test>',
        'DATA', 'Subject: x', '', '..', 'end', '.', 'QUIT'
    }

    It 'passes on an identity to act as, and an AUTH address' {
        Start-Mail smtp
        $options = $envelope + @{ AuthorizationId = 'boss'; AuthAddress = ''; InitialResponse = $true }
        $null = Invoke-Transfer $url -Body x -Credential $me -UseTls Never -MailOption $options
        $server.Lines[1, 2] | Should -Be 'AUTH PLAIN Ym9zcwBtZQBzM2NyZXQ=', 'MAIL FROM:<ops@corp.test> AUTH=<> SIZE=1'
    }

    It 'composes a mail of headers, text and files' {
        Start-Mail smtp
        [IO.File]::WriteAllBytes("$TestDrive/data.zip", (0, 10, 255))
        $form = [ordered] @{ Text = "Grüße`nOps"; File = Get-Item $TestDrive/data.zip }
        $headers = @{ Subject = 'Bericht ü'; Authorization = 'for the web'; 'X-Api-Key' = 'for the web' }
        $null = Invoke-Transfer $url -MailOption $envelope -Headers $headers -Form $form -WarningVariable warnings 3>$null
        "$warnings" | Should -BeLike '*X-Api-Key*left out*'
        $mail = Get-SentMail
        $mail | Should -Match '(?s)^From: ops@corp.test\r\nTo: a@corp.test\r\nDate: .*Message-ID: <\w+@corp.test>'
        $mail | Should -Match '(?s)Subject: Bericht =\?utf-8.*multipart/mixed'
        $mail | Should -Match 'charset=utf-8\r\n.*quoted-printable\r\n\r\nGr=C3=BC=C3=9Fe\r\nOps\r\n'
        $mail | Should -Match 'attachment; filename="data.zip"\r\nContent-Type: application/zip\r\n.*base64\r\n\r\nAAr/\r\n'
        $mail | Should -Not -Match 'for the web'
    }

    It 'refuses <Why>' -ForEach @(
        @{ Why = 'recipients'; Parameters = @{} }
        @{ Why = 'Bcc'; Parameters = @{ MailOption = @{ To = 'a@b' }; Headers = @{ Bcc = 'c@d' } } }
        @{ Why = 'line break'; Parameters = @{ MailOption = @{ To = 'a@b' }; Headers = @{ Subject = "a`nBcc: c@d" } } }
    ) {
        Start-Mail smtp
        (Get-Failure { Invoke-Transfer $url -Body text @Parameters }).Message | Should -BeLike "*$Why*"
    }

    It 'does not let VRFY pass for the sending of a mail' {
        Start-Mail smtp 'VRFY => 252 perhaps'
        (Get-Failure { Invoke-Transfer $url -MailOption $envelope -Headers @{ Subject = 'x' } }).Message | Should -BeLike '*needs -Body*'
        (Get-Failure { Invoke-Transfer $url -MailOption $envelope -Body @{ a = 1 } }).Message | Should -BeLike '*dictionary*'
        (Invoke-Transfer $url -MailOption @{ To = 'a@corp.test' }).StatusCode | Should -Be 252
    }

    It 'sends nothing when a recipient is refused, unless that is allowed' {
        Start-Mail smtp 'RCPT TO:<gone => 550 unknown'
        $failure = Get-Failure { Invoke-Transfer $url -Body text -MailOption @{ To = 'a@b', 'gone@b' } }
        $failure.Code, $failure.Result.StatusCode | Should -Be 55, 550
        $server.Lines | Should -Not -Contain DATA
        $null = Invoke-Transfer $url -Body text -MailOption @{ To = 'a@b', 'gone@b'; AllowRefusedRecipients = $true } -WarningVariable warning 3>$null
        $warning | Should -BeLike '*gone@b*550 unknown'
        $server.Lines | Should -Contain DATA
    }

    It 'does not send again a mail that may have arrived' {
        Start-Mail smtp '\.$ => <close>'
        (Get-Failure { Invoke-Transfer $url -Body text -MailOption $envelope -MaximumRetryCount 2 -RetryIntervalSec 0 }).Code | Should -Be 56
        $server.ConnectionCount | Should -Be 1
    }
}

Describe 'IMAP' {
    It 'goes from mailboxes to messages to a message, and changes nothing' {
        Start-Mail imap @(
            '(\S+) LIST => * LIST (\Drafts) "/" {12}|Entw&APw-rfe|$1 OK'
            '(\S+) UID FETCH 1:\* => * 1 FETCH (FLAGS ())|* 1 FETCH (UID 7 FLAGS (\Seen) RFC822.SIZE 5 ' +
                'BODY[HEADER.FIELDS (SUBJECT)] {30}|Subject: =?utf-8?q?=1B=C3=BC?=)|$1 OK'
            '(\S+) UID FETCH 7 BODY.PEEK => * 1 FETCH (FLAGS ())|* 1 FETCH (UID 7 BODY[] {5}|hello)|$1 OK'
        )
        $mailbox = Invoke-Transfer $url
        $mailbox.Name, $mailbox.Flags[0] | Should -Be 'Entwürfe', '\Drafts'
        $message = $mailbox | Invoke-Transfer
        $message.Subject, $message.Size, $message.Uri | Should -Be "`eü", 5, "$url/Entw%26APw-rfe;UIDVALIDITY=9/;UID=7"
        ($message | Out-String -Width 80).Contains('\x1bü') | Should -BeTrue
        ($message | Invoke-Transfer).Content | Should -Be hello
        $server.Lines -match 'SELECT' | Should -BeNullOrEmpty
    }

    It 'takes a search with more numbers than fit an ordinary line' {
        Start-Mail imap "(\S+) SEARCH => * SEARCH $(1..30000)|`$1 OK"
        $line, $size = Invoke-Curl "$url/INBOX?ALL" -w '%{size_download}'
        $line.Split(' ')[-1], $size | Should -Be 30000, ($line.Length + 2)
    }

    It 'refuses a search with more than a million matches' {
        Start-Mail imap "(\S+) UID SEARCH => * SEARCH $([string]::Join(' ', [Linq.Enumerable]::Range(1, 1000001)))|`$1 OK"
        (Get-Failure { Invoke-Transfer "$url/INBOX?ALL" }).Code | Should -Be 'TooLarge'
    }

    It 'fails with <Code> for <Path> and keeps no file' -ForEach @(
        @{ Code = 18; Path = 'INBOX;UID=1' }, @{ Code = 78; Path = 'INBOX;UID=2' }, @{ Code = 78; Path = 'INBOX;UIDVALIDITY=8;UID=1' }
        @{ Code = 3; Path = 'INBOX;UID=1:2' }, @{ Code = 3; Path = 'INBOX;X=1' }
    ) {
        Start-Mail imap '\S+ UID FETCH 1 => * 1 FETCH (BODY[] {99}|half<close>'
        (Get-Failure { Invoke-Transfer "$url/$Path" -OutFile $TestDrive/cut.eml }).Code | Should -Be $Code
        "$TestDrive/cut.eml" | Should -Not -Exist
    }

    It 'gives the whole answer to a custom command' {
        Start-Mail imap '(\S+) LIST "" % => * LIST () "/" {1}|a|$1 OK'
        (Invoke-Transfer $url -Method 'LIST "" %').Content | Should -Be "* LIST () `"/`" {1}`r`na`r`n"
    }
}

Describe 'POP3' {
    It 'deletes in one session, past a refusal, so that the numbers keep their meaning' {
        Start-Mail pop3 'DELE 9 => -ERR no'
        Invoke-Curl -s -X DELE -u a:b "$url/1" "$url/9" "$url/2"
        $server.Lines | Should -Be 'CAPA', 'USER a', 'PASS b', 'DELE 1', 'DELE 9', 'DELE 2', 'QUIT'
    }

    It 'warns when the deletions were not confirmed' {
        Start-Mail pop3 'QUIT => -ERR disk'
        $null = Invoke-Transfer "$url/1" -Method DELE -WarningVariable warning 3>$null
        $warning | Should -BeLike '*deletions may not have been made*'
    }

    It 'lists messages, and finds one again after its number has changed' {
        Start-Mail pop3 'LIST => +OK|2 40|.', 'UIDL \d => -ERR', 'UIDL => +OK|2 x/y|.', 'TOP => +OK|From: "Ann B" <a@b>||.', 'RETR 2 => +OK|..a|.b|.'
        $message = Invoke-Transfer $url
        $message.From, $message.Size, $message.Uri | Should -Be 'Ann B <a@b>', 40, "$url/2#x%2Fy"
        (Invoke-Transfer "$url/5#x%2Fy").Content | Should -Be ".a`r`n.b`r`n"
        (Get-Failure { Invoke-Transfer "$url/2#gone" -Method DELE }).Code | Should -Be 78
        $server.Lines -match 'DELE' | Should -BeNullOrEmpty
    }

    It 'fails when a message stops short' {
        Start-Mail pop3 'RETR => +OK|half<close>'
        (Get-Failure { Invoke-Transfer "$url/1" }).Code | Should -Be 18
    }
}
