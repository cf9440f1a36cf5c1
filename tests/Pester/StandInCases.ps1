using namespace PSTransfer.TestServers

# Scripts for Invoke-WebRequest and Invoke-RestMethod. StandIns.Tests.ps1 runs each with the real cmdlets and with ours, and compares all that it
# gives, throws, sends and saves. $url is a server that gives the Replies: one for each request, or one for all. Fails marks those that must throw.

function Reply([int] $Status = 200, [string] $Body = '', [string[]] $Headers = @()) { [ScriptedServer]::Reply($Status, $Body, $Headers) }
function Typed([string] $Type, [string] $Body, [int] $Status = 200) { Reply $Status $Body "Content-Type: $Type" }
function Moved([int] $Status, [string] $To = '/next') { Reply $Status moved "Location: $To", 'Content-Type: text/plain' }
function Wire([string] $Text, [string] $Charset = 'utf-8') {
    [Text.Encoding]::Latin1.GetString([Text.Encoding]::GetEncoding($Charset).GetBytes($Text))
}

function Case([string] $Name, [scriptblock] $Script, [string[]] $Replies = $ok, [switch] $Fails) {
    @{ Name = $Name; Script = $Script; Replies = $Replies; Fails = [bool] $Fails }
}

$ok = Typed application/json '{"ok":true}'
$challenge = Reply 401 '' 'WWW-Authenticate: Basic realm="corp"'
$packed = [IO.MemoryStream]::new()
$packer = [IO.Compression.GZipStream]::new($packed, [IO.Compression.CompressionLevel]::Fastest)
$packer.Write([byte[]] [char[]] 'unpacked')
$packer.Dispose()

