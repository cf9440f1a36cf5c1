using namespace PSTransfer.TestServers

BeforeDiscovery {
    . $PSScriptRoot/Support.ps1
    $cases = & $PSScriptRoot/StandInCases.ps1
    $pairs = @{ Real = 'Invoke-WebRequest'; Ours = 'Invoke-WebTransfer' }, @{ Real = 'Invoke-RestMethod'; Ours = 'Invoke-RestTransfer' }
}

BeforeAll {
    . $PSScriptRoot/WebSupport.ps1
    $ProgressPreference = 'SilentlyContinue'
    $me = [pscredential]::new('corp\ann', (ConvertTo-Secret sécret))

    $useStandIns = {
        Set-Alias Invoke-WebRequest Invoke-WebTransfer
        Set-Alias Invoke-RestMethod Invoke-RestTransfer
    }

    function Format-Value($Value) {
        $base = ${Value}?.psobject.BaseObject
        "type $(${base}?.GetType().FullName)"
        if ($base -is [Management.Automation.ErrorRecord]) {
            $exception = $base.Exception
            "$($base.FullyQualifiedErrorId) $($base.CategoryInfo.Category) $($exception.GetType())"
            if ($exception -is [Microsoft.PowerShell.Commands.HttpResponseException]) {
                $exception.Message, $exception.StatusCode, "$($exception.Response.Headers)", $base.ErrorDetails.Message
                "$($base.TargetObject.Method) $($base.TargetObject.RequestUri)"
            }
        }
        elseif ($base -is [Microsoft.PowerShell.Commands.WebResponseObject]) {
            $request = $base.BaseResponse.RequestMessage
            "$($request.Method) $($request.RequestUri) $($base.BaseResponse.ReasonPhrase) $($base.Encoding.WebName)"
            "$(${base}?.OutFile -replace '.*[\\/]')"
            $base |
                Select-Object StatusCode, StatusDescription, Content, RawContent, RawContentLength, Headers, RelationLink, Links, Images,
                    InputFields |
                ConvertTo-Json -Depth 4 -Compress
        }
        elseif ($base -is [Xml.XmlNode]) { $base.OuterXml }
        elseif ($base -is [Management.Automation.VerboseRecord]) { $base.Message }
        else { [Management.Automation.PSSerializer]::Serialize($Value, 4) }
    }

    # The order of headers means nothing, and boundaries are random.
    function Format-Request([string] $Request) {
        $head, $body = $Request -replace '[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}', 'boundary' -split '\r\n\r\n', 2
        $line, $headers = $head -split '\r\n'
        $line, ($headers.TrimEnd() | Sort-Object), $body | Write-Output
    }

    # All that a script brings about, as text.
    function Get-Outcome([scriptblock] $Script, [ScriptedServer] $Peer, [switch] $WithStandIns) {
        if ($WithStandIns) { . $useStandIns }
        $ErrorActionPreference = 'Continue'
        $earlier = $Peer ? $Peer.Requests.Count : 0
        Push-Location -LiteralPath ([IO.Directory]::CreateDirectory("$TestDrive/$([guid]::NewGuid())").FullName)
        $lines = @(
            try { & $Script 2>&1 3>&1 | ForEach-Object { Format-Value $_ } }
            catch { 'thrown'; Format-Value $_ }
            if ($Peer) { $Peer.Requests | Select-Object -Skip $earlier | ForEach-Object { Format-Request $_ } }
            [IO.Directory]::GetFiles($PWD) | Sort-Object | ForEach-Object { [IO.Path]::GetFileName($_), [IO.File]::ReadAllText($_) }
        )
        Pop-Location
        $lines -join "`n"
    }

    function Assert-Alike([scriptblock] $Script, [ScriptedServer] $Peer, [switch] $Fails) {
        $real = Get-Outcome $Script $Peer
        $ours = Get-Outcome $Script $Peer -WithStandIns
        if ($ours -cne $real) {
            $difference = Compare-Object ($real -split '\n') ($ours -split '\n') -CaseSensitive |
                ForEach-Object { "$($_.SideIndicator) $($_.InputObject)" }
            throw "The real cmdlet (<=) and ours (=>) differ:`n$($difference -join "`n")"
        }

        $real -cmatch '(?m)^thrown$' | Should -Be ([bool] $Fails) -Because $real
    }

    function Get-Thrown([scriptblock] $Script) {
        try { $null = & $Script } catch { return $_ }
        throw 'Nothing was thrown.'
    }
}

AfterAll { $server.Dispose() }

Describe 'The stand-ins' {
    BeforeEach { $peer = $null }
    AfterEach { ${peer}?.Dispose() }

    Context 'beside the real cmdlets' {
        It 'are what the aliases lead to' {
            . $useStandIns
            (Get-Command iwr, irm).ResolvedCommand.Name | Should -Be Invoke-WebTransfer, Invoke-RestTransfer
        }

        It 'have each parameter of <Real>, with its type, aliases and sets' -ForEach $pairs {
            function Format-Parameter($Parameter) {
                $sets = $Parameter.ParameterSets.GetEnumerator() | Sort-Object Key |
                    ForEach-Object { $_.Key, $_.Value.Position, $_.Value.IsMandatory, $_.Value.ValueFromPipeline }
                $checks = $Parameter.Attributes | Where-Object { $_ -is [Management.Automation.ValidateArgumentsAttribute] } |
                    ForEach-Object { $_.GetType().Name, $_.MinRange, $_.MaxRange, "$($_.ValidValues)" }
                "$($Parameter.Name) $($Parameter.ParameterType) $sets $checks"
            }

            $command = Get-Command $Ours
            foreach ($parameter in (Get-Command $Real).Parameters.Values) {
                Format-Parameter $command.Parameters[$parameter.Name] | Should -BeExactly (Format-Parameter $parameter)
                $parameter.Aliases | ForEach-Object { $command.ResolveParameter($_).Name | Should -Be $parameter.Name }
            }
        }

        It 'take each abbreviation that <Real> takes' -ForEach $pairs {
            $original, $command = (Get-Command $Real), (Get-Command $Ours)
            $own = $original.Parameters.Values | Where-Object Name -NotIn ([Management.Automation.Cmdlet]::CommonParameters)
            $added = $command.Parameters.Keys | Where-Object { -not $original.Parameters.ContainsKey($_) }
            $lost = foreach ($parameter in $own) {
                foreach ($start in 1..$parameter.Name.Length | ForEach-Object { $parameter.Name.Substring(0, $_) }) {
                    $isShared = $added -like "$start*" -and @($own.Name + $own.Aliases) -like "$start*" | Where-Object { $_ }
                    $rivals = @($own.Where({ @($_.Name) + $_.Aliases -like "$start*" }))
                    $names = @($parameter.Name) + $command.Parameters[$parameter.Name].Aliases
                    if ($isShared -and $rivals.Count -eq 1 -and $start -notin $names) { $start }
                }
            }

            $lost | Should -BeNullOrEmpty
        }

        It 'do the same with <Name>' -ForEach $cases {
            $peer = [ScriptedServer]::new($Replies * 2)
            $url = $peer.Url
            Assert-Alike $Script $peer -Fails:$Fails
        }

        It 'fail alike on <Name>' -ForEach @(
            @{ Name = 'a refused connection'; Script = { irm "http://$($closed.Client.LocalEndPoint)" }; IsSameText = $true }
            @{ Name = 'an untrusted server'; Script = { irm $https } }
            @{ Name = 'a redirect to plain HTTP'; Script = { iwr "$https/redirect/302?to=$http" -SkipCertificateCheck } }
            @{ Name = 'a server that does not answer'; Script = { irm "http://127.0.0.1:$($silent.Port)" -TimeoutSec 1 }; IsSameText = $true }
            @{ Name = 'a body that stalls'; Script = { iwr $http/stall -OperationTimeoutSeconds 1 }; IsSameText = $true }
        ) {
            # A port that is bound but not listened on refuses, and nobody else can take it.
            $closed = [Net.Sockets.TcpClient]::new([Net.IPEndPoint]::new([ipaddress]::Loopback, 0))
            $silent = [HoldingServer]::new()
            try {
                $real, $ours = { $null }, $useStandIns | ForEach-Object { & { . $args[0]; Get-Thrown $Script } $_ } | Where-Object { $_ }
                $ours.CategoryInfo.Activity | Should -BeLike *Transfer
                Format-Value $ours | Should -Be (Format-Value $real)
                $ours.Exception.Message | Should -BeExactly $real.Exception.Message
                if ($IsSameText) { "$ours" | Should -BeExactly "$real" }
                if ($real.Exception -is [Net.Http.HttpRequestException]) {
                    $ours.Exception.InnerException | Should -BeOfType $real.Exception.InnerException.GetType()
                    $ours.Exception.HttpRequestError | Should -Be $real.Exception.HttpRequestError
                }
            }
            finally { $silent, $closed | ForEach-Object Dispose }
        }

        It 'speak the same versions over TLS, and skip the check without a warning' {
            Assert-Alike {
                (irm $https/echo -SkipCertificateCheck).protocol
                (irm $https/echo -SkipCertificateCheck -HttpVersion 2.0 -SslProtocol Tls12).protocol
                (irm "$https/redirect/302?to=$http/echo" -SkipCertificateCheck -AllowInsecureRedirect).scheme
            }
        }

        It 'complete a file alike' {
            Assert-Alike {
                $whole = (iwr $http/bytes/100).Content
                foreach ($length in 40, 100) {
                    [IO.File]::WriteAllBytes("$PWD/part", $whole[0..($length - 1)])
                    $answer = iwr $http/bytes/100 -OutFile part -Resume -PassThru
                    $answer.StatusCode, $answer.RawContentLength
                }

                (iwr $http/bytes/100 -OutFile part -Resume).StatusCode
            }
        }

        It 'tell the status with which a proxy refuses a tunnel' {
            $peer = [ScriptedServer]::new([ScriptedServer]::Reply(407, '', 'Proxy-Authenticate: Basic realm="corp"'))
            Assert-Alike {
                $failure = Get-Thrown { irm https://intranet.corp.test -Proxy $peer.Url }
                $failure, $failure.Exception.StatusCode, $failure.Exception.HttpRequestError, ($failure.Exception.Message -match "'407'")
            }
        }

        It 'leave <Real> its class, its help and its mocks' -ForEach $pairs {
            $class = (Get-Command $Real).ImplementingType
            $class.Assembly.GetName().Name | Should -Be Microsoft.PowerShell.Commands.Utility
            (Get-Help $Real).Name | Should -Be $Real
            (Get-Help $Ours).Synopsis | Should -BeLike "Stands in for $Real*"
            Mock $Real { 'mocked' }
            & $Real $http | Should -Be mocked
            & $Ours $http | Should -BeLike Hello*
        }
    }

    Context 'with what they add' {
        It 'trust a given CA, and keep the connection between calls' {
            $first, $second = 1..2 | ForEach-Object { Invoke-RestTransfer $https/echo @trust }
            $second.connection | Should -Be $first.connection
        }

        It 'show the findings and the remedy of a TLS failure' {
            $failure = Get-Thrown { Invoke-WebTransfer $https }
            $failure.Exception.Findings[0].Code | Should -Be UnknownIssuer
            $failure.Exception.TransferException.Code | Should -Be PeerVerificationFailed
            "$failure" | Should -BeLike "*Corp Root CA*"
            "$failure".Contains($failure.Exception.TransferException.Message) | Should -BeTrue
        }

        It 'verify the name in a Host header, as .NET does' {
            $address = "https://127.0.0.1:$($server.HttpsPort)"
            (Get-Thrown { Invoke-RestTransfer $address @trust -Headers @{ Host = 'other.test' } }).Exception.Findings.Code | Should -Be NameMismatch
        }

        It 'take a route' {
            $echo = Invoke-RestTransfer http://intranet.corp.test/echo -ConnectTo "::$(([uri] $http).Authority)"
            $echo.headers.Host | Should -Be intranet.corp.test
        }

        It 'keep the old file when <Name>' -ForEach @(
            @{ Name = 'a download is cut'; Path = 'cut'; More = @{} }
            @{ Name = 'its checksum is wrong'; Path = 'bytes/10'; More = @{ Checksum = "sha256:$('0' * 64)" } }
        ) {
            Set-Content TestDrive:/kept old
            Get-Thrown { Invoke-WebTransfer $http/$Path -OutFile TestDrive:/kept @More } | Should -Not -BeNullOrEmpty
            Get-Content TestDrive:/kept | Should -Be old
        }

        It 'keep a key from another origin unless told otherwise' {
            $call = @{ Uri = "$http/redirect/302?to=$https/echo"; Headers = @{ 'X-Api-Key' = 'key'; Authorization = 'login' } }
            (Invoke-RestTransfer @call @trust).headers.psobject.Properties.Name -match 'Key|Auth' | Should -BeNullOrEmpty
            (Invoke-RestTransfer @call @trust -PreserveAuthorizationOnRedirect).headers.Authorization | Should -Be login
        }

        It 'keep a session''s login from another origin' {
            $peer = [ScriptedServer]::new([ScriptedServer]::Reply(401, '', 'WWW-Authenticate: Basic realm="corp"'))
            $null = Invoke-RestTransfer $https @trust -Credential $me -SessionVariable session
            $null = Invoke-RestTransfer $peer.Url -WebSession $session -SkipHttpErrorCheck
            $peer.Requests | Should -HaveCount 1
        }

        It 'show no secret, and no escape of a peer''s, in an error' {
            $peer = [ScriptedServer]::new([ScriptedServer]::Reply(400, "`e[2Jno"))
            $failure = Get-Thrown { Invoke-RestTransfer "$($peer.Url)/?token=hunter2" -Headers @{ Authorization = 'Bearer hunter2' } }
            "$failure $($failure.TargetObject) $($failure.CategoryInfo)" | Should -Not -Match 'hunter2|\e'
        }

        It 'go on, with a warning, without a certificate that has no key' {
            $keyless = (Get-CaBundle $trust.CaFile).Certificate
            (Invoke-RestTransfer $https/echo @trust -Certificate $keyless -WarningVariable warned 3>$null).scheme | Should -Be https
            "$warned" | Should -BeLike '*no private key*'
        }

        It 'keep Content-Encoding where the body stays packed' {
            $peer = [ScriptedServer]::new([ScriptedServer]::Reply(206, 'ab', 'Content-Encoding: gzip', 'Content-Range: bytes 4-5/9'))
            (Invoke-WebTransfer $peer.Url -Headers @{ Range = 'bytes=4-5' }).Headers['Content-Encoding'] | Should -Be gzip
        }

        It 'warn of a feed that breaks off' {
            $peer = [ScriptedServer]::new([ScriptedServer]::Reply(200, '<rss><item>1</item><item>2'))
            Invoke-RestTransfer $peer.Url -WarningVariable warned 3>$null | Should -HaveCount 1
            "$warned" | Should -BeLike '*items may be missing*'
        }
    }

    Context 'under the old names' {
        It 'take default parameters' {
            . $useStandIns
            $PSDefaultParameterValues = @{ 'Invoke-RestMethod:CaFile' = $trust.CaFile; 'Invoke-RestMethod:Method' = 'Put'; '*:TimeoutSec' = 60 }
            (Invoke-RestMethod $https/echo).method | Should -Be PUT
        }

        It 'can be mocked' {
            Set-Alias Invoke-RestMethod Invoke-RestTransfer -Scope Global
            try {
                Mock Invoke-RestMethod { 'mocked' } -ParameterFilter { $Method -eq 'Post' -and $TimeoutSec -eq 5 }
                Invoke-RestMethod $http -Method Post -TimeoutSec 5 | Should -Be mocked
                Should -Invoke Invoke-RestMethod -Times 1 -Exactly
            }
            finally { Remove-Alias Invoke-RestMethod -Scope Global }
        }

        It 'share a session between parallel blocks that set the alias themselves' {
            $null = Invoke-RestTransfer "$http/headers?Set-Cookie=id=1" -SessionVariable session
            1..2 | ForEach-Object -Parallel {
                Import-Module $using:RepositoryRoot/PSTransfer.psd1
                Set-Alias Invoke-RestMethod Invoke-RestTransfer
                (Invoke-RestMethod $using:https/echo -WebSession $using:session -CaFile $using:trust.CaFile).scheme
                (Invoke-RestMethod $using:http/echo -WebSession $using:session).headers.Cookie
            } | Sort-Object | Should -Be https, https, id=1, id=1
        }
    }
}
