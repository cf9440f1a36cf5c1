# Packages: python3-botocore

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $folder = New-ServerFolder
    $port = Get-FreePort
    $server = Start-Server /usr/bin/python3 "$PSScriptRoot/sigv4_server.py", $port $folder $port
    $url = "http://127.0.0.1:$port"
    Set-Content $folder/body.json '{"a":"é"}'

    function Invoke-Signed([string] $Service, [string] $Path, [hashtable] $Arguments = @{}, [string] $Secret = 'secret') {
        Invoke-Transfer "$url$Path" @Arguments -Credential ([pscredential]::new('AKID', (ConvertTo-Secret $Secret))) `
            -AuthenticationOption @{ AwsSigV4 = "aws:amz:eu-west-1:$Service" } -SkipHttpErrorCheck -ErrorAction Stop
    }
}

AfterAll {
    Stop-Server $server
    Remove-Item $folder -Recurse -Force
}

Describe 'botocore agrees with the signature for <_>' -ForEach s3, execute-api {
    BeforeAll { $service = $_ }

    It 'but not with one by another key' {
        (Invoke-Signed $service / -Secret other).StatusCode | Should -Be 403
    }

    It 'of <_>' -ForEach @(
        '/year=2026/f.csv', '/year%3d2026/f.csv', '/a b/é+ü.txt', "/a:b@c,d;e(f)!*'$&~", '/a//b/', '/100%25/%7Ex', '/arn%3Aaws%2Fname'
        '/?b=2&a=2&a=1&A=0&a-b=1', '/?acl', '/?prefix=a/b c&marker=é&empty=', '/?q=a+b%2Bc&t=x==', '/?raw=%ff%'
    ) {
        (Invoke-Signed $service $_).StatusCode | Should -Be 200
    }

    It 'of <Name>' -ForEach @(
        @{ Name = 'dot segments'; Arguments = { @{ HttpOption = @{ PathAsIs = $true } } } }
        @{ Name = 'a text'; Arguments = { @{ Body = 'é'; ContentType = 'text/plain' } } }
        @{ Name = 'a file'; Arguments = { @{ InFile = "$folder/body.json" } } }
        @{ Name = 'a form'; Arguments = { @{ Form = @{ f = Get-Item $folder/body.json }; ContentType = 'multipart/form-data' } } }
        @{ Name = 'headers'; Arguments = { @{ Headers = @{ 'X-Amz-Meta-A' = 'é  b'; 'X-B' = '2', '1'; Connection = 'keep-alive' } } } }
        @{ Name = 'a given date'; Arguments = { @{ Headers = @{ Date = 'Thu, 01 Jan 2026 00:00:00 GMT' } } } }
    ) {
        (Invoke-Signed $service /a/./b/../c (& $Arguments)).StatusCode | Should -Be 200
    }

    It 'with a session token' {
        foreach ($arguments in @{ Token = ConvertTo-Secret 'a/b=' }, @{ Headers = @{ 'X-Amz-Security-Token' = 'a/b=' } }) {
            $result = Invoke-Signed $service / $arguments
            $result.StatusCode, $result.Content | Should -Be 200, 'a/b='
        }
    }
}