# What is sent
Case 'a plain GET' { Invoke-WebRequest $url -UseBasicParsing }
Case 'abbreviations' { iwr -useb -Ur $url -Me Post -Header @{ A = 1 } -Content text/plain -Timeout 30 -Session kept -B x; $kept.Headers }
Case 'a URL without a scheme' { Invoke-RestMethod $url.Substring(7) }
Case 'a URL that .NET tidies' { Invoke-RestMethod "$($url -replace '//', '//ann:secret@')/a/../b c/é%41?q=ü [1]|{2}#part" }
Case 'each method' { 'Default', 'Put', 'Post', 'Delete', 'Patch', 'Options', 'Merge', 'Trace' | ForEach-Object { irm $url -Method $_ } }
Case 'HEAD' { Invoke-WebRequest $url -Method Head } "HTTP/1.1 200 OK`r`nContent-Type: text/plain`r`nContent-Length: 12`r`n`r`n"
Case 'a custom method' { irm $url -CM purge -Body text; irm $url -CustomMethod post -Body @{ a = 1 } -NoProxy }
Case 'a query from a table' { irm "$url/?a=1" -Body ([ordered]@{ 'b c' = 'd&é*'; n = $null; l = 1, 2 }) -ContentType application/json }
Case 'a table on POST' { irm $url -Method Post -Body ([ordered]@{ a = 'b c'; t = $true }) -ContentType application/json }
Case 'text in each charset' {
    'text/plain', 'text/plain;charset=iso-8859-1', 'text/plain; charset=utf-16' | % { irm $url -Method Put -Body é -ContentType $_ }
}
Case 'other bodies' { [byte[]] (0, 255), 1.5, ('a', 'b'), [pscustomobject]@{ a = 1 }, '' | % { irm $url -Method Post -Body $_ } }
Case 'XML bodies' { ($xml = [xml] '<?xml version="1.0" encoding="iso-8859-1"?><a><b>é</b></a>'), $xml.a | % { irm $url -Method Post -Body $_ } }
Case 'a stream' { $stream = [IO.MemoryStream]::new([byte[]] (65..70)); $stream.Position = 2; irm $url -Method Put -Body $stream; $stream.CanRead }
Case 'piped bodies' { 'one', 'two' | Invoke-RestMethod $url -Method Post }
Case 'a body on GET' { irm $url -Body text -Headers @{ 'Content-Type' = 'text/plain' }; irm $url -Headers @{ 'Content-Type' = 'text/plain' } }
Case 'a file' { Set-Content in.txt text; irm $url/ -Method Put -InFile in.t*; irm $url -Method Post -InFile in.txt -ContentType text/csv }
Case 'a form' {
    Set-Content 'é 1.txt' text
    irm $url -Method Post -Form ([ordered]@{ a = 'é'; 'b c' = 1, 2; file = Get-Item 'é 1.txt'; none = $null }) -ContentType application/json
}
Case 'multipart content' {
    $content = [Net.Http.MultipartFormDataContent]::new()
    $content.Add([Net.Http.StringContent]::new('text'), 'name')
    irm $url -Method Post -Body $content
}
Case 'headers' {
    irm $url -Method Post -Headers @{ accept = 'a/b,c/d;q=0.5'; N = $null; E = ''; 'Content-Language' = 'en'; 'Accept-Encoding' = 'gzip' }
}
Case 'user agents' { irm $url -UserAgent 'Tool/1 (x)'; irm $url -UserAgent A -Headers @{ 'User-Agent' = 'B' } }
Case 'an invalid header' { irm $url -Headers @{ 'If-Match' = '12' } } -Fails
Case 'a header beyond ASCII' { irm $url -Headers @{ A = 'é' } } -Fails
Case 'an invalid type' { irm $url -Method Post -Body x -ContentType json } -Fails
Case 'invalid headers, unchecked' { irm $url -Headers @{ 'If-Match' = '12' } -UserAgent a:b -ContentType json -Body x -SkipHeaderValidation }
Case 'connection options' { irm $url -DisableKeepAlive; irm $url -HttpVersion 2; irm $url -Method Post -Body text -TransferEncoding chunked }
Case 'a Host header' { irm $url -Headers @{ Host = 'intranet.corp.test' } }
Case 'a proxy' { irm http://intranet.corp.test/a -Proxy $url; irm $url/direct -Proxy $url }
Case 'a proxy that wants a login' { irm http://intranet.corp.test/a -Proxy $url -ProxyCredential $me } (Reply 407 '' 'Proxy-Authenticate: Basic'), $ok
Case 'a default proxy that a script has turned off' {
    $before = [Net.Http.HttpClient]::DefaultProxy
    [Net.Http.HttpClient]::DefaultProxy = [Net.WebProxy]::new()
    try { Use-Environment @{ http_proxy = $url } { irm $url/direct } } finally { [Net.Http.HttpClient]::DefaultProxy = $before }
}
Case 'a browser''s "Copy as PowerShell"' {
    $session = New-Object Microsoft.PowerShell.Commands.WebRequestSession
    $session.UserAgent = 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/126.0.0.0 Safari/537.36'
    $session.Cookies.Add((New-Object System.Net.Cookie('_ga', 'GA1.2', '/', '127.0.0.1')))
    Invoke-WebRequest -UseBasicParsing -Uri "$url/api?q=%7B%22a%22%7D" -Method POST -WebSession $session -Headers @{
        authority = 'a.test'; method = 'POST'; accept = 'application/json, */*'; 'accept-encoding' = 'gzip, deflate, br, zstd'
        'sec-ch-ua' = '"Not/A)Brand";v="8", "Chromium";v="126"'
    } -ContentType 'application/json;charset=UTF-8' -Body ([Text.Encoding]::UTF8.GetBytes('{"a":"é"}'))
}

# Logins and sessions
Case 'a login after a challenge' { irm $url -Credential $me -AllowUnencryptedAuthentication } $challenge, $ok
Case 'a refused login' { irm $url -Credential $me -AllowUnencryptedAuthentication } $challenge, $challenge -Fails
Case 'a login at once' {
    irm $url -Authentication Basic -Credential $me -AllowUnencryptedAuthentication
    irm $url -Authentication OAuth -Token (ConvertTo-Secret token) -AllowUnencryptedAuthentication -SessionVariable kept
    irm $url -WebSession $kept
}
Case 'a cache of logins' {
    $session = [Microsoft.PowerShell.Commands.WebRequestSession]@{ Credentials = [Net.CredentialCache]::new() }
    $session.Credentials.Add($url, 'Basic', $me.GetNetworkCredential())
    irm $url -WebSession $session
} $challenge, $ok
Case 'cookies both ways' {
    irm $url/login -Method Post -SessionVariable kept
    $kept.Cookies.Add([Net.Cookie]::new('mine', '2', '/', '127.0.0.1'))
    irm $url/a -WebSession $kept
    irm $url/a
    $kept.Cookies.GetAllCookies() | ForEach-Object { "$_ $($_.Path) $($_.HttpOnly)" }
} (Reply 302 '' 'Location: /home', 'Set-Cookie: id=1; Path=/; HttpOnly', 'Set-Cookie: far=1; Domain=other.test'), $ok, $ok, $ok
Case 'a given cookie beside a kept one' {
    irm $url -SV kept
    irm $url -WebSession $kept -Headers @{ Cookie = 'a=2' }
} (Reply 200 1 'Set-Cookie: a=1')
Case 'what a session keeps' {
    irm $url -SV kept -Headers @{ A = 1 } -UserAgent Tool/1 -MaximumRedirection 3 -MaximumRetryCount 2 -Proxy http://proxy.test:8080
    irm $url -WebSession $kept -Headers @{ B = 2 }
    $kept.UserAgent, $kept.MaximumRedirection, $kept.MaximumRetryCount, $kept.RetryIntervalInSeconds, "$($kept.Proxy.GetProxy('http://a.test'))"
}
Case 'the type of a session''s last call' {
    irm $url -Method Post -Body '{}' -ContentType a/b -SV kept
    irm $url -Method Put -Body x -WebSession $kept
}

# Redirects and retries
foreach ($status in 300, 301, 302, 303, 307, 308) {
    Case "POST and PUT after a $status" {
        'Post', 'Put' | % { iwr $url -Method $_ -Body x -Headers @{ Authorization = 'Bearer 1' } }
    } (@((Moved $status), $ok) * 2)
}

Case 'a redirect that keeps all' {
    'Post', 'Put' | % { irm $url -Method $_ -Body x -Headers @{ Authorization = 'a' } -PreserveAuthorizationOnRedirect -PreserveHttpMethodOnRedirect }
} (Moved 302), $ok, (Moved 303), $ok
Case 'a chunked POST that is redirected' { irm $url -Method Post -Body x -TransferEncoding chunked } (Moved 302), $ok
Case 'a Location that .NET tidies' { irm $url/a/b } (Moved 302 (Wire '../%7Ex/%2e%2e/é[1]|?a=%7e b')), $ok
Case 'a Location that is no URL' { irm $url } (Moved 302 'http://') -Fails
Case 'fragments after redirects' {
    1, 2 | % { (iwr "$url/#mine").BaseResponse.RequestMessage.RequestUri.AbsoluteUri }
} (Moved 302), $ok, (Moved 302 '/back#access_token=1'), $ok
Case 'too many redirects' { iwr $url -MaximumRedirection 2 } (Moved 302) -Fails
Case 'too many redirects, unchecked' { iwr $url -MaximumRedirection 1 -SkipHttpErrorCheck } (Moved 301)
Case 'no redirect' { iwr $url -MaximumRedirection 0 } (Moved 302) -Fails
Case 'no redirect, unchecked' { iwr $url -MaximumRedirection 0 -SkipHttpErrorCheck -ErrorAction Continue } (Moved 302)
Case 'retries' {
    $session = [Microsoft.PowerShell.Commands.WebRequestSession]@{ MaximumRetryCount = 3 }
    irm $url -Method Post -Body x -WebSession $session -Verbose 4>&1 |
        Where-Object { $_ -isnot [Management.Automation.VerboseRecord] -or $_ -match '^Retrying' }
} (Reply 404), (Reply 503 '' 'Retry-After: 900'), (Reply 304), $ok
Case 'retries that run out' { irm $url -MaximumRetryCount 1 -RetryIntervalSec 900 } (Reply 429 slow 'Retry-After: 0') -Fails

# Results
Case 'a page' { iwr $url } (Typed text/html (Wire '<meta charset="windows-1252"><a href="/é">a</a><img src=b><input name=c value=d>' windows-1252))
Case 'bytes' { iwr $url } (Typed application/octet-stream "`0`u{ff}a")
Case 'no type' { iwr $url } (Reply 200 text)
Case 'no content' { iwr $url; irm $url } "HTTP/1.1 204 No Content`r`n`r`n"
Case 'chunks' { iwr $url } "HTTP/1.1 200 OK`r`ncontent-type: text/plain`r`nTransfer-Encoding: chunked`r`n`r`n1`r`na`r`n0`r`n`r`n"
Case 'packed content' {
    iwr $url
} (Reply 200 ([Text.Encoding]::Latin1.GetString($packed.ToArray())) 'Content-Encoding: gzip', 'Content-Type: text/plain')
Case 'headers of the answer' { iwr $url; irm $url -RHV headers -StatusCodeVariable status; $headers, $status } (
    Reply 201 '' 'A: 1', 'A: 2', 'Vary: a, b', 'Server: x/1 (y)', 'Link: </2>; rel="next", <http://a.test/9>; rel=last, <>; rel=prev')
foreach ($json in @(
        '[1,[2],{"a":null}]', '[]', '[1]', ' null ', '"text"', '{"at":"2024-01-02T03:04:05Z","n":1.50}', '{"a":1,"A":2}', '{"":1}', '{"a":', ' ', '12'
        "$(Wire "`u{feff}"){}")) {
    Case "the JSON <$json>".Replace('<', '(').Replace('>', ')') { irm $url } (Typed application/json $json)
}

Case 'JSON called text' { irm $url } (Typed 'text/plain; charset="iso-8859-1"' "{`"a`":`"`u{e9}`"}")
Case 'XML' { irm $url } (Typed text/xml (Wire '<?xml version="1.0" encoding="iso-8859-1"?><!DOCTYPE a><a> <b>é</b></a>' latin1))
Case 'HTML' { irm $url } (Typed text/html '<p>one<br>two')
Case 'RSS' { irm $url } (Typed text/xml '<rss><channel><title>t</title><item><title>1</title></item><item><title>2</title></item></channel></rss>')
Case 'Atom' { irm $url } (Typed text/plain '<feed xmlns="http://www.w3.org/2005/Atom"><entry><id>1</id></entry></feed>')
Case 'pages' {
    irm $url -FollowRelLink -Body @{ q = 1 } -Headers @{ Authorization = 'a'; 'X-Api-Key' = 'b' }
} (Reply 200 '[1,2]' 'Link: </2>; rel="next"'), $ok
Case 'pages of a POST' {
    irm $url -FL -Method Post -Body x -Headers @{ Authorization = 'a' } -PreserveAuthorizationOnRedirect
} (Reply 200 1 'Link: </2>; rel=next'), $ok
Case 'a page with spaces in its link' { irm $url -FL } (Reply 200 1 'Link: </2?$filter=a eq 1>; rel=next'), $ok
Case 'some pages' { irm $url -FL -ML 2 } (Reply 200 1 'Link: </2>; rel=next'), (Reply 200 2 'Link: </3>; rel=next')

# Files
Case 'a download' { Set-Content -LiteralPath '[1].txt' old; iwr $url -OutFile '[1].txt'; irm $url -OutFile b -StatusCodeVariable status; $status }
Case 'a download that passes through' { iwr $url -OutFile a -PassThru }
Case 'a download to nowhere that passes through' { (iwr $url -OutFile ($IsWindows ? 'NUL' : '/dev/null') -PassThru).Content }
Case 'a download to a folder' {
    Set-Content 'b c.zip' old; iwr $url/a -OutFile .
} (Moved 302 /b%20c.zip), (Reply 200 new 'Content-Disposition: attachment; filename=d')
Case 'a download that is refused' { Set-Content a old; iwr $url -OutFile a } (Typed text/plain gone 404) -Fails
Case 'a download that is not modified' { Set-Content a old; iwr $url -OutFile a -Headers @{ 'If-None-Match' = '"1"' } } (Reply 304) -Fails
Case 'an error that is saved' { iwr $url -OutFile a -SkipHttpErrorCheck } (Reply 500 sorry)

# Errors
Case 'an error in JSON' { irm $url } (Typed application/json (Wire '{"error":{"text":"<é>","n":[1]}}') 400) -Fails
Case 'an error in a JSON of another name' { irm $url } (Typed application/problem+json '{"title":"no"}' 422) -Fails
Case 'an error in XML' { irm $url } (Typed application/xml '<?xml version="1.0" encoding="UTF-8"?><a b="c"><d>e</d></a>' 403) -Fails
Case 'an error in XML with more than elements' { irm $url } (Typed text/xml '<?note a?><!-- b --><a><![CDATA[c]]></a>' 500) -Fails
Case 'an error that breaks off' {
    try { irm $url } catch [Microsoft.PowerShell.Commands.HttpResponseException] { $_.Exception.StatusCode }
} "HTTP/1.1 500 Sorry`r`nContent-Length: 12`r`n`r`nab<close>"
Case 'an error in HTML' { iwr $url } (Typed text/html "<h1>Sorry</h1>`r`n1 < 2" 500) -Fails
Case 'an error without a body' { iwr $url -ErrorAction SilentlyContinue; 'not reached' } (Reply 401 '' 'Retry-After: 5') -Fails
Case 'an error without a reason' { irm $url } "HTTP/1.1 404 `r`nName: $(Wire é)`r`nContent-Length: 0`r`n`r`n" -Fails
Case 'an error, unchecked' { irm $url -SkipHttpErrorCheck -StatusCodeVariable status; $status } (Typed application/json '{"a":1}' 404)
Case 'a typed catch' {
    try { irm $url } catch [Microsoft.PowerShell.Commands.HttpResponseException] { $_.Exception.Response.StatusCode.value__ }
} (Reply 418)
Case 'a server that hangs up' { irm $url -Method Post } '<close>' -Fails
Case 'another scheme' { iwr ($url -replace '^http', 'ftp') } -Fails
Case 'a missing file' { irm $url -Method Put -InFile missing } -Fails
Case 'a missing drive' { irm $url -OutFile missing:/a } -Fails
Case 'a folder to send' { irm $url -Method Put -InFile . } -Fails
Case 'an unknown thumbprint' { irm $url -CertificateThumbprint ('0' * 40) } -Fails
foreach ($arguments in @(
        '-Method Get -CustomMethod X', '-Proxy $url -NoProxy', '-Method Purge', "-OutFile ''", '-RetryIntervalSec 0', '-PassThru'
        '-Resume -OutFile .'
        '-Body a -Form @{}', '-Body a -InFile b', '-Form @{} -InFile b', '-Credential $me', '-Authentication Basic', '-Authentication Bearer'
        '-Authentication Basic -UseDefaultCredentials', '-Authentication Basic -Credential $me -Token $me.Password', '-ProxyCredential $me'
        '-Credential $me -UseDefaultCredentials -AllowUnencryptedAuthentication', '-Proxy $url -ProxyCredential $me -ProxyUseDefaultCredentials'
        '-SessionVariable a -WebSession ([Microsoft.PowerShell.Commands.WebRequestSession]::new())')) {
    Case "the misuse $arguments" ([scriptblock]::Create("Invoke-WebRequest `$url $arguments")) -Fails
}
